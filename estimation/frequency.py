"""A frequency analysis of one variable: its margin, its levels and their intervals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.copulas.documents import load_copula
from estimation.declarations import GappyFloat, Limits, PythonOnly, WrittenAs
from estimation.errors import InvalidOptionError, TooFewPairsError
from estimation.inference.levels import resample_margins, spanning
from estimation.inference.margin_errors import Replicate
from estimation.inference.resampling import Progress, SuitedIntervals
from estimation.inference.schemes import Resampling
from estimation.joint import Joint
from estimation.margins.fitting import MarginFit, fit_margin
from estimation.margins.options import MarginOptions
from estimation.options import RATE_RANGE, FitOptions, MarginChoice, Seed, Years, chosen_seed
from estimation.queries.counting import Counting
from estimation.queries.exceedances import about_thresholds, own_event
from estimation.queries.observed import about_a_count, count_beyond
from estimation.queries.return_levels import MAX_PERIODS, checked_periods, levels_of
from estimation.results import Columns, Result, by_column
from estimation.sample.columns import MIN_PAIRS, MissingPolicy, as_column, complete_pairs
from estimation.sample.missing_codes import missing_codes
from estimation.sample.ranks import rank_pairs
from estimation.sample.runs import measure_runs
from estimation.sample.serial import row_order, spell_warnings
from estimation.sample.wandering import wandering_warnings
from estimation.sample.warnings import SMALL_SAMPLE
from estimation.series.options import OF_Y, EventsUsed, SeriesOptions, Tail
from estimation.series.timeline import Record, Timeline, facing
from estimation.text import Message
from estimation.warnings import FitWarning, Remedy, merged, serious, warn

USUAL_PERIODS = (2, 5, 10, 25, 50, 100)
_SMOOTH = MarginOptions("smooth")
_UP_TO_A_THOUSAND = Limits(min_length=1, max_length=MAX_PERIODS)


@dataclass(frozen=True, kw_only=True)
class FrequencyOptions(SuitedIntervals):
    """Which distribution to fit, and what to ask of it."""

    margin: Annotated[Any, WrittenAs(MarginOptions | None)] = None
    """The distribution, as a fit's margin. Left out, `smooth`."""
    tail: Tail | None = None
    """`high` for maxima, or `low` for minima. With `events`, it is their `x_tail` unless they have
    the other. Left out, the side on which the events are extreme, else `high`."""
    return_periods: Annotated[Sequence[Years], _UP_TO_A_THOUSAND] | None = None
    """Years, whose levels are wanted. Left out, 2, 5, 10, 25, 50 and 100."""
    values: Annotated[Sequence[float], _UP_TO_A_THOUSAND] | None = None
    """Values, whose return periods are wanted."""
    events_per_year: Annotated[float, Limits(*RATE_RANGE)] | None = None
    """Values in a year: 1 for annual maxima. Undated values need it."""
    missing: MissingPolicy = "drop"
    """Whether a missing value is dropped, with a warning, or is an error."""

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(
            self, "margin", MarginOptions.from_field("margin", self.margin or _SMOOTH)
        )

    def with_events(
        self, series: SeriesOptions | None
    ) -> tuple["FrequencyOptions", SeriesOptions | None]:
        """Check the options of a series for one variable, and hand the `tail` to its events."""
        events = series and series.events
        of_y = [name for name in OF_Y if getattr(events, name, None) is not None]
        if of_y := of_y + ["detrend=y"] * bool(series and series.detrend == "y"):
            raise InvalidOptionError(f"{of_y[0]} is about a second variable. Leave it out.")
        if not (series and events and self.tail) or events.x_tail not in (None, self.tail):
            return self, series
        return replace(self, tail=None), replace(series, events=replace(events, x_tail=self.tail))


@dataclass(frozen=True)
class FrequencyLevel:
    """The level that is passed once in a period, on average."""

    return_period: float
    """In years."""
    level: GappyFloat
    """Null past the record, where the margin has no tail."""
    low: GappyFloat
    """The lower end of its confidence interval."""
    high: GappyFloat
    """The upper end."""


