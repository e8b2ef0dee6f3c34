"""Columns of numbers from a user's CSV file, however it was saved."""

from __future__ import annotations

import csv
import itertools
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.text import open_text

Parser = Callable[[str], float]  # raises ValueError, or an InputError that says what to write

_HEADER_LINES = 100  # how far down the header may be
_BATCH = 4096  # rows converted at once; only these are ever held as text
_NAMED_LINES = 5  # for each kind of notice; the rest are counted
_SUMMARY = re.compile(r"(?:(?:grand|sub)[ -]?)?(?:total|sum|average|avg|mean)s?[\s:.]*", re.I)
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-"}
_GROUPED = r"[^\S\n]*[-+]?[1-9]\d{0,2}%s\d{3}[^\S\n]*$"  # 1,234 is a thousand to some, 1 to others
_DOUBTFUL = {mark: re.compile("^" + _GROUPED % f"[{mark}]", re.M) for mark in ".,"}
_DECIMAL = {
    mark: re.compile(rf"^(?!{_GROUPED % f'[{mark}]'})[^\S\n]*[-+]?\d*[{mark}]\d", re.M)
    for mark in ".,"
}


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
        found = {key: _UNIT.search(heading) for key, heading in self.headings.items()}
        return {key: unit[1].strip().casefold() if unit else "" for key, unit in found.items()}

    def error(self, row: int, cause: str) -> InputError:
        """Return an error that names the file and the line of a row."""
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")

    def complete(self, key: str) -> Array:
        """Return a column, or refuse it if a cell is empty or not finite."""
        gaps = np.flatnonzero(~np.isfinite(self.columns[key]))
        if gaps.size:
            raise self.error(gaps[0], f"{key} is empty or not finite")
        return self.columns[key]


class _Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]
    indices: dict[str, int]  # of the wanted columns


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
    with open_text(path, max_bytes) as stream:
        head = list(itertools.islice(stream, _HEADER_LINES))
        header = _find_header(path, head, headings, required or [headings])
        sieve = _Rows(path, header)
        rows = sieve.read(itertools.chain(head[header.line :], stream))
        numbers = _Numbers(path, parsers or {})
        lines, columns = array("q"), {key: array("d") for key in header.indices}
        while batch := list(itertools.islice(rows, _BATCH)):
            batch_lines, batch_rows = zip(*batch, strict=True)
            lines.extend(batch_lines)
            for key, cells in zip(columns, zip(*batch_rows, strict=True), strict=True):
                columns[key].extend(numbers.convert(key, cells, batch_lines))
    if not lines:
        cause = f"{path}: has no rows below its header on line {header.line}"
        raise InputError("; ".join([cause, *sieve.notices()]))
    numbers.refuse_doubt(header.delimiter)
    others = (cell for at, cell in enumerate(header.cells) if at not in header.indices.values())
    return Table(
        path,
        {key: np.frombuffer(values) for key, values in columns.items()},
        {key: header.cells[index].strip() for key, index in header.indices.items()},
        np.frombuffer(lines, dtype=np.int64),
        {key: np.isin(lines, parsed) for key, parsed in numbers.parsed.items()},
        tuple(filter(None, map(str.strip, others))),
        tuple(sieve.notices()),
    )


