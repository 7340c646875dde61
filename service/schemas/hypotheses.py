"""The request and the result of a `tests` job."""

from pydantic import ConfigDict, Field

from estimation.inference.schemes import Resampling
from estimation.options import DEFAULT_RESAMPLES, MAX_RESAMPLES
from service.schemas.base import Identifier, RequestSchema, ResponseSchema, Seed
from service.schemas.fit_request import EXAMPLE_FIT_ID


class TestsRequest(RequestSchema):
    """A fit to resample."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"fit_id": EXAMPLE_FIT_ID, "n_resamples": 199, "seed": 1}]}
    )

    fit_id: Identifier
    """The id of a cached fit. The example's is that of the example of POST /v1/fits, sent with no
    API key."""
    n_resamples: int = Field(DEFAULT_RESAMPLES, ge=1, le=MAX_RESAMPLES)
    """The number of replicates. No p-value can be below 1 / (n_resamples + 1)."""
    seed: Seed | None = None
    """The same seed gives the same job. Without one, each call differs."""
    resampling: Resampling = "rows"
    """`rows` for independent rows, or `blocks` for a series that was posted in time order."""
    block_length: int | None = Field(default=None, ge=1)
    """For `blocks`: the rows in a block, up to half of them all. Null chooses from the series."""


class TestOutcome(ResponseSchema):
    """One test's result."""

    statistic: float
    """The test statistic."""
    pvalue: float
    """(1 + replicates with a statistic as large) / (1 + n_resamples)."""


class Tests(ResponseSchema):
    """Whether the model suits the data. A small p-value speaks against a test's null."""

    rho_gap: TestOutcome | None
    """Null: the data come from the family. By |rho_NP - rho_SP|. For the paper's family alone."""
    cramer_von_mises: TestOutcome
    """Null: the data come from the model. By the distance of the two copulas."""
    quadrant_dependence: TestOutcome
    """Null: C(u, v) >= uv everywhere, or <= for a negative orientation."""
    independence: TestOutcome
    """Null: the variables are independent."""
    exchangeability: TestOutcome | None = None
    """Null: C(u, v) = C(v, u). Only a job that an earlier release ran lacks it."""
    radial_symmetry: TestOutcome | None = None
    """Null: (1 - U, 1 - V) has the copula of (U, V). Only such a job lacks it."""
    mirrored_exchangeability: TestOutcome | None = None
    """Where the fit's psi is mirrored. Null: x and -y are exchangeable, as the paper's family then
    assumes."""
    summary: str
    """The outcome in plain words, and whether it should be trusted."""
    n_resamples: int
    """The number of replicates."""
    seed: Seed
    """The seed that was used."""
    resampling: Resampling = "rows"
    """The resampling that was used."""
    block_length: int | None = None
    """The rows in a block; null without blocks."""
