"""The parameters of the jobs that resample a fit, from the request to the worker."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import orjson
from pydantic import BaseModel

from estimation.inference.question import Question
from estimation.inference.resampling import Plan, Progress
from estimation.inference.schemes import Resampling
from estimation.options import chosen_seed
from estimation.queries.counting import Counting
from psicopula.model import Model
from service.schemas.base import ResponseSchema
from service.schemas.hypotheses import Tests, TestsRequest
from service.schemas.intervals import Intervals, IntervalsRequest
from service.schemas.jobs import JobKind


@dataclass(frozen=True, kw_only=True)
class TestsParameters:
    """A field that is added needs a default: queued jobs do not have it."""

    kind: ClassVar[JobKind] = "tests"

    n_resamples: int
    seed: int
    resampling: Resampling = "rows"
    block_length: int | None = None

    def stored(self) -> bytes:
        """Without the defaults, so that a request keeps its job's id when a field is added."""
        given = (field.name for field in fields(self) if getattr(self, field.name) != field.default)
        return orjson.dumps({name: getattr(self, name) for name in given})

    @property
    def depend_on_the_fit(self) -> bool:
        """Whether `check` can fail."""
        return self.resampling != "rows" or self.block_length is not None

    def check(self, fit: Model) -> None:
        """Raise the error that `run` would begin with."""
        Plan.for_fit(fit._fitting("A job"), self.resampling, self.block_length)

    def run(self, fit: Model, progress: Progress) -> ResponseSchema:
        return Tests.model_validate(fit.tests(progress=progress, **vars(self)))


@dataclass(frozen=True, kw_only=True)
class IntervalsParameters(TestsParameters):
    kind: ClassVar[JobKind] = "intervals"

    confidence_level: float
    exceedances: Mapping[str, Any] | None = None
    return_levels: Mapping[str, Any] | None = None

    @property
    def depend_on_the_fit(self) -> bool:
        return super().depend_on_the_fit or bool(self.exceedances or self.return_levels)

    def check(self, fit: Model) -> None:
        super().check(fit)
        if self.exceedances is not None:
            Question.of(Counting.filled(fit.joint, self.exceedances) or {}).answer(fit.joint)
        if self.return_levels is not None:
            fit.return_levels(**self.return_levels)

    def run(self, fit: Model, progress: Progress) -> ResponseSchema:
        return Intervals.model_validate(fit.intervals(scale=None, progress=progress, **vars(self)))


def parameters_of(request: TestsRequest) -> TestsParameters:
    kind = IntervalsParameters if isinstance(request, IntervalsRequest) else TestsParameters
    given = request.model_dump(exclude={"fit_id", "seed"})
    # The library tells what the caller left out from what the caller chose.
    for name, part in request:
        if isinstance(part, BaseModel):
            given[name] = part.model_dump(exclude_unset=True)
    return kind(**given, seed=chosen_seed(request.seed))
