"""The requests of the questions and of the jobs that resample, from the library's declarations."""

from typing import Any, Self, cast

from pydantic import ConfigDict, ValidationInfo, model_validator

from estimation.inference.hypotheses import TestsRequest
from estimation.intervals import IntervalsRequest
from estimation.queries.request import Request
from estimation.questions import QUESTIONS
from service.errors import ServiceError
from service.schemas.base import Identifier, Parsing, RequestSchema
from service.schemas.derive import request_schema
from service.schemas.fit_request import EXAMPLE_FIT_ID
from service.schemas.models import ModelDocument

_EXAMPLE_MODEL = {"format_version": 1, "kind": "power", "k": 4}


class QuestionSchema(RequestSchema):
    """What a question is asked of. Its own fields follow these."""

    fit_id: Identifier | None = None
    """The id of a cached fit. Send this or `model`."""
    model: ModelDocument | None = None
    """A fit's saved model, or a known generator. Send this or `fit_id`."""

    def request(self) -> Request[Any]:
        declared = next(each.request for each in QUESTIONS if SCHEMAS[each.name] is type(self))
        return cast(Request[Any], declared(**self.sent("fit_id", "model")))

    @model_validator(mode="after")
    def _can_be_asked(self, info: ValidationInfo) -> Self:
        if (self.fit_id is None) == (self.model is None):
            raise ValueError("Send exactly one of fit_id and model.")
        request = self.request()
        if lacking := request.lacking(has_sample=self.model is None):
            raise ServiceError("missing_field", f"{lacking} is required.")
        is_bare = self.model is not None and self.model.margins is None
        if request.scale == "data" and is_bare and not request.needs_margins():
            raise ValueError('The scale "data" needs a fit_id, or the model of a fit with margins.')
        cast(Parsing, info.context).check_count(*request.cost().limited)
        return self


class JobSchema(RequestSchema):
    fit_id: Identifier
    """The id of a cached fit. The example's is that of the example of POST /v1/fits, sent with no
    API key."""


def _with_example(declared: Any, base: type[RequestSchema], example: Any) -> Any:
    return request_schema(declared, base, ConfigDict(json_schema_extra={"examples": [example]}))


SCHEMAS: dict[str, type[QuestionSchema]] = {
    each.name: _with_example(
        each.request, QuestionSchema, {"model": _EXAMPLE_MODEL, **each.request.example}
    )
    for each in QUESTIONS
}
JOB_REQUESTS: dict[str, Any] = {"tests": TestsRequest, "intervals": IntervalsRequest}
JOB_SCHEMAS: dict[str, type[JobSchema]] = {
    kind: _with_example(
        declared, JobSchema, {"fit_id": EXAMPLE_FIT_ID, "n_resamples": 199, "seed": 1}
    )
    for kind, declared in JOB_REQUESTS.items()
}
