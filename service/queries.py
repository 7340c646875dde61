"""Answer a request about a copula: open its fit or model, ask the library, and write the JSON."""

from collections.abc import Callable
from typing import TypeVar

from pydantic import BaseModel

import estimation
from estimation import Joint
from estimation.documents import load_on_scale
from estimation.queries.contours.query import Contours
from service.schemas import contours as contour_schemas
from service.schemas import copulas as schemas
from service.schemas import events
from service.schemas.encoding import encode
from service.schemas.fits import FitWarning, RegionSet
from service.storage import records
from service.storage.base import Record

Request = TypeVar("Request", bound=schemas.CopulaRequest)
Query = Callable[[Joint, Request], BaseModel]

# Returns and proportions lie in [0, 1] too, so a forgotten scale would pass unnoticed.
_TAKEN_AS_RANKS = FitWarning(
    code="taken_as_ranks",
    message="No scale was given, so the values were read as ranks in [0, 1]. For the data's units, "
    'send "scale": "data". "scale": "copula" removes this warning.',
)


def answer(query: Query[Request], request: Request, fit: Record) -> bytes:
    """`fit` is the record behind the request's `fit_id`, and empty for a `model`."""
    in_data_units = request.scale == "data"
    if request.model is None:
        joint = records.open_joint(fit, in_data_units=in_data_units)
    else:
        joint = load_on_scale(request.model.document(), in_data_units=in_data_units)
    result = query(joint, request)
    has_margins = "has_margins" in fit or (request.model and request.model.margins)
    if has_margins and request.takes_values and "scale" not in request.model_fields_set:
        assert isinstance(result, schemas.Answer)
        result.warnings.append(_TAKEN_AS_RANKS)
    return encode(result)


def evaluate(joint: Joint, request: schemas.EvaluateRequest) -> BaseModel:
    return schemas.Evaluation.model_validate(estimation.evaluate(joint, request.x, request.y))


def quantiles(joint: Joint, request: schemas.QuantilesRequest) -> BaseModel:
    return schemas.Quantiles.model_validate(
        estimation.quantile_report(
            joint, request.values, request.probabilities, given=request.given
        )
    )


def samples(joint: Joint, request: schemas.SamplesRequest) -> BaseModel:
    return schemas.Samples.model_validate(
        estimation.draw(joint, request.n, seed=request.seed, quasi_random=request.quasi_random)
    )


def regions(joint: Joint, request: schemas.RegionsRequest) -> BaseModel:
    return RegionSet.model_validate(
        estimation.regions(
            joint.copula, alphas=request.alphas, grid_size=request.grid_size, sample=joint.sample
        )
    )


def scores(joint: Joint, request: schemas.ScoresRequest) -> BaseModel:
    return schemas.Scores.model_validate(
        estimation.score_report(
            joint, request.x, request.y, kind=request.kind, grid_size=request.grid_size
        )
    )


def contours(joint: Joint, request: contour_schemas.ContoursRequest) -> BaseModel:
    return contour_schemas.Contours.model_validate(trace(joint, request))


def trace(joint: Joint, options: contour_schemas.ContourOptions) -> Contours:
    fields = contour_schemas.ContourOptions.model_fields
    return estimation.contours(joint, **{name: getattr(options, name) for name in fields})


def exceedances(joint: Joint, request: events.ExceedancesRequest) -> BaseModel:
    return events.Exceedances.model_validate(
        estimation.exceedances(
            joint,
            request.x,
            request.y,
            events_per_year=request.events_per_year,
            x_tail=request.x_tail,
            y_tail=request.y_tail,
        )
    )


def sums(joint: Joint, request: events.SumsRequest) -> BaseModel:
    return events.Sums.model_validate(
        estimation.sums(
            joint,
            request.probabilities,
            weights=vars(request.weights),
            tail=request.tail,
            n=request.n,
            seed=request.seed,
        )
    )
