"""Find numbers that are likely to stand for a missing value."""

from collections.abc import Iterator

from estimation.sample.sorted_column import SortedColumn


def missing_codes(name: str, margin: SortedColumn) -> Iterator[str]:
    """Numbers such as -999 or -200 that sit alone at either end of a column."""
    for rest, value, count in _ends(margin):
        low, high = rest
        spelling = f"{value:.15g}"
        nines = abs(value) > 90 and set(spelling) <= set("-9.")
        whole = value.is_integer() and 9 <= abs(value) < 1e15
        isolated = min(abs(value - low), abs(value - high)) > high - low
        only_negative = value < 0 <= low
        # Beside small numbers, -1 is an ordinary step of a scale.
        repeated_code = count >= 3 and (whole or (value == -1 and high > 10))
        if high > low and (isolated or only_negative) and (nines or repeated_code):
            times = "once" if count == 1 else f"{count:,} times"
            yield f"{name} holds {spelling} {times}, apart from all its other values"


def _ends(margin: SortedColumn) -> Iterator[tuple[tuple[float, float], float, int]]:
    """For the least and the greatest value: the range of the others, the value and its count."""
    values = margin.values
    least, greatest = float(values[0]), float(values[-1])
    above = int(values.searchsorted(least, side="right"))
    below = int(values.searchsorted(greatest, side="left"))
    # With a code at each end, the range of the others must leave out both.
    if above < below:
        inner = float(values[above]), float(values[below - 1])
        yield inner, least, above
        yield inner, greatest, margin.n - below
