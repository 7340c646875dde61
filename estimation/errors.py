"""Typed errors. Each has a stable `code` and a message that names the cause and the remedy."""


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
