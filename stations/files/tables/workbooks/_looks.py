"""What a sheet shows beyond its values."""

import re
from dataclasses import dataclass, field
from functools import cache

from stations.files.tables.table import Merge

Cell = tuple[int, int]  # row and column, from 0

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|.', re.DOTALL)
_CONDITION = re.compile(r"\[([<>]=?)(\d+)\]")


@dataclass
class Looks:
    texts: dict[Cell, str] = field(default_factory=dict)  # in place of the value
    formats: dict[Cell, str] = field(default_factory=dict)  # those that `matter`
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    struck: set[Cell] = field(default_factory=set)


@cache
def matters(number_format: str) -> bool:
    return shown(1.0, number_format) != "1" or shown(1.5, number_format) != "1.5"


def shown(value: float, number_format: str) -> str:
    """With the zeros and signs that a format such as 000 or 0000-000-000 adds. Never rounded."""
    exact = str(int(value)) if value.is_integer() else str(value)
    tokens = _section(value, number_format)
    signs = "".join(token for token in tokens if len(token) == 1)
    if value < 0 or "e" in exact:
        return exact
    if "E+" in signs.upper():
        return f"{value:.{len(exact)}E}"
    if decimals := re.fullmatch(r"0\.(0+) ?", signs):
        return (
            exact
            if value.is_integer()
            else exact.ljust(exact.index(".") + 1 + len(decimals[1]), "0")
        )
    if not value.is_integer() or "0" not in signs or re.search("[.,%/@]", signs):
        return exact
    digits, parts = exact, []
    first = min(at for at, token in enumerate(tokens) if token in ("0", "#"))
    for at, token in reversed(list(enumerate(tokens))):
        if token in ("0", "#"):
            taken, digits = (digits, "") if at == first else (digits[-1:], digits[:-1])
            parts.append(taken or token.strip("#"))
        elif token[0] not in "_*[":
            parts.append(token.strip('"').removeprefix("\\"))
    return "".join(reversed(parts)).strip()


def _section(value: float, number_format: str) -> list[str]:
    """Excel's format for Taiwan's phones has one section for long numbers and one for short."""
    for tokens in _sections(number_format):
        condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
        if condition is None:
            return tokens
        limit = int(condition[2])
        if ("<" if value < limit else ">" if value > limit else "=") in condition[1]:
            return tokens
    return []


@cache
def _sections(number_format: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections
