"""The layer around every request: its id, its share of capacity, its log line and its metrics."""

import asyncio
import logging
import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.capacity import Holding, overloaded
from service.http.responses import problem_response
from service.http.runtime import Runtime
from service.logs import log
from service.problems import STATUSES

_PLAIN_ID = re.compile(r"[A-Za-z0-9._:-]{1,64}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_PROBES = ("/healthz", "/readyz", "/metrics")
# Sent a piece at a time, a body is not copied whole, and a reader's pace can be held to a limit.
_PIECE_BYTES = 2**20


class Gateway:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        runtime: Runtime = scope["app"].state.runtime
        prefix = scope["root_path"] = runtime.settings.root_path
        # A proxy may or may not strip the prefix. The router expects to find it.
        if prefix and not f"{scope['path']}/".startswith(f"{prefix}/"):
            scope["path"] = prefix + scope["path"]
        elif scope["path"] == prefix:
            # The page's relative links need the final slash.
            return await RedirectResponse(f"{prefix}/")(scope, receive, send)
        is_api = scope["path"].startswith(f"{prefix}/v1/")
        exchange = _Exchange(scope, send, runtime)
        runtime.open_requests += is_api
        try:
            if is_api and runtime.open_requests > runtime.max_open_requests:
                refusal = overloaded("too many requests are open")
                await problem_response(refusal.code, str(refusal))(scope, receive, exchange.send)
            else:
                await self._app(scope, receive, exchange.send)
        except asyncio.CancelledError:
            # The server's grace has run out. uvicorn's own answer would be a 500 in plain text.
            if not runtime.stopping:
                raise
            if not exchange.status:
                refusal = overloaded("it shut down before the answer was ready")
                scope["state"]["error_code"] = refusal.code
                await problem_response(refusal.code, str(refusal))(scope, receive, exchange.send)
        except Exception:
            log(logging.ERROR, "request crashed", exc_info=True, request_id=exchange.id)
            if not exchange.status:
                detail = f"An unexpected error. The log has it under the request id {exchange.id}."
                await problem_response("internal_error", detail)(scope, receive, exchange.send)
        finally:
            runtime.open_requests -= is_api
            exchange.close()


class _Exchange:
    def __init__(self, scope: Scope, send: Send, runtime: Runtime) -> None:
        self._scope, self._send, self._metrics = scope, send, runtime.metrics
        self._began = time.perf_counter()
        self._holding = scope.setdefault("state", {})["holding"] = Holding(runtime.budget)
        offered = Headers(scope=scope).get("x-request-id", "")
        self.id = offered if _PLAIN_ID.fullmatch(offered) else secrets.token_hex(8)
        self.status = 0

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status, state = message["status"], self._scope["state"]
            if "transport" in state and state["transport"].is_closing():
                # Nobody gets this answer, so the log and the metrics must not count it as given.
                self.status, state["error_code"] = STATUSES["client_gone"], "client_gone"
            message["headers"] = [
                *message["headers"],
                (b"x-request-id", self.id.encode()),
                (b"x-content-type-options", b"nosniff"),
            ]
        body = message.get("body", b"")
        self._holding.resize(len(body))
        last_piece = max(0, len(body) - 1) // _PIECE_BYTES * _PIECE_BYTES
        for start in range(0, last_piece, _PIECE_BYTES):
            await self._send(
                {**message, "body": body[start : start + _PIECE_BYTES], "more_body": True}
            )
        await self._send({**message, "body": body[last_piece:]} if last_piece else message)

    def close(self) -> None:
        self._holding.resize(0)
        seconds = time.perf_counter() - self._began
        # The route's pattern, never the path: a path is the caller's text.
        route = getattr(self._scope.get("route"), "path", "other")
        method = self._scope["method"] if self._scope["method"] in _METHODS else "other"
        self._metrics.requests.labels(method, route, self.status).inc()
        self._metrics.seconds.labels(route).observe(seconds)
        log(
            logging.DEBUG if route in _PROBES and self.status == 200 else logging.INFO,
            "request",
            request_id=self.id,
            method=method,
            route=route,
            status=self.status,
            code=self._scope["state"].get("error_code"),
            milliseconds=round(seconds * 1000, 1),
        )