@dataclass(frozen=True)
class FrequencyPeriod:
    """How often a value is passed."""

    value: float
    """The value asked about."""
    return_period: GappyFloat
    """In years. Null where it is never passed."""
    low: GappyFloat
    """The lower end of its confidence interval."""
    high: GappyFloat
    """The upper end. Null where it is endless."""
    observed: int
    """How many of the fitted values pass it."""
    expected: float
    """How many the margin expects to."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FrequencyAnalysis(Result):
    """One variable's distribution, with its return levels and periods."""

    n: int
    """The number of values or events that were fitted."""
    margin: MarginFit
    """The fitted distribution."""
    levels: tuple[FrequencyLevel, ...]
    """One for each of the `return_periods`."""
    periods: tuple[FrequencyPeriod, ...]
    """One for each of the `values`."""
    tail: Tail
    """The side that the answers are about."""
    events_per_year: float
    """The rate that was used."""
    record: Record | None
    """For dated values, their period and their account; otherwise null."""
    events: EventsUsed | None
    """The events' settings as they were used, or null. Those of y repeat those of x."""
    notes: tuple[str, ...]
    """What was assumed of a dated series."""
    confidence_level: float
    """The confidence level of the intervals."""
    n_resamples: int
    """The number of replicates."""
    seed: Seed
    """The seed that was used."""
    resampling: Resampling
    """The resampling that was used."""
    block_length: int | None
    """The values in a block; null without blocks."""
    joint: PythonOnly[Joint]

    def _columns(self) -> Columns:
        """Return the levels, and under them any values, whose intervals are of the period."""
        renamed = {"value": "level", "low": "period_low", "high": "period_high"}
        rows = [vars(each) for each in self.levels]
        rows += ({renamed.get(k, k): v for k, v in vars(each).items()} for each in self.periods)
        names = list(dict.fromkeys(name for row in rows for name in row))
        return by_column(names, [[row.get(name, np.nan) for name in names] for row in rows])


def analyse_frequency(
    x: ArrayLike,
    asked: FrequencyOptions,
    timeline: Timeline | None = None,
    progress: Progress | None = None,
) -> FrequencyAnalysis:
    """Fit a margin to these values, and answer. A `timeline` comes with dated ones."""
    if not (timeline or asked.events_per_year):
        raise InvalidOptionError(
            "Undated values need events_per_year: 1 for annual maxima, 365.25 for days."
        )
    asked = replace(asked, seed=(seed := chosen_seed(asked.seed)))
    tail = asked.tail or (timeline.events.tails[0] if timeline and timeline.events else "high")
    joint, margin, warnings = _fitted(x, asked, tail, timeline)
    column, high = joint.require_sample("A frequency analysis").x, tail == "high"
    counting = Counting(events_per_year=asked.events_per_year, x_tail=tail, y_tail=tail)
    counting = counting.settled(joint)
    rate = float(counting.events_per_year or 0)
    usual: list[float] = [each for each in USUAL_PERIODS if each * rate > 1] or [2 / rate]
    years, chances = checked_periods(asked.return_periods or usual, rate)
    levels, of_levels = levels_of(joint, "x", years, counting)
    values = np.array(asked.values or (), float)
    probabilities = own_event(joint, "x", values, high)
    seen = count_beyond(column.values, values, high)
    due, runs = column.n * probabilities, counting.run_length(joint)
    warnings += [*counting.warnings(joint, np.append(levels, values)), *of_levels]
    warnings += about_thresholds(joint, "x", values, probabilities, high)
    warnings += about_a_count(joint, seen, due, runs, lambda k: f"$x = {values[k]:.6g}", "x")

    def measure(margins: Sequence[Replicate]) -> Floats:
        of_values = margins[0].probabilities(values, high) if len(values) else values
        return np.append(margins[0].levels(chances, high), of_values)

    found = resample_margins(joint, asked, measure, progress)
    ends = spanning(np.append(levels, probabilities), np.array(found.values), found.tail)
    if column.values[0] >= 0 and (ends[0, : len(years)] < 0).any():
        message = "An interval reaches under 0, where $x has no value. A lower bound ends that."
        warnings.append(warn("impossible_values", message, "x", severity="note"))
    with np.errstate(divide="ignore", over="ignore"):
        periods = 1 / (rate * np.vstack([probabilities, ends[::-1, len(years) :]]))
    rows = values.tolist(), *periods.tolist(), seen.astype(int).tolist(), due.tolist()
    own = merged(*_of_one_variable([*warnings, *found.warnings], joint))
    return FrequencyAnalysis(
        n=column.n,
        margin=margin,
        levels=tuple(map(FrequencyLevel, years.tolist(), levels.tolist(), *ends.tolist())),
        periods=tuple(map(FrequencyPeriod, *rows)),
        tail=tail,
        events_per_year=rate,
        record=joint.record,
        events=joint.events,
        notes=timeline.notes if timeline else (),
        confidence_level=asked.confidence_level,
        n_resamples=asked.n_resamples,
        seed=seed,
        resampling=found.plan.resampling,
        block_length=found.plan.block_length,
        warnings=own,
        joint=replace(joint, warnings=serious(own)),
        _asked=asked,
    )


