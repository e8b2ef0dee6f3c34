"""Declaring a setting once, and deriving its validation and description from that."""

from __future__ import annotations

import dataclasses
import difflib
import math
import numbers
import os
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from asv_online_mpc.core.errors import InputError

Value = bool | int | float | str
Group = TypeVar("Group")  # a frozen dataclass of settings and of further groups

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclasses.dataclass(frozen=True)
class Spec:
    """What a setting means and which values it takes. The default gives its type."""

    default: Value
    description: str
    unit: str
    limits: tuple[float, float] | None
    choices: tuple[str, ...]
    live: bool  # may change while the boat sails

    @property
    def allowed(self) -> str:
        """The accepted values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.limits is None:
            return "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()

    def parse(self, name: str, value: object) -> Value:
        """Return `value` as this setting's type: `28`, `28.0` and `"2.8e1"` are all the same."""
        parsed = self._convert(value)
        if parsed is None:
            raise InputError(f"{name} is {value!r}, but must be {self.allowed}")
        return parsed

    def _convert(self, value: object) -> Value | None:
        if isinstance(self.default, bool):
            return _BOOLEANS.get(str(value).strip().lower())
        if self.choices:
            choice = value.strip().lower() if isinstance(value, str) else None
            return choice if choice in self.choices else None
        if self.limits is None:
            return str(value) if isinstance(value, (str, os.PathLike)) else None
        if isinstance(value, bool) or not isinstance(value, (numbers.Real, str)):
            return None
        try:
            number = float(value)
        except (ValueError, OverflowError):
            number = math.nan
        if not self.limits[0] <= number <= self.limits[1]:
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number


def setting(
    default: Value,
    description: str,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    *,
    choices: tuple[str, ...] = (),
    live: bool = True,
) -> Any:
    """Declare a field of a settings group. Numbers need finite limits, for rqt's sliders."""
    if isinstance(default, (bool, str)) != (limits is None):
        raise TypeError(f"limits are for numbers, and every number needs them: {description}")
    spec = Spec(default, description, unit, limits, choices, live)
    return dataclasses.field(default=default, metadata={"spec": spec})


def _walk(group: Any, prefix: str = "") -> Iterator[tuple[str, Spec, Value]]:
    for field in dataclasses.fields(group):
        value = getattr(group, field.name)
        if "spec" in field.metadata:
            yield prefix + field.name, field.metadata["spec"], value
        else:
            yield from _walk(value, f"{prefix}{field.name}.")


def specs(group: object) -> dict[str, Spec]:
    """Return the declaration of each setting in a group, by dotted name."""
    return {name: spec for name, spec, _ in _walk(group)}


def flatten(group: object) -> dict[str, Value]:
    """Return the value of each setting in a group, by dotted name."""
    return {name: value for name, _, value in _walk(group)}


def parse(known: Mapping[str, Spec], name: str, value: object) -> Value:
    """Validate one value; for an unknown name, say which known one was probably meant."""
    if name in known:
        return known[name].parse(name, value)
    similar = [other for other in known if other.startswith(f"{name}.")]
    similar = similar or difflib.get_close_matches(str(name), known, n=3)
    if similar:
        raise InputError(f"{name} is not a setting; did you mean {' or '.join(similar)}?")
    groups = dict.fromkeys(other.partition(".")[0] for other in known)
    raise InputError(f"{name} is not a setting; their names begin with {', '.join(groups)}")


def updated(group: Group, changes: Mapping[str, object]) -> Group:
    """Return a copy of a group with validated changes, given by dotted name."""
    known = specs(group)
    parsed = {name: parse(known, name, value) for name, value in changes.items()}
    result: Group = _replace(group, parsed, "")
    return result


def _replace(group: Any, values: Mapping[str, Value], prefix: str) -> Any:
    fields = {}
    for field in dataclasses.fields(group):
        name, present = prefix + field.name, getattr(group, field.name)
        is_setting = "spec" in field.metadata
        fields[field.name] = (
            values.get(name, present) if is_setting else _replace(present, values, f"{name}.")
        )
    return type(group)(**fields)
