"""Finding a table's header, its delimiter and the columns that are wanted."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.units import is_unit
from asv_online_mpc.files.numbers import MISSING
from asv_online_mpc.files.text import open_text

HEADER_LINES = 100  # how far down the header may be
DELIMITERS = ",;\t| "  # spaces come last: a title, too, is words with spaces between

_MAX_LINE = 100_000  # characters; no header is longer
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_COMMENT = re.compile(r"#+|%+|//|;+|!|\*")
_FIGURE = re.compile(r"[-+]?\d{1,15}(?:\.\d*)?")
_NUMBER = re.compile(r"(?<![a-z])(?<!wgs )(?<!wgs-)(?<!\d)\d")  # but not the 84 of WGS 84


class Header(NamedTuple):
    """Where a table begins, and what its columns are."""

    line: int  # the last one above the rows, from 1
    delimiter: str
    cells: list[str]  # with any row of units added in brackets
    columns: dict[str, list[int]]  # for each key that was found, every column that has its name


class NoHeaderError(InputError):
    """No line names a single one of the columns that are needed."""


def plain_name(heading: str) -> str:
    """Return a heading without its case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def split_unit(heading: str) -> tuple[str, str]:
    """Return a heading's name and its bracketed unit: "East " and "m" for "East (M)"."""
    unit = _UNIT.search(heading)
    return (heading[: unit.start()], unit[1].strip().casefold()) if unit else (heading, "")


def first_lines(path: Path, max_bytes: int) -> list[str]:
    """Return the lines in which a header may be."""
    with open_text(path, max_bytes) as stream:
        return [line[:_MAX_LINE] for line in itertools.islice(stream, HEADER_LINES + 1)]


def split_cells(text: str, delimiter: str) -> list[str]:
    """Return the cells of one line; none if it is not CSV."""
    try:
        return next(csv.reader([text.rstrip()], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def find_header(
    path: Path,
    head: Sequence[str],
    headings: Mapping[str, Sequence[str]],
    required: Sequence[Collection[str]],
    rare: Sequence[Collection[str]] = (),
) -> Header:
    """Return the first line of `head` that has all the keys of any one set in `required`.

    A set in `rare` will do too, but no error suggests it.
    """
    keys_by_name = _index(tuple((key, tuple(names)) for key, names in headings.items()))
    nearest: tuple[int, str] = (0, "")
    for delimiter, (line, text) in itertools.product(DELIMITERS, enumerate(head[:HEADER_LINES], 1)):
        cells = _without_a_mark(_headings(text, delimiter), head[line : line + 3], delimiter)
        columns: dict[str, list[int]] = {}
        for index, cell in enumerate(cells[:1000]):
            spellings = {plain_name(cell), plain_name(split_unit(cell)[0])}
            for key in {key for name in spellings for key in keys_by_name.get(name, ())}:
                columns.setdefault(key, []).append(index)
        if any(columns.keys() >= set(keys) for keys in (*required, *rare)):
            found = {key: columns[key] for key in headings if key in columns}
            return _with_units(Header(line, delimiter, cells, found), head)
        for keys in required:
            missing = [headings[key][0] for key in keys if key not in columns]
            if len(keys) - len(missing) > nearest[0]:
                cause = f"{path}, line {line}: the header has no column {', '.join(missing)}"
                nearest = len(keys) - len(missing), cause
    if nearest[0]:
        raise InputError(nearest[1])
    wanted = " or ".join(repr(",".join(headings[key][0] for key in keys)) for keys in required)
    raise NoHeaderError(f"{path}, line 1: expected a header with the columns {wanted}")


def _headings(text: str, delimiter: str) -> list[str]:
    """Between spaces, a unit belongs to the word before it."""
    cells = split_cells(text, delimiter)
    if delimiter != " ":
        return cells
    headings: list[str] = []
    for cell in cells:
        if headings and _UNIT.match(cell):
            headings[-1] += f" {cell}"
        else:
            headings.append(cell)
    return headings


def _without_a_mark(cells: list[str], below: Sequence[str], delimiter: str) -> list[str]:
    """Drop the mark of a comment from before a header. With cells below it, # is a row's number."""
    if not cells or not _COMMENT.fullmatch(cells[0].strip()):
        return cells
    rows = [row for text in below if (row := split_cells(text.strip(), delimiter))]
    rows = [row for row in rows if not _COMMENT.match(row[0])] or [cells]
    if max(map(len, rows)) < len(cells):
        return cells[1:]
    # Between spaces, a last column may as well have no heading. Only numbers that count up tell.
    firsts = [row[0] for row in rows if _FIGURE.fullmatch(row[0])] if delimiter == " " else []
    counts = all(float(first) == float(firsts[0]) // 1 + at for at, first in enumerate(firsts))
    return cells if counts else cells[1:]


@lru_cache(maxsize=8)  # a mission's columns have tens of thousands of spellings
def _index(headings: tuple[tuple[str, tuple[str, ...]], ...]) -> dict[str, set[str]]:
    keys_by_name: dict[str, set[str]] = {}
    for key, names in headings:
        for name in names:
            keys_by_name.setdefault(plain_name(name), set()).add(key)
    return keys_by_name


def _with_units(header: Header, head: Sequence[str]) -> Header:
    """Take the next line into the header if it is a row of units."""
    below = split_cells("".join(head[header.line : header.line + 1]), header.delimiter)
    if "-" in "".join(below) and not "".join(below).strip("- "):  # no units, or a ruled line
        return header._replace(line=header.line + 1)
    units = {
        index: unit
        for index in itertools.chain(*header.columns.values())
        if index < len(below) and (unit := below[index].strip(" \t()[]#").casefold()) not in MISSING
    }
    if not any(map(is_unit, units.values())) or any(map(_NUMBER.search, units.values())):
        return header
    cells = list(header.cells)
    for index, unit in units.items():
        if split_unit(cells[index])[1] != unit:
            cells[index] = f"{cells[index].strip()} ({unit})"
    return header._replace(line=header.line + 1, cells=cells)
