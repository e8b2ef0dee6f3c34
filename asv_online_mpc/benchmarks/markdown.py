"""The benchmarks' tables."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from asv_online_mpc.benchmarks.trials import TrialResult

_FAILED, _NOT_RUN = "†", "not run"
_SIDE_TABLES = (  # figure, title, decimals
    ("path_rmse", "RMS distance from the path in metres, whatever the timing", 3),
    ("effort", "Effort: mean |thrust|^1.5 in N^1.5", 1),
    ("reversals", "Reversals of a propeller a minute", 1),
    ("chatter", "Chatter in newtons a cycle", 2),
)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a titled table that also reads well as plain text."""
    lines = [header, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    padded = ([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])] for line in lines)
    return f"{title}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in padded)


class Scores:
    """Outcomes, gathered over seeds into the cells of tables."""

    def __init__(self, outcomes: Iterable[TrialResult]) -> None:
        self._cells: dict[tuple[str, str], list[TrialResult]] = defaultdict(list)
        for outcome in outcomes:
            self._cells[outcome.scenario, outcome.controller].append(outcome)

    def paper(self, path: str, columns: Mapping[str, str], controllers: Sequence[str]) -> str:
        """Return one of the paper's tables. `columns` gives the heading of each scenario."""
        by_wind = [self._ranked(scenario, controllers, "rmse", 4) for scenario in columns]
        rows = [list(row) for row in zip(controllers, *by_wind, strict=True)]
        if {"paper", "nominal"} <= set(controllers):
            ratios = (self._ratio(scenario, "paper", "nominal", "rmse") for scenario in columns)
            rows.append(["paper / nominal", *ratios])
        return table(f"RMSE in metres on the {path}, by wind", ["", *columns.values()], rows)

    def field(self, scenarios: Sequence[str], controllers: Sequence[str]) -> list[str]:
        """Return the tables of accuracy, and of what it cost the motors."""
        header = ["", *controllers]
        accuracy = ([name, *self._ranked(name, controllers, "rmse", 3)] for name in scenarios)
        tables = [table("RMSE in metres", header, accuracy)]
        for figure, title, digits in self._side_tables():
            rows = (
                [name, *(self._cell(name, each, figure, digits) for each in controllers)]
                for name in scenarios
            )
            tables.append(table(title, header, rows))
        return tables

    def ablations(self, scenarios: Sequence[str], names: Sequence[str], whole: str) -> str:
        """Return what each ingredient buys, as ratios to the controller that has them all."""
        figures = [figure for figure, _, _ in self._side_tables() if figure != "reversals"]
        rows = [
            [
                name,
                *(self._ratio(scenario, name, whole, "rmse") for scenario in scenarios),
                *(self._median_ratio(scenarios, name, whole, figure) for figure in figures),
            ]
            for name in names
        ]
        title = f"RMSE and median {' and '.join(figures)} without an ingredient"
        return table(f"{title}, over those of `{whole}`", ["", *scenarios, *figures], rows)

    def failures(self) -> list[str]:
        """Return a list of the runs that failed, if any did."""
        lines = [
            f"- `{outcome.controller}` in `{outcome.scenario}`, seed {outcome.seed}, "
            + " ".join(outcome.failure.split())
            for cell in self._cells.values()
            for outcome in cell
            if outcome.failure
        ]
        heading = f"{_FAILED} Failed runs. Those that stopped still count towards their cells."
        return [heading, "\n".join(lines)] if lines else []

    def _side_tables(self) -> list[tuple[str, str, int]]:
        """Leave out the figures that no run has: older results lack some."""
        runs = [run for cell in self._cells.values() for run in cell]
        return [
            row for row in _SIDE_TABLES if any(getattr(run, row[0]) is not None for run in runs)
        ]

    def _values(self, scenario: str, controller: str, figure: str) -> list[float]:
        values = (getattr(outcome, figure) for outcome in self._cells[scenario, controller])
        return [value for value in values if value is not None]

    def _mean(self, scenario: str, controller: str, figure: str) -> float | None:
        values = self._values(scenario, controller, figure)
        return statistics.fmean(values) if values else None

    def _mark(self, scenario: str, controller: str) -> str:
        return _FAILED if any(run.failure for run in self._cells[scenario, controller]) else ""

    def _cell(self, scenario: str, controller: str, figure: str, digits: int) -> str:
        if not self._cells[scenario, controller]:
            return _NOT_RUN
        values = self._values(scenario, controller, figure)
        text = f"{statistics.fmean(values):.{digits}f}" if values else "crashed"
        if len(values) > 1:
            text += f" ± {statistics.stdev(values):.{digits}f}"
        return text + self._mark(scenario, controller)

    def _ranked(
        self, scenario: str, controllers: Sequence[str], figure: str, digits: int
    ) -> list[str]:
        """Return each controller's cell, with the best that never failed in bold."""
        means = {
            name: round(mean, digits)
            for name in controllers
            if (mean := self._mean(scenario, name, figure)) is not None
            and not self._mark(scenario, name)
        }
        best = {name for name, mean in means.items() if mean == min(means.values())}
        cells = {name: self._cell(scenario, name, figure, digits) for name in controllers}
        return [f"**{cell}**" if name in best else cell for name, cell in cells.items()]

    def _ratio(self, scenario: str, controller: str, other: str, figure: str) -> str:
        above, below = (self._mean(scenario, name, figure) for name in (controller, other))
        text = "none" if above is None or not below else f"{above / below:.2f}"
        return text + (self._mark(scenario, controller) or self._mark(scenario, other))

    def _median_ratio(
        self, scenarios: Sequence[str], controller: str, other: str, figure: str
    ) -> str:
        pairs = (
            [self._mean(each, name, figure) for name in (controller, other)] for each in scenarios
        )
        ratios = [above / below for above, below in pairs if above and below]
        return f"{statistics.median(ratios):.2f}" if ratios else "none"
