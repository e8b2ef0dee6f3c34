"""Dates and times of day as people write them, a column at a time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError

_DAY = 86_400.0  # s
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FORMS = "write seconds, 10:01:30 or 2024-05-01 10:01:30"
_DATE_PART = r"(\d{1,4}|[a-z]{3,9})"
_CLOCK = re.compile(
    rf"(?:{_DATE_PART}[-/. ]{{1,2}}{_DATE_PART}[-/., ]{{1,2}}(\d{{1,4}})[t_, ]{{1,3}})?"
    r"(?P<hours>\d{1,6}):(?P<minutes>[0-5]\d)(?::(?P<seconds>(?:[0-5]?\d|60)(?:[.,]\d+)?))?"
    r"\s?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)?(?:(?P<zone_sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?"
)
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}


class ClockReading(NamedTuple):
    """A cell's time, before the rest of its column has shown the order of its date."""

    days: dict[str, int]  # since 1970, under each order in which it is a date; empty with no date
    seconds: float  # from midnight, in UTC if it has a zone


def parse_clock(text: str) -> ClockReading:
    """Read hours:minutes:seconds, with or without a date and a zone. 1:30 alone could be either."""
    match = _CLOCK.fullmatch(text.lower())
    if match is None or not (match[1] or match["seconds"] or match["half"]):
        raise InputError(_FORMS)
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            raise InputError(_FORMS)
        hours = hours % 12 + (12 if match["half"] == "pm" else 0)
    zone = 60 * int(match["zone_hours"] or 0) + int(match["zone_minutes"] or 0)
    minutes = 60 * hours + int(match["minutes"]) + (zone if match["zone_sign"] == "-" else -zone)
    days = _days(match.groups()[:3]) if match[1] else {}
    return ClockReading(days, 60 * minutes + float((match["seconds"] or "0").replace(",", ".")))


def elapsed(readings: Sequence[ClockReading]) -> tuple[Array, list[str]]:
    """Return the readings in seconds, and notices of what was assumed.

    Of the orders in which all the dates can be read, the one that gives the shortest span is right:
    any other makes a month or a year of one midnight.
    """
    seconds = np.array([reading.seconds for reading in readings])
    if not any(reading.days for reading in readings):
        midnights = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2)
        notice = "the clock goes back by over 12 hours, which is taken as passing midnight"
        return seconds + _DAY * midnights, [notice] if midnights[-1] else []
    options = {
        order: seconds + _DAY * np.array([reading.days[order] for reading in readings])
        for order in _ORDERS
        if all(order in reading.days for reading in readings)
    }
    if not options:
        raise InputError("its times do not all have a date in one order; write 2024-05-01 10:01:30")
    order = min(options, key=lambda order: np.ptp(options[order]))
    matters = any(np.ptp(times) > np.ptp(options[order]) for times in options.values())
    notice = f"dates are read {order}, since in another order they would span weeks"
    return options[order], [notice] if matters else []


def _days(parts: Sequence[str]) -> dict[str, int]:
    days = {}
    for order, places in _ORDERS.items():
        year, month, day = (parts[place] for place in places)
        try:
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
            when = date(int(year) + (2000 if len(year) == 2 else 0), number, int(day))
        except ValueError:
            continue
        if len(year) in (2, 4) and len(day) <= 2:
            days[order] = (when - date(1970, 1, 1)).days
    if not days:
        raise InputError(_FORMS)
    return days