def parse_number(text: str) -> float:
    """Return a number written with a decimal point or a decimal comma; NaN for an empty cell."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    return math.nan if text.lower() in _MISSING else float(text.replace(",", "."))


def plain_name(heading: str) -> str:
    """Return a heading without its case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def _find_header(
    path: Path,
    head: list[str],
    headings: Mapping[str, Sequence[str]],
    required: Sequence[Collection[str]],
) -> _Header:
    names = {key: {plain_name(name) for name in options} for key, options in headings.items()}
    nearest: tuple[int, str] = (0, "")
    # Spaces come last: a title, too, is words with spaces between.
    for delimiter, (line, text) in itertools.product(",;\t| ", enumerate(head, 1)):
        try:
            cells = next(csv.reader([text.rstrip()], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        spellings = [{plain_name(cell), plain_name(_UNIT.sub("", cell))} for cell in cells]
        places = {
            key: [index for index, spelling in enumerate(spellings) if spelling & options]
            for key, options in names.items()
        }
        found = {key: indices[0] for key, indices in places.items() if indices}
        for keys in required:
            missing = [headings[key][0] for key in keys if key not in found]
            if not missing:
                for key in (key for key in found if len(places[key]) > 1):
                    twins = " and ".join(repr(cells[index]) for index in places[key])
                    raise InputError(f"{path}, line {line}: {twins} could both be {key}; keep one")
                for one, other in itertools.combinations(found, 2):
                    if found[one] == found[other]:
                        cause = f"{cells[found[one]]!r} cannot be both {one} and {other}"
                        raise InputError(f"{path}, line {line}: the column {cause}")
                return _Header(line, delimiter, cells, found)
            if len(keys) - len(missing) > nearest[0]:
                cause = f"{path}, line {line}: the header has no column {', '.join(missing)}"
                nearest = len(keys) - len(missing), cause
    wanted = " or ".join(repr(",".join(headings[key][0] for key in keys)) for keys in required)
    raise InputError(nearest[1] or f"{path}, line 1: expected a header with the columns {wanted}")


class _Rows:
    """Picks out the rows of data, and remembers those that the user should look at."""

    def __init__(self, path: Path, header: _Header) -> None:
        self._path, self._header = path, header
        self._skipped: dict[str, array[int]] = defaultdict(lambda: array("q"))  # lines by kind
        self._short: dict[int, array[int]] = defaultdict(lambda: array("q"))  # lines by width
        self._any_full = False

    def read(self, text: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the wanted cells of each row of data."""
        header = self._header
        reader = csv.reader(text, delimiter=header.delimiter, skipinitialspace=True, strict=True)
        width, indices = len(header.cells), list(header.indices.values())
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
                "decimal commas need semicolons between the cells"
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
    """Converts cells, and gathers what they show about the file's decimal mark."""

    def __init__(self, path: Path, parsers: Mapping[str, Parser]) -> None:
        self._path, self._parsers = path, parsers
        self.parsed = {key: array("q") for key in parsers}  # the lines that needed each parser
        self._decimal: set[str] = set()  # marks seen where they cannot be grouping thousands
        self._doubtful: dict[str, str] = {}  # where each mark first might be

    def convert(self, key: str, cells: Sequence[str], lines: Sequence[int]) -> list[float]:
        text = "\n".join(cells)
        for mark in (mark for mark in ".," if mark in text):
            if mark not in self._decimal and _DECIMAL[mark].search(text):
                self._decimal.add(mark)
            if mark not in self._doubtful and _DOUBTFUL[mark].search(text):
                row = next(row for row, cell in enumerate(cells) if _DOUBTFUL[mark].search(cell))
                self._doubtful[mark] = f"line {lines[row]}: {key} is {cells[row].strip()!r}"
        try:
            return list(map(float, cells))
        except ValueError:
            return [self._convert(key, cell, line) for cell, line in zip(cells, lines, strict=True)]

    def refuse_doubt(self, delimiter: str) -> None:
        """Refuse a number such as 1,234 unless the rest of the file shows what its mark means."""
        for mark, place in self._doubtful.items():
            customary = mark == "." or delimiter == ";"
            if self._decimal - {mark} or not (customary or mark in self._decimal):
                raise InputError(
                    f"{self._path}, {place}, where {mark!r} may mark decimals or thousands; "
                    "save the file with decimal points and no thousands separators"
                )

    def _convert(self, key: str, cell: str, line: int) -> float:
        try:
            return parse_number(cell)
        except ValueError:
            if key in self.parsed:
                self.parsed[key].append(line)
            try:
                return self._parsers.get(key, float)(cell.strip())
            except ValueError as error:
                cause = f"cannot read {cell.strip()[:40]!r} as {key}"
                advice = error if isinstance(error, InputError) else "write a plain number"
                raise InputError(f"{self._path}, line {line}: {cause}; {advice}") from None
