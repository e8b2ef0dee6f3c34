"""An identification as the user sees it: a table, a plot and a parameter file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import yaml
from matplotlib.figure import Figure

from asv_online_mpc.analysis.identification import FittedParameter, Identification, Verdict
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


def fit_warnings(result: Identification) -> list[str]:
    """Return what the user must know before trusting the file."""
    warnings = [_SWAPPED] if result.swapped else []
    before, after = result.rms_errors(result.before), result.rms_errors(result.after)
    motion = result.held_out.twist[:, 1:].std(axis=(0, 1))  # a steady speed is no feat to predict
    if np.any((after > _POOR_FIT * motion + 0.05)[[0, 2]]):
        warnings.append(
            "the fit explains little of the held-out motion; check the thrust's units and signs, "
            "and that it reached the motors"
        )
    elif np.sum(after**2) > 1.1 * np.sum(before**2):
        warnings.append("the starting values predict the held-out data better; record more")
    return warnings


def describe(result: Identification) -> str:
    """Return the parameters, the circumstances found, and the errors on the held-out data."""
    declared = specs(result.settings)
    lines = [f"{'Parameter':<31}{'Before':>8}{'After':>9}{'+/-':>8}  {'Unit':<11}Verdict"]
    for finding in result.findings:
        name, prior, value, deviation, verdict = finding
        spread = f"{float(f'{deviation:.2g}'):g}" if _is_fitted(finding) else ""
        unit = declared[name].unit
        lines.append(f"{name:<31}{prior:>8.4g}{value:>9.4g}{spread:>8}  {unit:<11}{verdict.value}")
    current, wind = (np.hypot(*result.circumstances[:, pair].T) for pair in ([0, 1], [2, 3]))
    compass, imbalance = np.median(result.circumstances[:, 4:6], axis=0)
    held_out = HORIZON * len(result.held_out.start)
    lines += [
        "",
        f"The mass is taken as {result.settings.vessel.mass:g} kg; the logs show only its sum with "
        "the added mass. Heave, roll and pitch are not fitted.",
        f"Allowed for (medians): current {np.median(current):.2f} m/s, wind about "
        f"{np.median(wind):.0f} m/s, compass error {np.degrees(compass):+.1f} deg, "
        f"right thruster {round(200 * imbalance):+d}% against left.",
        "",
        f"Fitted to {result.fitted_seconds:g} s. RMS error of {HORIZON:g} s predictions "
        f"on {held_out:g} s held out:",
        " " * 8 + "".join(f"{axis:>18}" for axis in _AXES),
    ]
    for label, predicted in (("before", result.before), ("after", result.after)):
        lines.append(f"{label:<8}" + "".join(f"{e:>18.3f}" for e in result.rms_errors(predicted)))
    return "\n".join(lines)


def parameter_file(result: Identification, config: Path) -> str:
    """Return the whole vessel, with all else that was set in `config` or since."""
    defaults, given = flatten(Settings()), read_parameters(config, Settings())
    values = {
        name: value
        for name, value in flatten(result.settings).items()
        if name.startswith(("vessel.", "thrusters.")) or name in given or value != defaults[name]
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


def _is_fitted(finding: FittedParameter) -> bool:
    return finding.verdict in (Verdict.DETERMINED, Verdict.ROUGH)
