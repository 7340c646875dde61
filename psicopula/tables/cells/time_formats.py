"""The ways to write a time, each as a strptime pattern made into a regular expression."""

import re
from functools import lru_cache
from typing import NamedTuple

from psicopula.tables.errors import TableError, quote

DECIMAL_YEARS, UNIX, SPREADSHEET = COUNTS = ("decimal years", "Unix time", "spreadsheet days")
# In order of preference. ~ is any separator. %d~%m stands for either order, and with %y for the
# year first too: the whole column decides. %E is the year that ends a label such as 1950/51.
WRITTEN = (
    *("%Y~%m~%d", "%d~%m~%Y", "%d~%m~%y", "%d~%b~%Y", "%d~%b~%y", "%b~%d~%Y", "%b~%d~%y"),
    *("%Y~%b~%d", "%Y~%m", "%YM%m", "%m~%Y", "%b~%Y", "%b~%y", "%Y~%b", "%Y~%E", "%Y~%j"),
    *("%d%b%Y", "%Y%b", "%Y~Q%q", "%YQ%q", "Q%q~%Y", "%G-W%V"),
)
DIGITS = ("%Y%m%d", "%Y%m", "%Y", "%Y%j", "%d%m%Y", "%d%m%y")

# In English, German, French, Spanish, Italian, Dutch and Portuguese. Any start of three letters
# or more will do, if it is one month's alone.
_MONTHS = (
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février fevrier febrero febbraio februari fevereiro",
    "march märz maerz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
_WORD = r"[^\W\d_]{3,10}"
_FIELDS = {"Y": r"\d{4}", "G": r"\d{4}", "y": r"\d\d", "q": r"\d", "b": _WORD, "f": r"\d+"}
_FIELDS |= {"p": r"[ap]\.?m\.?", "z": r"Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?"}
_FIELDS |= {"a": _WORD, "Z": "[A-Z]{1,5}", "E": r"\d\d"}
_WIDTHS = dict.fromkeys("mdHMSV", 2) | {"j": 3}
_SYNONYMS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%B": "%b", "%I": "%H", "%e": "%d", "%A": "%a"}
_SIGNS = {"%%": "%", " ": r"\s+"}
_SIGNS["~"] = r"(?:(?:st|nd|rd|th)?[-/.,'\s]+(?:de )?|[年月]\s?)"
_CLOCK = (
    r"(?:(?:[T_:/]|-(?=\d\d(?!:))|,?\s+(?:at |- (?=\d\d?:))?|(?<=\d{8}))(?P<H>\d\d|(?<=\D)\d)"
    r"(?:(?:[:h]|\s+|\.?(?=\d\d))(?P<M>\d\d?)"
    r"(?:(?:[:.]|\s+|(?=\d\d))(?P<S>\d\d?)(?:[.,](?P<f>\d+))?)?)?"
    rf"(?:\s*(?P<p>{_FIELDS['p']}))?)?"
    # A zone's abbreviation may mean several offsets, so such times stay on their own clock.
    rf"(?:\s*(?P<z>{_FIELDS['z']})|\s+\(?(?P<Z>[A-Z]{{1,3}}[TZ])\)?)?"
)
# A range stands at its start.
_UNTIL = r"\s+(?:[-–]|to|bis)\s+|(?<=:\d\d)[-–/]|/(?=\d{4}-)"
_RANGE_END = rf"(?P<end>(?:{_UNTIL})\d+(?::|[-/. ]\w+[-/. ])\d.{{0,40}})?"
_NUMBER = r"(?P<n>-?\d+(?:[.,]\d+)?)"
_LONGEST_PATTERN = 100


class Format(NamedTuple):
    """`is_open` where the pattern leaves the order of day, month and year to the cells."""

    pattern: str
    regex: re.Pattern[str]
    is_open: bool = False

    def spell(self, cell: str, order: str = "dmy", *, clock: bool = True) -> str:
        """The strptime pattern of a cell in this format."""
        match = self.regex.fullmatch(cell)
        if self.pattern in COUNTS or not match:
            return self.pattern
        names = {"d": order[0], "m": order[1], "y": order[2]}
        names |= {"H": "I"} if match.groupdict().get("p") else {}
        cell = cell.removesuffix(match.groupdict().get("end") or "")
        if not clock and match.groupdict().get("H"):
            cell = cell[: match.start("H")].rstrip("T_:-, ")
        for name in sorted(match.groupdict(), key=match.start, reverse=True):
            if 0 <= match.start(name) < len(cell):
                is_full_name = name in "ab" and len(match[name]) > 3
                letter = name.upper() if is_full_name else names.get(name, name)
                cell = f"{cell[: match.start(name)]}%{letter}{cell[match.end(name) :]}"
        return " ".join(cell.split())


def detectable(pattern: str) -> Format:
    return Format(pattern, _compile(pattern), pattern.startswith(("%d~%m", "%d%m")))


def given_format(time_format: str) -> Format:
    """A caller's pattern. One that ends with the day also takes any time of day after it."""
    named = {name.lower(): name for name in COUNTS} | {"%s": UNIX}
    pattern = named.get(time_format.strip().lower()) if time_format != "%S" else None
    pattern = pattern or " ".join(time_format.split())
    for synonym, meaning in _SYNONYMS.items():
        pattern = re.sub(synonym.replace("%", "%[-:#]?"), meaning, pattern)
    pattern = re.sub("%[-:#](?=[A-Za-z])", "%", pattern)
    try:
        if len(pattern) <= _LONGEST_PATTERN:
            regex = _compile(pattern)
            if len({"Y", "y", "G", "n"} & set(regex.groupindex)) == 1:
                return Format(pattern, regex)
    except (KeyError, re.error):
        pass
    raise TableError(
        "invalid_option",
        f"time_format is {quote(time_format)}. Give a strptime pattern with one year in it, such "
        f"as %d/%m/%Y or %Y%m%d %H:%M, or one of: {', '.join(COUNTS)}.",
    )


@lru_cache(maxsize=128)
def _compile(pattern: str) -> re.Pattern[str]:
    if pattern in COUNTS:
        return re.compile(rf"\s*{_NUMBER}\s*", re.ASCII)
    parts, tokens = [], re.findall("%.?|.", pattern)
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        if token in _SIGNS or token[0] != "%":
            parts.append(_SIGNS.get(token) or re.escape(token))
        elif (name := token[1:]) in _WIDTHS:
            # Only a separator shows where a number without its leading zero ends.
            is_packed = re.search("%[YymdHMSj]", before + after)
            parts.append(rf"(?P<{name}>\d{{{_WIDTHS[name] if is_packed else 1},{_WIDTHS[name]}}})")
        else:
            parts.append(f"(?P<{name}>{_FIELDS[name]})")
    has_day = "%d" in tokens or "%j" in tokens
    clock = _CLOCK if has_day and not {"%H", "%z", "%Z"} & set(tokens) else ""
    weekday = rf"(?:(?P<a>{_WORD})\.?,?\s+)??" if "~" in tokens and has_day else ""
    text = rf"\s*{weekday}{''.join(parts)}[日月.]?{clock}{_RANGE_END * has_day}\s*"
    return re.compile(text.replace(r"\d", "[0-9]").replace("[^\\W[0-9]_]", r"[^\W\d_]"), re.I)


@lru_cache(maxsize=1_000)
def month_named(word: str) -> int:
    """From 1, or 0 where the word names no month."""
    start = f" {word.lower()}"
    months = [month for month, names in enumerate(_MONTHS, 1) if start in f" {names}"]
    return months[0] if len(months) == 1 else 0
