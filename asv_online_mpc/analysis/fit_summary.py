"""An identification as the user sees it: a table, a plot and a parameter file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import yaml
from matplotlib.figure import Figure

from asv_online_mpc.analysis.identification import Identification
from asv_online_mpc.analysis.selection import Verdict
from asv_online_mpc.analysis.windows import HORIZON
from asv_online_mpc.files.text import read_text
from asv_online_mpc.settings import FORMAT_VERSION, Settings
from asv_online_mpc.settings.files import MAX_BYTES, format_parameters, read_parameters
from asv_online_mpc.settings.schema import flatten, specs

_AXES = ("surge (m/s)", "sway (m/s)", "yaw rate (rad/s)")
_PLOTTED_WINDOWS = 40
_POOR_FIT = 0.6  # error over the motion's standard deviation, in surge or yaw rate
_SWAPPED = (
    "the motors are SWAPPED: more left thrust turns this boat to port. The fit allows for that, "
    "but the controller would steer the wrong way. Correct the wiring or the mapping before sailing"
)
_STEPS = "step the throttle between stop, half and full, and coast to rest after each step"
_CRUISE = "hold four or more speeds from slow to full, each for 10 s, out and back"
_CIRCLES = "sail tight and wide circles both ways at speed, then zigzag"
_SPINS = "spin on the spot both ways, slowly and fast, and coast to rest after each spin"
_MANOEUVRES = {  # what shows each parameter
    "vessel.added_mass.surge": _STEPS,
    "vessel.added_mass.sway": _CIRCLES,
    "vessel.added_mass.yaw": _SPINS,
    "vessel.linear_damping.surge": _CRUISE,
    "vessel.linear_damping.sway": _CIRCLES,
    "vessel.linear_damping.yaw": _SPINS,
    "vessel.quadratic_damping.surge": _CRUISE,
    "vessel.quadratic_damping.sway": _CIRCLES,
    "vessel.quadratic_damping.yaw": _SPINS,
    "vessel.speed_damping.yaw": _CIRCLES,
    **dict.fromkeys(
        ("thrusters.time_constant", "thrusters.delay"),
        "flick the steering from side to side every second, logging at 10 Hz or more",
    ),
}


def fit_warnings(result: Identification) -> list[str]:
    """Return what the user must know before trusting the file."""
    warnings = [_SWAPPED] if result.swapped else []
    if not any(finding.fitted for finding in result.findings):
        warnings.append("no value was changed: the logs show no better boat than the starting one")
    if not result.has_sway:
        warnings.append("the logs show no sway, so the sway parameters keep their starting values")
    implausible = [f.name for f in result.findings if f.verdict is Verdict.IMPLAUSIBLE]
    if result.sway_is_unphysical:
        warnings.append(
            "no real hull slides as little or as much as the logged sway says, so the sway "
            "parameters keep their starting values; the velocity or the heading may be at fault"
        )
    if not all(name.endswith("sway") for name in implausible):
        warnings.append(
            f"the fit left the range of a {result.settings.vessel.mass:g} kg boat, so some "
            "parameters keep their starting values; check vessel.mass and the thrust's unit"
        )
    if any(
        f.name == "thrusters.time_constant" and f.value == 0.0 < f.prior for f in result.findings
    ):
        warnings.append(
            "the thrusters show no lag, which is true only in a simulator. Smoothed velocities "
            "hide it: for a real boat, add --keep thrusters.time_constant"
        )
    motion = result.held_out.twist[:, 1:].std(axis=(0, 1))  # a steady speed is no feat to predict
    if np.any((result.rms_errors(result.after) > _POOR_FIT * motion + 0.05)[[0, 2]]):
        warnings.append(
            "the fit explains little of the held-out motion; record more varied motion in calmer "
            "water, and check that the thrust is in newtons, positive ahead, and reached the motors"
        )
    return warnings


def describe(result: Identification) -> str:
    """Return the parameters, the circumstances found, and the errors on the held-out data."""
    declared = specs(result.settings)
    lines = [f"{'Parameter':<31}{'Before':>8}{'After':>9}{'+/-':>8}  {'Unit':<11}Verdict"]
    for finding in result.findings:
        name, prior, value, deviation, verdict = finding
        spread = f"{float(f'{deviation:.2g}'):g}" if finding.fitted else ""
        unit = declared[name].unit
        lines.append(f"{name:<31}{prior:>8.4g}{value:>9.4g}{spread:>8}  {unit:<11}{verdict.value}")
    current, wind = (np.hypot(*result.circumstances[:, pair].T) for pair in ([0, 1], [2, 3]))
    compass, imbalance = np.median(result.circumstances[:, 4:6], axis=0)
    ahead, to_port = np.median(result.circumstances[:, 10:], axis=0)
    held_out = HORIZON * len(result.held_out.start)
    lines += [
        "",
        f"The mass is taken as {result.settings.vessel.mass:g} kg; the logs show only its sum with "
        "the added mass. Heave, roll and pitch are not fitted.",
        f"Allowed for (medians): current {np.median(current):.2f} m/s, wind about "
        f"{np.median(wind):.0f} m/s, compass error {np.degrees(compass):+.1f} deg, "
        f"right thruster {round(200 * imbalance):+d}% against left, position reported "
        f"{abs(ahead):.2f} m {'ahead' if ahead >= 0 else 'aft'} and {abs(to_port):.2f} m to "
        f"{'port' if to_port >= 0 else 'starboard'} of the centre.",
        *_advice(result),
        "",
        f"Fitted to {result.fitted_seconds:g} s. RMS error of {HORIZON:g} s predictions "
        f"on {held_out:g} s held out:",
        " " * 8 + "".join(f"{axis:>18}" for axis in _AXES),
    ]
    for label, predicted in (("before", result.before), ("after", result.after)):
        errors = [f"{error:.3f}" for error in result.rms_errors(predicted)]
        errors[1] = errors[1] if result.has_sway else "not logged"
        lines.append(f"{label:<8}" + "".join(f"{error:>18}" for error in errors))
    return "\n".join(lines)


def _advice(result: Identification) -> list[str]:
    """Return what to record, so that the parameters that were kept can be fitted."""
    wanted: dict[str, list[str]] = {}
    for name, *_, verdict in result.findings:
        if verdict in (Verdict.UNDETERMINED, Verdict.IMPLAUSIBLE, Verdict.UNCONFIRMED):
            sway = name.endswith("sway") and not result.has_sway
            manoeuvre = _MANOEUVRES[name] + (", logging the sway or the position" if sway else "")
            wanted.setdefault(manoeuvre, []).append(name)
    heading = ["", "What the logs cannot show keeps its starting value. To fit it:"]
    lines = [f"  {', '.join(names)}: {manoeuvre}." for manoeuvre, names in wanted.items()]
    return heading + lines if lines else []


def parameter_file(result: Identification, config: Path) -> str:
    """Return the whole vessel, with all else that was set in `config` or since.

    The hull's and the motors' calibration corrected the vessel as it was, so it is left out.
    """
    defaults, given = flatten(Settings()), read_parameters(config, Settings())
    values = {
        name: value
        for name, value in flatten(result.settings).items()
        if name.startswith(("vessel.", "thrusters.")) or name in given or value != defaults[name]
        if not name.startswith(("calibration.hull.", "calibration.motors."))
    }
    comments = ["Written by `asv-mpc identify`. Values not listed in this comment were not fitted."]
    comments += [f"  {finding.name}: {finding.verdict.value}" for finding in result.findings]
    comments += [f"Warning: {warning}." for warning in fit_warnings(result)]
    header = "".join(f"# {comment}\n" for comment in comments)
    others = _without_mpc(yaml.compose(read_text(config, MAX_BYTES), Loader=yaml.SafeLoader))
    kept = yaml.serialize(others, allow_unicode=True) if others.value else ""
    return header + kept + format_parameters({"format_version": FORMAT_VERSION, **values})


def plot_fit(result: Identification, path: Path) -> None:
    """Save held-out windows, side by side, with both predictions over the recorded motion."""
    count = len(result.held_out.start)
    shown = np.unique(np.linspace(0, count - 1, min(count, _PLOTTED_WINDOWS)).astype(int))
    within = np.append(
        np.linspace(0.0, HORIZON, result.after.shape[1]), np.nan
    )  # NaN lifts the pen
    times = (HORIZON * np.arange(len(shown))[:, None] + within).ravel()
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(3, sharex=True)
    for label, twists, color, width in (
        ("recorded", result.held_out.twist, "0.65", 2.5),
        ("before", result.before, "tab:orange", 1.0),
        ("after", result.after, "tab:blue", 1.2),
    ):
        padded = np.pad(twists[shown], ((0, 0), (0, 1), (0, 0))).reshape(-1, 3)
        for panel, values, axis in zip(panels, padded.T, _AXES, strict=True):
            panel.plot(times, values, color=color, linewidth=width, label=label)
            panel.set_ylabel(axis)
    panels[0].set_title(f"{HORIZON:g} s predictions of data left out of the fit", loc="left")
    panels[0].legend(ncol=3, loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    panels[-1].set_xlabel("held-out time (s)")
    figure.savefig(path, dpi=120)


def _without_mpc(sections: Any) -> yaml.MappingNode:
    """Return a parameter file's sections for other nodes, in whatever namespaces."""
    kept = []
    for key, content in sections.value:
        name = str(key.value).strip().lower().rpartition("/")[2]
        if name == "ros__parameters":
            kept.append((key, content))
        elif name != "mpc" and isinstance(content, yaml.MappingNode):
            inner = _without_mpc(content)
            kept += [(key, inner)] if inner.value else []
    return yaml.MappingNode(sections.tag, kept, flow_style=False)
