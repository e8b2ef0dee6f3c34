"""Finding the positions in a table with no header, where its numbers leave no doubt."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.header import Header, NoHeaderError, split_cells
from asv_online_mpc.files.numbers import parse_number
from asv_online_mpc.missions.columns import HEMISPHERES, PositionColumns, parse_angle
from asv_online_mpc.missions.mission import MAX_RANGE
from asv_online_mpc.missions.projection import HOW_TO_NAME, Projection

_DELIMITERS = ";\t|, "  # the first three may have decimal commas between them
_MAX_COLUMNS = 50
_DEGREES_SPAN = 1.0  # about 100 km, which no mission passes; as metres, none is so small
_COARSE = 3  # decimals that give degrees only to 100 m, and metres to a millimetre


class GuessedHeader(NamedTuple):
    """A header that the numbers imply."""

    header: Header
    layout: PositionColumns
    notice: str
    maybe_swapped: bool


def guess_header(path: Path, head: Sequence[str], projection: Projection | None) -> GuessedHeader:
    """Look for two neighbouring columns of degrees, or of the projection's coordinates."""
    has_numbers = False
    for delimiter in _DELIMITERS:
        rows = [split_cells(text, delimiter)[:_MAX_COLUMNS] for text in head]
        data = {line: row for line, row in enumerate(rows) if _is_data(row)}
        if not data:
            continue
        has_numbers, width = True, min(map(len, data.values()))
        cells = np.array([row[:width] for row in data.values()], dtype=object)
        found = _positions(cells, projection)
        if len(found) == 2 and found[1].first == found[0].first + 2 and found[0].meets(found[1]):
            return _guessed(found, min(data), delimiter, max(map(len, data.values())))
        if len(found) == 1:
            return _guessed(found, min(data), delimiter, max(map(len, data.values())))
    if not has_numbers:
        raise NoHeaderError(f"{path}: has no header")
    raise InputError(
        f"{path}: has no header that is known, and its numbers do not show which columns are the "
        "position, or in what order; begin it with a line such as lat,lon or east,north"
        + ("" if projection else f", and name any map projection with {HOW_TO_NAME}")
    )


class _Pair(NamedTuple):
    """Two neighbouring columns that hold positions."""

    first: int
    axes: tuple[str, str]  # in the file's order
    values: Array
    certain: bool  # of their order

    def meets(self, other: _Pair) -> bool:
        """Whether the two could be the ends of lines."""
        span = _DEGREES_SPAN if "latitude" in self.axes else MAX_RANGE
        return self.axes == other.axes and bool(np.abs(self.values - other.values).max() < span)


def _is_data(row: list[str]) -> bool:
    numbers = sum(
        math.isfinite(_value(cell, "N/S")) or math.isfinite(_value(cell, "E/W")) for cell in row
    )
    return numbers >= 2 and not row[0].startswith("# ")


def _value(cell: str, hemispheres: str) -> float:
    with contextlib.suppress(ValueError):
        return parse_number(cell)
    with contextlib.suppress(ValueError):
        return math.nan if ":" in cell else parse_angle(cell.strip(), hemispheres)  # not a clock
    return math.nan


def _positions(cells: Array, projection: Projection | None) -> list[_Pair]:
    """Return the pairs of columns that could be positions. One column is in only one of them."""
    read = {axis: np.vectorize(_value, [float])(cells, HEMISPHERES[axis]) for axis in HEMISPHERES}
    pairs: list[_Pair] = []
    for first in range(cells.shape[1] - 1):
        orders = []
        for axes in (("latitude", "longitude"), ("longitude", "latitude")):
            values = np.column_stack([read[axis][:, first + at] for at, axis in enumerate(axes)])
            if _are_degrees(values[:, :: 1 if axes[0] == "latitude" else -1]):
                orders.append(_Pair(first, axes, values, True))
        values = read["latitude"][:, first : first + 2]
        if projection and not orders and _are_projected(values):
            for axes, step in ((("east", "north"), 1), (("north", "east"), -1)):
                if projection.covers(values[:, ::step]):
                    orders.append(_Pair(first, axes, values, True))
            orders = orders if len(orders) == 1 else []
        pairs += [orders[0]._replace(certain=len(orders) == 1)] if orders else []
    # Of latitude, longitude, latitude, longitude, the middle two look like a position too.
    if [pair.first - pairs[0].first for pair in pairs] == [0, 1, 2]:
        del pairs[1]
    # Beside two fine columns, a round one that stays put is a depth or a speed.
    fine = [pair for pair in pairs if _fine(pair.values).all()]
    overlap = any(one.first + 1 == other.first for one, other in itertools.pairwise(pairs))
    return fine if overlap else pairs


def _fine(values: Array) -> NDArray[np.bool_]:
    return np.any(values != values.round(_COARSE), axis=0)


def _are_degrees(values: Array) -> bool:
    """Whether rows of latitude and longitude lie close together, and are finely given."""
    if not (np.abs(values) <= (90.0, 180.0)).all() or np.ptp(values, axis=0).max() > _DEGREES_SPAN:
        return False
    fine = _fine(values)
    moves = np.ptp(values, axis=0) > 0.0
    # One may be round, as on a line due east. It must then stay put, and not be a height of 0.
    plausible = fine | (~moves & (values[0] != values[0].round()))
    return bool(fine.any() and plausible.all() and np.hypot(*values.T).min() > _DEGREES_SPAN)


def _are_projected(values: Array) -> bool:
    """Whether both columns are large beside their spread, as a point's number or depth is not."""
    spread = np.ptp(values, axis=0).max()
    return bool(spread < MAX_RANGE and np.abs(values).min() > max(spread, 1000.0))


def _guessed(pairs: list[_Pair], line: int, delimiter: str, width: int) -> GuessedHeader:
    axes = ("latitude", "longitude") if "latitude" in pairs[0].axes else ("east", "north")
    layout = PositionColumns(axes, ("start", "end") if len(pairs) == 2 else ("",))
    cells, columns = [f"column {index + 1}" for index in range(width)], {}
    for end, pair in zip(layout.ends, pairs, strict=True):
        for index, axis in enumerate(pair.axes, pair.first):
            cells[index] = f"{end} {axis}".strip()
            columns[cells[index]] = [index]
    taken = ", ".join(f"column {index + 1} as {key}" for key, [index] in columns.items())
    notice = f"there is no header that is known, so from line {line + 1} on it is assumed: {taken}"
    if not pairs[0].certain:
        notice += " (the other way round if only that is near the datum); a header would settle it"
    return GuessedHeader(
        Header(line, delimiter, cells, columns), layout, notice, not pairs[0].certain
    )
