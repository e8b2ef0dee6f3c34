"""Numbers as people and spreadsheets write them: either decimal mark, and thousands separators."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from asv_online_mpc.core.errors import InputError

MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-"}

_OTHER_MARK = {".": ",", ",": "."}
_SEPARATORS = ".,' \N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"
_GROUPED = re.compile(rf"[-+]?[1-9]\d{{0,2}}([{_SEPARATORS}])\d{{3}}(?:\1\d{{3}})*(?!\1)([.,]\d*)?")
_ONE_GROUP = (
    r"[^\S\n]*[-+]?[1-9]\d{0,2}[%s]\d{3}[^\S\n]*$"  # 1,234: a thousand to some, 1 to others
)
_DOUBTFUL = {mark: re.compile("^" + _ONE_GROUP % mark, re.M) for mark in ".,"}
_DECIMAL = {
    mark: re.compile(
        rf"^(?!{_ONE_GROUP % mark})[^\S\n]*[-+]?[\d{_SEPARATORS.replace(mark, '')}]{{0,30}}"
        rf"[{mark}]\d+(?![\d.,])",
        re.M,
    )
    for mark in ".,"
}
_THOUSANDS = {
    mark: re.compile(rf"^[^\S\n]*[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}[.,]\d", re.M) for mark in ".,"
}


def parse_number(text: str, thousands: str = "") -> float:
    """Return a number, or NaN for an empty cell.

    The one point or comma of 1,234 marks decimals, unless it is the `thousands` separator.
    """
    text = unicodedata.normalize("NFKC", text)  # full-width digits, and spaces that do not break
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if text.lower() in MISSING:
        return math.nan
    if grouped := _GROUPED.fullmatch(text):
        separator = grouped[1]
        if (
            separator not in ".,"
            or separator == thousands
            or grouped[2]
            or text.count(separator) > 1
        ):
            text = text.replace(separator, "")
    return float(text.replace(",", "."))


class DecimalMarks:
    """Gathers what a file's cells show about the meaning of its points and commas."""

    def __init__(self, path: Path, delimiter: str) -> None:
        self._path, self._delimiter = path, delimiter
        self._decimal: set[str] = set()  # marks seen where they cannot be separating thousands
        self._thousands: set[str] = set()  # and where they cannot be marking decimals
        self._doubtful: dict[str, str] = {}  # where each mark first might be either

    def see(self, key: str, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Take in some cells of one column."""
        text = "\n".join(cells)
        for mark in (mark for mark in ".," if mark in text):
            if mark not in self._decimal and _DECIMAL[mark].search(text):
                self._decimal.add(mark)
            if mark not in self._decimal and _THOUSANDS[mark].search(text):
                self._thousands.add(mark)
            if mark not in self._doubtful and _DOUBTFUL[mark].search(text):
                row = next(row for row, cell in enumerate(cells) if _DOUBTFUL[mark].search(cell))
                self._doubtful[mark] = f"line {lines[row]}: {key} is {cells[row].strip()!r}"

    def thousands_separator(self) -> str:
        """Return the mark to take out of a number such as 1,234, or refuse a file in doubt."""
        separator = ""
        for mark, place in self._doubtful.items():
            other_is_decimal = _OTHER_MARK[mark] in self._decimal
            # A spreadsheet that puts commas between the cells does not write decimal commas.
            grouping = mark in self._thousands or (mark == self._delimiter and other_is_decimal)
            customary = mark == "." or self._delimiter == ";" or mark in self._decimal
            if grouping and mark not in self._decimal:
                separator = mark
            elif other_is_decimal or not (customary or _OTHER_MARK[mark] in self._thousands):
                raise InputError(
                    f"{self._path}, {place}, where {mark!r} may mark decimals or thousands; "
                    "save the file with decimal points and no thousands separators"
                )
        return separator
