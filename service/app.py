"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from service.http.gateway import Gateway
from service.http.responses import handle_errors
from service.http.runtime import Runtime
from service.http.spec import complete_spec
from service.routes import files, fits, frequency, jobs, operation, page, plots, questions
from service.settings import Settings

_DESCRIPTION = """\
Estimates how two variables depend on each other: their copula, Spearman's rho and
high-probability regions. Start with **POST /v1/fits**, whose example runs as it stands.
"""
_TAGS = {
    "fits": "Estimate a copula from pairs or from a file, and draw it.",
    "copulas": "Compute with a fit, a saved model or a known generator.",
    "frequency": "Return levels and periods of one variable.",
    "jobs": "Tests, intervals and fits that run in the background.",
    "operation": "Health and metrics.",
}


def create_app(settings: Settings) -> FastAPI:
    runtime = Runtime(settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        runtime.warm_up()
        try:
            yield
        finally:
            runtime.close()

    app = FastAPIOffline(
        title="psicopula",
        version=version("psicopula"),
        description=_DESCRIPTION,
        openapi_tags=[{"name": name, "description": text} for name, text in _TAGS.items()],
        lifespan=lifespan,
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None},
        # Its records of failed validations and exceptions could quote a sample.
        telemetry={"tracing": False, "metrics": False, "logs": False, "operation_spans": False},
    )
    app.state.runtime = runtime
    for routes in (fits, files, plots, questions, frequency, jobs, operation, page):
        app.include_router(routes.router)
    handle_errors(app)
    app.add_middleware(Gateway)
    complete_spec(app)
    return app
