"""A node whose ROS parameters are a settings group."""

from __future__ import annotations

from typing import Any, Generic

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.files import ROS_OWN_PARAMETERS
from asv_online_mpc.settings.schema import Group, Spec, flatten, specs, updated


class SettingsNode(Node, Generic[Group]):
    """Declares every setting of `defaults`, and validates each value at start-up and later.

    `settings` is immutable, and an accepted change replaces it. That stages the change: the
    node picks it up at the start of its next cycle. A bad start-up value raises InputError.
    """

    def __init__(self, name: str, defaults: Group) -> None:
        self._specs: dict[str, Spec] = specs(defaults)
        super().__init__(name)
        # A file's `/**` section reaches every node, so the controller's names may turn up here.
        not_ours = specs(Settings()).keys() - self._specs.keys()
        # rclpy drops a misspelt override in silence, and has no public list of them.
        overrides = {
            key: parameter.value
            for key, parameter in self._parameter_overrides.items()
            if key not in not_ours and not _belongs_to_ros(key)
        }
        self.settings: Group = updated(defaults, overrides)
        # rqt lists the undotted names first, as they were declared: let a live one lead.
        values = flatten(self.settings)
        for key in sorted(values, key=lambda key: "." in key or not self._specs[key].live):
            descriptor = _descriptor(self._specs[key])
            self.declare_parameter(key, values[key], descriptor, ignore_override=True)

    def check(self, candidate: Group) -> None:
        """Raise InputError to refuse a change whose values are each within their range."""

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> Any:
        """Take all of the changes or none, and log why: rqt shows no refusal.

        Both parameter services call this. An on-set callback would never see what rclpy itself
        refuses: a value out of range, a read-only name, `3` for `3.0`.
        """
        ours = {p.name: p.value for p in parameter_list if not _belongs_to_ros(p.name)}
        others = [p for p in parameter_list if p.name not in ours]
        try:
            candidate = updated(self.settings, ours)
            old, new = flatten(self.settings), flatten(candidate)
            changes = {name: new[name] for name in ours if new[name] != old[name]}
            for name in changes:
                if not self._specs[name].live:
                    raise InputError(f"{name} is read-only; set it at start-up")
            if changes:
                self.check(candidate)
        except InputError as error:
            result = SetParametersResult(successful=False, reason=str(error))
        else:
            typed = [Parameter(name, value=value) for name, value in changes.items()]
            result = super().set_parameters_atomically(typed + others)
        if not result.successful:
            names = ", ".join(p.name for p in parameter_list)
            self.get_logger().warning(f"refused to change {names}: {result.reason}")
        elif changes:
            self.settings = candidate
            self.get_logger().info(", ".join(f"{k} is now {v!r}" for k, v in changes.items()))
        return result


def _belongs_to_ros(name: str) -> bool:
    return name.partition(".")[0] in ROS_OWN_PARAMETERS


def _descriptor(spec: Spec) -> Any:
    """Describe a setting for rqt. The step stays 0: its sliders give off-step values."""
    unit = f" [{spec.unit}]" if spec.unit else ""
    choices = f" ({', '.join(spec.choices)})" if spec.choices else ""
    descriptor = ParameterDescriptor(
        description=spec.description + unit + choices,
        additional_constraints=spec.allowed,
        read_only=not spec.live,
    )
    if spec.limits is not None and spec.limits[0] < spec.limits[1]:  # rqt divides by the span
        low, high = spec.limits
        if isinstance(spec.default, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        else:
            limits = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [limits]
    return descriptor
