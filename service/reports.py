"""From an uploaded file to its report."""

from dataclasses import dataclass
from typing import Self

from estimation.queries.counting import Counting
from psicopula.files import Reading
from psicopula.fitting import Fit
from psicopula.report.findings import suited_resampling
from service.files import order_from_file
from service.fits import FitOrder
from service.http.bodies.json_body import parse_json
from service.schemas.encoding import encode
from service.schemas.reports import Defaults, ReportForm, ReportQuestion
from service.settings import Settings
from service.storage import records
from service.storage.base import Record


@dataclass(frozen=True, eq=False)
class ReportOrder:
    fit: FitOrder
    reading: Reading
    question: ReportQuestion

    @classmethod
    def of(cls, form: ReportForm, owner: str, settings: Settings) -> Self:
        question = parse_json(form.question.encode(), ReportQuestion, settings.max_pairs)
        return cls(*order_from_file(form, owner, settings), question)

    def write(self) -> bytes:
        order, names = self.fit, self.reading.names
        fit = Fit._of(order.x, order.y, order.timeline, order.options, names)
        asked = self.question.model_dump(exclude_unset=True)
        html, _ = fit._read_as(self.reading)._called(names)._report(**asked)
        return html


def defaults_of(record: Record) -> bytes:
    fit = records.open_fit(record)
    asked = Counting.of(fit.joint)
    labels = {"x_label": fit.names[0], "y_label": fit.names[1]}
    tails = {"x_tail": asked.x_tail, "y_tail": asked.y_tail}
    return encode(Defaults.model_validate(labels | tails | {"resampling": suited_resampling(fit)}))
