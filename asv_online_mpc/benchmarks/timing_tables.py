"""The timing benchmark's tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from asv_online_mpc.benchmarks.markdown import table

_TABLES = {  # key in the results: title, heading of the first column
    "acados": ("A cycle, beside acados' real-time iteration", ""),
    "solvers": ("A cycle, beside nonlinear MPC", ""),
    "horizon": ("By the steps in a horizon of the same span", "steps"),
    "reference": ("By the length of the reference", "reference"),
    "long_run": ("Through a long run", "minutes"),
}
_TIMES = {"mean_ms": "mean (ms)", "median_ms": "median (ms)", "p99_ms": "99th percentile (ms)"}
_TIMED = {"solve": "solve alone", "step": "whole step"}

_Row = Mapping[str, Any]


def timing_tables(results: Mapping[str, Any]) -> list[str]:
    """Return those tables that the results have, and a line for each run that failed."""
    blocks, notes = [], []
    for key, (title, heading) in _TABLES.items():
        if not (rows := results.get(key)):
            continue
        lines = _comparison(rows) if key in ("acados", "solvers") else [*map(_line, rows)]
        header = [heading, *list(lines[0])[1:]]
        blocks.append(table(title, header, [list(line.values()) for line in lines]))
        for row in rows:
            name, cycles = row["name"], row["cycles"]
            if row["failure"]:
                notes.append(f"Failed: {key}, {name}: {row['failure']}")
            if row.get("unconverged"):
                notes.append(f"{name} did not converge in {row['unconverged']} of {cycles} cycles.")
            if key == "acados" and "solve" in row:
                ratio = rows[0]["step"]["mean_ms"] / row["solve"]["mean_ms"]
                blocks.append(
                    f"Our whole step takes {ratio:.2f} times the solve of {name}, by the mean."
                )
    if loads := results.get("node"):
        blocks.append(_node_table(loads))
    return blocks + notes


def _node_table(loads: Sequence[_Row]) -> str:
    rows = (
        [
            *(row["load"], f"{row['node']:.1%}", f"{row['bare']:.1%}"),
            f"{row['node'] / row['bare']:.2f}",
            "" if row["recorder"] is None else f"{row['recorder']:.1%}",
        ]
        for row in loads
    )
    return table("Share of a core", ["load", "mpc node", "bare node", "ratio", "recorder"], rows)


def _comparison(rows: Sequence[_Row]) -> list[dict[str, str]]:
    ours = rows[0]["step"]["median_ms"]
    return [
        _line(row, timed)
        | {"name": f"{row['name']}, {label}"}
        | {"median / default's": f"{row[timed]['median_ms'] / ours:.1f}"}
        for row in rows
        for timed, label in _TIMED.items()
        if timed in row
    ]


def _line(row: _Row, timed: str = "step") -> dict[str, str]:
    """Return a row's cells by their headings. Older results have no mean."""
    times, line = row[timed], {"name": row["name"]}
    line |= {heading: f"{times[key]:.2f}" for key, heading in _TIMES.items() if key in times}
    line["99th / median"] = f"{times['p99_ms'] / times['median_ms']:.1f}"
    line["RMSE (m)"] = f"{row['rmse']:.3f}"
    if "memory_mb" in row:
        line["memory (MB)"] = f"{row['memory_mb']:.1f}" if row["memory_mb"] else "unknown"
    return line
