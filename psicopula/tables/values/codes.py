"""Leaves out the numbers that stand for a missing value, where there is no real doubt."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.sample.missing_codes import Code, declared_codes, nines_codes
from estimation.text import verbatim
from estimation.warnings import FitWarning, Remedy, warn
from psicopula.tables.cells.parsing import numbers_by_mark, parse_number
from psicopula.tables.errors import count_rows, quote
from psicopula.tables.models import ReadOptions

_MISSING_WORD = re.compile(
    r"missing|\bgaps?\b|no[ _-]?(?:data|value|measurement|observation|reading)|fill[ _]?value"
    r"|(?:un|not )available|\bnull\b"
    r"|\bn/?a\b|not (?:measured|recorded|observed)|absent|unknown|invalid|fehl(?:end|wert|kenn)"
    r"|manquant|lacune|faltante|ausente|sin dato|mancant|ontbre",
    re.IGNORECASE,
)
_NUMBER = r"(?<![\w.])[-−]?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?(?![\w%])"
_NUMBERS = re.compile(rf"{_NUMBER}(?:(?:[\s,/'\"]|or|and)+{_NUMBER})*")
# A comma ends a clause, unless it only goes on with a list of numbers.
_CLAUSE_END = re.compile(rf";|\.\s+(?=[^\W\d])|,\s(?!\s*{_NUMBER}\s*(?:[,.)]|or\b|and\b|$))")
# Amid other cells, NA is itself a missing value and says nothing of its neighbours.
_EMPTY_CELL = re.compile(r", (?:n/?a|null)(?=,)", re.IGNORECASE)
_GOES_ON = re.compile(r"(?:\b(?:is|are|as|by|with)|[:=])\s*$")
_OTHER_MEANING = re.compile(r"trace|calm|below|less than|detection", re.IGNORECASE)
_PRICE = re.compile(r"price|cost|\bfee|\bfare|preis|prix|precio|[$€£]", re.IGNORECASE)
_LEGEND = re.compile(r"(?:^\W*|[\s(,;](?=[0-9]+\s?[=:]))(9[0-9]{2,5}|8{3,6})[\s=:,-]+[^\W\d]")
_LONGEST_LINE = 1_000
_MAX_DECLARED = 20


class StatedCodes(NamedTuple):
    """What the text above a table calls missing, and what its legend gives another meaning."""

    missing: tuple[float, ...]
    listed: tuple[float, ...]

    @classmethod
    def in_lines(cls, lines: list[str]) -> "StatedCodes":
        listed = (code for line in lines for code in _LEGEND.findall(line[:_LONGEST_LINE]))
        return cls(_declared_in(lines), tuple(dict.fromkeys(map(float, listed)))[:_MAX_DECLARED])


def _declared_in(lines: Iterable[str]) -> tuple[float, ...]:
    """The numbers that stand next to a word such as "missing", in the text above a table."""
    found: dict[float, None] = {}
    unfinished = ""
    for part in lines:
        line = unfinished + part[:_LONGEST_LINE].lstrip("#% ").replace("RINVAL", "invalid ")  # ZRXP
        unfinished = f"{line[-200:]} " if _GOES_ON.search(line[-10:]) else ""
        if _MISSING_WORD.search(line, 0, _LONGEST_LINE):
            for clause in _CLAUSE_END.split(_EMPTY_CELL.sub("", line[:_LONGEST_LINE])):
                found |= dict.fromkeys(_declared_in_clause(clause))
    return tuple(found)[:_MAX_DECLARED]


def _declared_in_clause(clause: str) -> Iterator[float]:
    lists = list(_NUMBERS.finditer(clause))
    if lists and (word := _MISSING_WORD.search(clause)):
        nearest = min(lists, key=lambda numbers: _distance(numbers, word))
        other = _OTHER_MEANING.search(clause)
        if other and _distance(nearest, other) < _distance(nearest, word):
            return
        numbers = map(parse_number, re.findall(_NUMBER, nearest[0]))
        yield from (number.value for number in numbers if number)


def _distance(one: re.Match[str], other: re.Match[str]) -> int:
    return max(one.start() - other.end(), other.start() - one.end())


def drop_codes(
    values: Floats,
    name: str,
    unit: str,
    stated: StatedCodes,
    options: ReadOptions,
    decimal: str,
) -> Iterator[FitWarning]:
    """Set a column's codes to NaN in place, but for those that the caller keeps, and say so."""
    kept = numbers_by_mark(options.keep_values)[decimal]

    def about(code: Code, reason: str) -> FitWarning:
        text = f"{code.value:.15g}"
        holds = (
            f"Column {verbatim(quote(name))} holds {text} in {count_rows(code.times)}, {reason}."
        )
        if code.certain:
            values[values == code.value] = np.nan
            keep = Remedy(f"Keep {text} as a value", {"keep_values": [*options.keep_values, text]})
            message = f"{holds} It was left out as a missing value."
            return warn("missing_code_left_out", message, None, code.value, (keep,))
        drop = Remedy(f"Leave out {text}", {"missing_values": [*options.missing_values, text]})
        message = f"{holds} It lies among the other values, so it was used as a number."
        return warn("likely_missing_code", message, None, code.value, (drop,))

    for code in declared_codes(values, [v for v in stated.missing if v not in kept]):
        yield about(code, "which the text above the table declares missing")
    for code in _far_above(values, [v for v in stated.listed if v not in kept]):
        yield about(code, "which the text above the table lists as a code")
    holds_prices = _PRICE.search(name + unit)
    for code in nines_codes(values):
        could_be_price = holds_prices and 0 < code.value < 10_000
        if code.certain and code.value not in kept and not could_be_price:
            yield about(code, "far from its other values")


def _far_above(values: Floats, listed: list[float]) -> Iterator[Code]:
    """A legend may speak of another column, so its codes must stand well apart in this one."""
    others = values[~np.isin(values, listed) & ~np.isnan(values)] if listed else values[:0]
    for value in listed if len(others) else ():
        times = int((values == value).sum())
        if times and value / 2 > np.abs(others).max():
            yield Code(value, times, certain=True)
