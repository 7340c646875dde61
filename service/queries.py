"""Answer a question about a stored fit or a model, as JSON."""

from typing import Any

from estimation.documents import load_document
from estimation.inference.resampling import suited_resampling
from estimation.joint import Joint
from estimation.queries.counting import Counting
from estimation.queries.request import Request
from service.schemas.answers import Defaults, EventList
from service.schemas.encoding import encode
from service.schemas.models import ModelDocument
from service.storage import records
from service.storage.base import Stored


def answer(request: Request[Any], model: ModelDocument | None, fit: Stored) -> bytes:
    """Ask the `model` that was sent, or else the `fit` behind the request's id."""
    joint = load_document(model.document()) if model else records.open_fit(fit, request.scale)
    return encode(request.ask(joint.on_scale(request.scale)))


def list_events(fit: Stored, *, as_csv: bool) -> bytes:
    return written_events(records.open_fit(fit), as_csv=as_csv)


def written_events(fit: Joint, *, as_csv: bool) -> bytes:
    start, end = fit.require_timeline("A list of events").spans()
    x, y = fit.require_sample("A list of events").in_row_order
    if not as_csv:
        return encode(EventList(start, end, x, y))
    rows = map("{},{},{},{}\n".format, start, end, x.tolist(), y.tolist())
    return "".join(["start,end,x,y\n", *rows]).encode()


def draw_stored(fit: Stored, *picture: Any) -> bytes:
    """Draw a fit, with the arguments of `render`."""
    from psicopula.plots.canvas import render  # matplotlib is slow to load.

    return render(records.open_fit(fit).named(records.names_of(fit)), *picture)


def defaults_of(fit: Stored) -> bytes:
    joint = records.open_fit(fit).named(records.names_of(fit))
    asked = Counting().settled(joint)
    return encode(Defaults(*joint.names, asked.x_tail, asked.y_tail, suited_resampling(joint)))
