"""Columns of numbers from a user's CSV file, however it was saved."""

from __future__ import annotations

import contextlib
import csv
import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.header import Header, find_header, first_lines, plain_name, split_unit
from asv_online_mpc.files.numbers import DecimalMarks, parse_number
from asv_online_mpc.files.text import open_text

__all__ = ["Parser", "Table", "plain_name", "read_columns", "read_table"]

Parser = Callable[[str], float]  # raises ValueError, or an InputError that says what to write

_BATCH = 4096  # rows converted at once; only these are ever held as text
_NAMED_LINES = 5  # for each kind of notice; the rest are counted
_SUMMARY = re.compile(r"(?:(?:grand|sub)[ -]?)?(?:total|sum|average|avg|mean)s?[\s:.]*", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that were asked for and found. An empty cell is NaN."""

    path: Path
    columns: dict[str, Array]
    headings: dict[str, str]  # as the file spells them
    lines: NDArray[np.int64]  # where each row is in the file, from 1
    parsed: dict[str, NDArray[np.bool_]]  # for each column with a parser, the rows that needed it
    ignored: tuple[str, ...]  # the other columns' headings
    notices: tuple[str, ...]  # which rows were skipped, and which may have been misread

    @property
    def units(self) -> dict[str, str]:
        """Each column's bracketed unit, such as "m" for "East (M)"; empty if it has none."""
        return {key: split_unit(heading)[1] for key, heading in self.headings.items()}

    def error(self, row: int, cause: str) -> InputError:
        """Return an error that names the file and the line of a row."""
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")

    def complete(self, key: str) -> Array:
        """Return a column, or refuse it if a cell is empty or not finite."""
        gaps = np.flatnonzero(~np.isfinite(self.columns[key]))
        if gaps.size:
            raise self.error(gaps[0], f"{key} is empty or not finite")
        return self.columns[key]


def read_table(
    path: Path | str,
    headings: Mapping[str, Sequence[str]],
    max_bytes: int,
    *,
    required: Sequence[Collection[str]] | None = None,
    parsers: Mapping[str, Parser] | None = None,
) -> Table:
    """Stream a file into one array for each key of `headings`, which lists the names it may go by.

    Names match whatever their case, punctuation or bracketed unit. The header is the first line
    with all the keys of any one set in `required`; by default, with every key. `parsers` read a
    column's cells that are not plain numbers. Only empty rows are left out with no notice.
    """
    path = Path(path)
    header = find_header(path, first_lines(path, max_bytes), headings, required or [headings])
    return read_columns(path, header, max_bytes, parsers or {})


def read_columns(
    path: Path, header: Header, max_bytes: int, parsers: Mapping[str, Parser], thousands: str = ""
) -> Table:
    """Read the rows below a header. `thousands` is as for `parse_number`."""
    indices = _indices(path, header)
    sieve, marks = _Rows(path, header, list(indices.values())), DecimalMarks(path, header.delimiter)
    numbers = _Numbers(path, parsers, thousands)
    lines, columns = array("q"), {key: array("d") for key in indices}
    with open_text(path, max_bytes) as stream:
        rows = sieve.read(itertools.islice(stream, header.line, None))
        while batch := list(itertools.islice(rows, _BATCH)):
            batch_lines, batch_rows = zip(*batch, strict=True)
            lines.extend(batch_lines)
            for key, cells in zip(columns, zip(*batch_rows, strict=True), strict=True):
                marks.see(key, cells, batch_lines)
                columns[key].extend(numbers.convert(key, cells, batch_lines))
    if not lines:
        cause = f"{path}: has no rows below its header on line {header.line}"
        raise InputError("; ".join([cause, *sieve.notices()]))
    sieve.check_headings()
    if (separator := marks.thousands_separator()) != thousands:  # only the whole file shows it
        return read_columns(path, header, max_bytes, parsers, separator)
    others = (cell for at, cell in enumerate(header.cells) if at not in indices.values())
    grouping = [f"{thousands!r} is read as a thousands separator"] if thousands else []
    return Table(
        path,
        {key: np.frombuffer(values) for key, values in columns.items()},
        {key: header.cells[index].strip() for key, index in indices.items()},
        np.frombuffer(lines, dtype=np.int64),
        {key: np.isin(lines, parsed) for key, parsed in numbers.parsed.items()},
        tuple(filter(None, map(str.strip, others))),
        (*sieve.notices(), *grouping),
    )


def _indices(path: Path, header: Header) -> dict[str, int]:
    """Return each key's column, and refuse a header on which that is in doubt."""
    place = f"{path}, line {header.line}"
    for key, indices in header.columns.items():
        if len(indices) > 1:
            twins = " and ".join(repr(header.cells[index]) for index in indices)
            raise InputError(f"{place}: {twins} could both be {key}; keep one")
    for (one, [index]), (other, [same]) in itertools.combinations(header.columns.items(), 2):
        if index == same:
            cause = f"the column {header.cells[index]!r} cannot be both {one} and {other}"
            raise InputError(f"{place}: {cause}")
    return {key: index for key, [index] in header.columns.items()}


class _Rows:
    """Picks out the rows of data, and remembers those that the user should look at."""

    def __init__(self, path: Path, header: Header, indices: list[int]) -> None:
        self._path, self._header, self._indices = path, header, indices
        self._skipped: dict[str, array[int]] = defaultdict(lambda: array("q"))  # lines by kind
        self._short: dict[int, array[int]] = defaultdict(lambda: array("q"))  # lines by width
        self._any_full = False

    def read(self, text: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the wanted cells of each row of data."""
        header = self._header
        reader = csv.reader(text, delimiter=header.delimiter, skipinitialspace=True, strict=True)
        width, indices = len(header.cells), self._indices
        repeated_header, line = [header.cells[index] for index in indices], header.line + 1
        try:
            for cells in reader:
                if first := next(filter(str.strip, cells), ""):
                    wanted = [cells[index] if index < len(cells) else "" for index in indices]
                    if wanted == repeated_header:
                        self._skipped["a repeated header"].append(line)
                    elif kind := _remark(first, cells, wanted):
                        self._skipped[kind].append(line)
                    else:
                        self._check_width(line, cells, width)
                        yield line, wanted
                line = header.line + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self._path}, line {line}: a quote is misplaced ({error})") from None

    def check_headings(self) -> None:
        """Refuse spaces that may be within a heading, if that would shift a column that is used."""
        header, leading = self._header, max(self._indices) < len(self._indices)
        if header.delimiter == " " and not (self._any_full or leading):
            raise InputError(
                f"{self._path}, line {header.line}: has {len(header.cells)} words, but no row has "
                f"over {max(self._short)} cells; write one word for each column, or use commas"
            )

    def notices(self) -> Iterator[str]:
        """Yield what to tell the user, once all rows are read."""
        if self._header.delimiter == " ":
            yield "spaces separate the cells, so an empty cell or a space in a name shifts the rest"
        found = {f"skipped {kind}": lines for kind, lines in self._skipped.items()}
        widest = len(self._header.cells) if self._any_full else max(self._short, default=0)
        for width in (width for width in self._short if width < widest):
            cause = f"has {width} of the {widest} cells of other rows; is it cut off or shifted?"
            found[cause] = self._short[width]
        for cause, lines in found.items():
            yield from (f"line {line}: {cause}" for line in lines[:_NAMED_LINES])
            if rest := len(lines[_NAMED_LINES:]):
                yield f"{rest:,} more, up to line {lines[-1]}: {cause}"

    def _check_width(self, line: int, cells: list[str], width: int) -> None:
        if len(cells) < width:
            self._short[len(cells)].append(line)
        elif "".join(cells[width:]).strip():
            raise InputError(
                f"{self._path}, line {line}: {len(cells)} cells under {width} headings; "
                "a comma in a number needs quotes round it, or semicolons between the cells"
            )
        else:
            self._any_full = True


def _remark(first: str, cells: list[str], wanted: list[str]) -> str:
    """Return what a row is, if it is not data. "#1" may be a waypoint's name."""
    if cells[0].startswith("#") and (first.startswith("# ") or not any(cells[1:])):
        return "a comment, which begins with #"
    if _SUMMARY.fullmatch(first):
        return "a total or an average"
    return "a line of text" if len(cells) == 1 and not any(wanted) else ""


class _Numbers:
    """Converts cells."""

    def __init__(self, path: Path, parsers: Mapping[str, Parser], thousands: str) -> None:
        self._path, self._parsers, self._thousands = path, parsers, thousands
        self.parsed = {key: array("q") for key in parsers}  # the lines that needed each parser

    def convert(self, key: str, cells: Sequence[str], lines: Sequence[int]) -> list[float]:
        if not self._thousands:
            with contextlib.suppress(ValueError):
                return list(map(float, cells))
        return [self._convert(key, cell, line) for cell, line in zip(cells, lines, strict=True)]

    def _convert(self, key: str, cell: str, line: int) -> float:
        try:
            return parse_number(cell, self._thousands)
        except ValueError:
            if key in self.parsed:
                self.parsed[key].append(line)
            try:
                return self._parsers.get(key, float)(cell.strip())
            except ValueError as error:
                cause = f"cannot read {cell.strip()[:40]!r} as {key}"
                advice = error if isinstance(error, InputError) else "write a plain number"
                raise InputError(f"{self._path}, line {line}: {cause}; {advice}") from None
