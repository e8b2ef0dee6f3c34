"""Which column of a CSV log holds each quantity, and in what unit."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.units import ANGLES, FORCES, LENGTHS, SPEEDS, TIMES, TURN_RATES
from asv_online_mpc.files.header import (
    DELIMITERS,
    HEADER_LINES,
    find_header,
    first_lines,
    plain_name,
    split_cells,
    split_unit,
)
from asv_online_mpc.files.tables import Table, read_columns

MAX_BYTES = 2_000_000_000  # ten hours at 50 Hz, with twenty columns, is 0.6 GB
FRAMES = ("enu", "ned")
UNITS = {  # the first of each is the default
    "time": TIMES,
    "east": LENGTHS,
    "north": LENGTHS,
    "yaw": ANGLES,
    "surge": SPEEDS,
    "sway": SPEEDS,
    "yaw_rate": TURN_RATES,
    "left": FORCES,
    "right": FORCES,
}
_UNSUPPORTED = ("mm", "ft/s", "kg", "lb", "pwm", "rpm", "pct", "percent")
_ALWAYS = ("time", "yaw", "left", "right")
_PAIRS = (("surge", "sway"), ("east", "north"))  # one of them is needed
# What a heading may look like, the likeliest first. A match is only ever suggested.
_LIKELY = {
    "time": (r"time|stamp", r"^(t|elapsed|secs?|seconds)$"),
    "east": (r"east|^y ned$", r"^(pos\w* )?x( enu)?$"),
    "north": (r"north|^x ned$", r"^(pos\w* )?y( enu)?$"),
    "yaw": (r"(yaw|heading|hdg|psi)(?!.*(rate|dot|acc|speed))",),
    "surge": (r"surge(?!.*(dot|acc))", r"^u\b"),
    "sway": (r"sway(?!.*(dot|acc))", r"^v\b"),
    "left": (r"^(?=.*(left|port))(?=.*(force|thrust\b))", r"left|port"),
    "right": (r"^(?=.*(right|starboard|stbd))(?=.*(force|thrust\b))", r"right|starboard|stbd"),
}
_LISTED = 40  # headings in a message


@dataclass(frozen=True)
class CsvLayout:
    """Where each quantity is. One that is not mentioned is under its own name."""

    # enu: yaw anticlockwise from east, sway to port; ned: clockwise from north; "" if not stated
    frame: str
    headings: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    problems: tuple[str, ...] = ()  # of the options, to be reported with those of the file

    @classmethod
    def parse(cls, frame: str, columns: Iterable[str]) -> CsvLayout:
        """Read assignments of the form QUANTITY=HEADING or QUANTITY=HEADING:UNIT."""
        headings, units, problems = {}, {}, []
        for column in columns:
            quantity, _, heading = (part.strip() for part in column.partition("="))
            quantity = quantity.lower()
            if quantity not in UNITS or not heading:
                problems.append(
                    f"--column takes QUANTITY=HEADING[:UNIT], not {column!r}; "
                    f"the quantities are {', '.join(UNITS)}"
                )
                continue
            if ":" in heading:
                heading, _, unit = heading.rpartition(":")
                units[quantity] = unit.strip().casefold()
            headings[quantity] = heading or quantity
        return cls(frame, headings, units, tuple(problems))


def read_quantities(path: Path, layout: CsvLayout, problems: list[str]) -> Table | None:
    """Read the columns, adding to `problems`. For a missing one, read the likeliest instead.

    Its unit can then be checked in the same run. With no header at all, return None.
    """
    head = first_lines(path, MAX_BYTES)
    if not "".join(head).strip():
        raise InputError(f"{path}: is empty")
    stated = {quantity: layout.headings.get(quantity, quantity) for quantity in UNITS}
    lines = itertools.product(DELIMITERS, enumerate(head[:HEADER_LINES], 1))
    candidates = ((line, split_cells(text, mark)[:1000]) for mark, (line, text) in lines)
    line, cells = max(candidates, key=lambda found: _likeness(found[1], stated), default=(1, []))
    present, likely = _present(cells, stated), _likely(cells)
    pair = max(_PAIRS, key=lambda pair: sum(2 * (key in present) + (key in likely) for key in pair))
    missing = [
        key for key in dict.fromkeys((*_ALWAYS, *layout.headings, *pair)) if key not in present
    ]
    taken = {present[key] for key in present}
    guesses = {key: likely[key] for key in missing if key in likely and likely[key] not in taken}
    for key in missing:
        advice = f"if it is {guesses[key]!r}, add" if key in guesses else "name it with"
        option = f"--column {key}={guesses.get(key, 'HEADING')}"
        problems.append(f"line {line}: the header has no column {stated[key]}; {advice} {option}")
    if missing:
        more = ", ..." if len(cells) > _LISTED else ""
        listed = ", ".join(cell.strip()[:40] for cell in cells[:_LISTED] if cell.strip())
        problems[-1] += f"\n    (its headings are: {listed}{more})"
    names = {key: [heading] for key, heading in (present | guesses).items()}
    if not names:
        return None
    try:
        return read_columns(path, find_header(path, head, names, [names]), MAX_BYTES, {})
    except InputError as error:
        if not problems:
            raise
        problems.append(str(error).removeprefix(str(path)).lstrip(",: "))
        return None


def in_si(table: Table, quantity: str, layout: CsvLayout, problems: list[str]) -> Array | None:
    """Return a column in SI units; None, with a problem, if its unit does not suit it."""
    sizes, heading = UNITS[quantity], table.headings[quantity]
    unit = stated_unit(table, quantity, layout) or next(iter(sizes))
    if unit in sizes:
        return table.columns[quantity] * sizes[unit]
    names = reversed({size: name for name, size in reversed(sizes.items())}.values())
    problems.append(f"column {heading!r}: {quantity} is in {' or '.join(names)}, not {unit!r}")
    return None


def stated_unit(table: Table, quantity: str, layout: CsvLayout) -> str:
    """Return the unit of `--column`, or else of a heading such as `yaw (deg)` or `left_kgf`."""
    if unit := layout.units.get(quantity) or table.units[quantity]:
        return unit
    every = [*itertools.chain(*UNITS.values()), *_UNSUPPORTED]
    # One letter that is not this quantity's unit is seldom a unit at all: pos_n is the north.
    units = [*UNITS[quantity], *(unit for unit in every if len(plain_name(unit)) > 1)]
    words = _words(table.headings[quantity])[1:]
    endings = ("".join(words[-2:]), words[-1]) if words else ()
    return next((unit for end in endings for unit in units if plain_name(unit) == end), "")


def _likeness(cells: list[str], stated: Mapping[str, str]) -> tuple[int, int]:
    """Return how much a line looks like the header."""
    return len(_present(cells, stated)), len(set(_likely(cells).values()))


def _present(cells: list[str], stated: Mapping[str, str]) -> dict[str, str]:
    names = {plain_name(name) for cell in cells for name in (cell, split_unit(cell)[0])}
    return {key: heading for key, heading in stated.items() if plain_name(heading) in names}


def _likely(cells: list[str]) -> dict[str, str]:
    names = {cell.strip(): " ".join(_words(split_unit(cell[:100])[0])) for cell in cells}
    found = {}
    for key, patterns in _LIKELY.items():
        matches = (cell for like in patterns for cell in names if re.search(like, names[cell]))
        if match := next(matches, ""):
            found[key] = match
    return found


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", heading.casefold())