def _fitted(
    x: ArrayLike, asked: FrequencyOptions, tail: Tail, timeline: Timeline | None
) -> tuple[Joint, MarginFit, list[FitWarning]]:
    """Fit the margin, as both of a joint's, which is what the questions and the pictures take."""
    if (count := np.count_nonzero(~np.isnan(column := as_column("x", x)))) < MIN_PAIRS:
        raise TooFewPairsError(Message(f"$x has {count} values, and {MIN_PAIRS} are needed."))
    values, _, dropped = complete_pairs(column, column, asked.missing)
    sample, options, dated = rank_pairs(values, values), facing(asked.margin, tail), bool(timeline)
    margin, order = fit_margin("x", sample.x, options, tail), row_order(sample, dated=dated)
    joint = replace(
        Joint.of_sample(load_copula({"kind": "independence"}), sample, (margin.margin,) * 2),
        record=timeline.record if timeline else None,
        events=timeline.events if timeline else None,
        runs=measure_runs(sample, dated=dated),
        options=FitOptions(margins=MarginChoice(options, options), repeated_rows="keep"),
        timeline=timeline,
        variables="x",
    )
    warnings = [*(timeline.warnings if timeline else missing_codes("x", sample.x.values))]
    warnings += () if timeline else wandering_warnings(values, None)
    if dropped:
        message = f"{dropped:,} of {len(column):,} values were missing, and were left out."
        warnings.append(warn("rows_dropped", message, value=dropped))
    if sample.n <= SMALL_SAMPLE:
        message = f"There are only {sample.n} values, so go by the intervals more than the levels."
        warnings.append(warn("small_sample", message, value=sample.n))
    warnings += spell_warnings(replace(order, spells=order.spells[:1]))
    return joint, margin, [*warnings, *margin.warnings]


def _of_one_variable(warnings: Iterable[FitWarning], joint: Joint) -> Iterator[FitWarning]:
    """Leave out what is about y, and write each remedy in the fields of this request."""
    for warning in (each for each in warnings if each.column != "y"):
        remedies = [
            Remedy(r.label, dict(map(_own_field, r.options.items()))) for r in warning.remedies
        ]
        if warning.code == "counts_rows" and joint.record and joint.record.years > 2 * MIN_PAIRS:
            yearly = {**remedies[0].options["events"], "kind": "blocks"}
            remedies.insert(0, Remedy("Take each year's extreme", {"events": yearly}))
        yield replace(warning, remedies=tuple(remedies))


def _own_field(field: tuple[str, Any]) -> tuple[str, Any]:
    name, value = field
    if name == "events":
        return name, {key: each for key, each in value.items() if key not in OF_Y}
    return ("margin", value["x"]) if name == "margins" else (name.removeprefix("x_"), value)
