"""Errors for bad input. Each has a stable `code`, and a message with the cause and the remedy."""

from collections.abc import Iterator
from contextlib import contextmanager

from estimation.text import Names, named


class EstimationError(ValueError):
    """Base of every error that this library raises for bad input."""

    code = "invalid_input"


class InvalidValueError(EstimationError):
    """A value is not a finite number, or lies outside its range."""

    code = "invalid_value"


class InvalidOptionError(EstimationError):
    """An option is unknown or outside its range."""

    code = "invalid_option"


class InvalidModelError(EstimationError):
    """A model document is incomplete, of an unknown version, or not a copula."""

    code = "invalid_model"


class UnsuitableMarginError(EstimationError):
    """The margin that was asked for cannot hold the data."""

    code = "unsuitable_margin"


class MarginsNeededError(EstimationError):
    """The question needs a density or a tail of the margins, and the model has none."""

    code = "margins_needed"


class RowOrderUnknownError(EstimationError):
    """Blocks were asked of a fit that was stored without the order of its rows."""

    code = "row_order_unknown"


class NoTimeError(EstimationError):
    """What was asked needs the times of the values, and there are none."""

    code = "no_time"


class LengthMismatchError(EstimationError):
    """The two columns differ in length."""

    code = "length_mismatch"


class MissingValueError(EstimationError):
    """A value is missing where none may be."""

    code = "missing_value"


class TooFewPairsError(EstimationError):
    """Too few complete pairs remain."""

    code = "too_few_pairs"


class ConstantColumnError(EstimationError):
    """A column holds one value only, so it has no ranks."""

    code = "constant_column"


class RepeatedTimesError(EstimationError):
    """Many times have several values, as in a file that stacks stations or variables."""

    code = "repeated_times"


class NoCommonTimesError(EstimationError):
    """Two series cannot be joined: they share no time, or their steps differ."""

    code = "no_common_times"


@contextmanager
def errors_naming(names: Names) -> Iterator[None]:
    """Fill the variables' names into the message of an error that is raised inside."""
    try:
        yield
    except EstimationError as error:
        error.args = tuple(named(each, names) for each in error.args)
        raise
