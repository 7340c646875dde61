"""What a column's name says about time."""

import re

from psicopula.tables.cells.parsing import fold

# By strptime's letters. T is a time of day, whole or in part.
_PARTS = {
    "Y": "yy|yyyy|yr|year|jahr|jaar|ann[eé]e|a[nñ]o|anno|rok|år|年",
    "m": "mm|mo|mon|mn?th|mnd|month|monat|maand|mois|m[eê]s|mese|månad|月",
    "d": "dd|da|dy|dom|day|day of month|tag|dag|jour|d[ií]a|giorno|日",
    "j": "doy|ddd|[jy]day|julian(?: day)?|day of (?:the )?year|dayofyear",
    "q": "quarter|qtr",
    "H": "hh|hr|hour|stunde|uur|heure|hora|ora|hh24",
    "M": "mn|mi|min|minute|minuto",
    "S": "ss|sec|second",
    "T": r"(?:\w+ )?(?:time|zeit|uhrzeit|tijd|hhmm|hrmn|utc|gmt|lst)",
}
_PART = re.compile("|".join(f"(?P<{part}>{names})" for part, names in _PARTS.items()))
_DATE = re.compile(r"(?<!up)date|datum|fecha|yymm|日期|^(?:data|day|dt|month)$")
_TIME = re.compile(r"time|zeit|epoch|unix|\b(?:year|yr|period|month)\b|^(?:t|ts|yearmonth|ym)$")
_LONGEST_NAME = 40


def part_named(name: str) -> str:
    """The part of a time that a column is named for, or nothing."""
    match = _PART.fullmatch(_plain(name))
    return match.lastgroup or "" if match else ""


def names_date(name: str) -> bool:
    return bool(_DATE.search(_plain(name)))


def names_time(name: str) -> bool:
    return names_date(name) or part_named(name) == "Y" or bool(_TIME.search(_plain(name)))


def is_plainly_time(name: str) -> bool:
    """Unlike last_modified or start_date, which may be the time of something else."""
    return bool(re.fullmatch(r"date|datum|fecha|time|date ?time", _plain(name)))


def names_zone(name: str) -> bool:
    return bool(re.fullmatch(r"tz(?: cd)?|time ?zone", _plain(name)))


def order_named(name: str) -> str | None:
    """The order that a name such as Date (dd/mm/yyyy) states."""
    match = re.search(r"(dd?|mm?|yy)[-/. ]?(mm?|dd?)[-/. ]?(yy|dd)", fold(name))
    return "".join(part[0] for part in match.groups()) if match else None


def _plain(name: str) -> str:
    """Without a comment's mark or a remark in brackets. A sentence names nothing."""
    words = re.split(r"[(\[]", fold(name[:200]).lstrip("#% "))[0].replace("_", " ").strip()
    return words if len(words) <= _LONGEST_NAME else ""
