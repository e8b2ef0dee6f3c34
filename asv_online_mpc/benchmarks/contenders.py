"""The controllers that are compared. All but the nonlinear MPC differ only in their settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.schema import Value, updated


@dataclass(frozen=True)
class Contender:
    """One controller in a benchmark."""

    name: str
    changes: Mapping[str, Value] = field(default_factory=dict)
    preset: str | None = None  # its tuning, if not the boat's own
    solver: str | None = None  # of the nonlinear MPC that takes the place of the QP

    def settings(self, boat: Settings) -> Settings:
        """Return its settings on a boat. Every contender is told the same about that boat."""
        tuning = boat if self.preset is None else load_settings(self.preset)
        return updated(replace(tuning, vessel=boat.vessel, thrusters=boat.thrusters), self.changes)

    def controller(self, boat: Settings) -> Controller:
        """Return a fresh controller for a boat."""
        if self.solver is None:
            return Controller(self.settings(boat))
        # These need CasADi, which the other contenders do without.
        from asv_online_mpc.benchmarks.acados_rti import AcadosSolver, PlainAcadosSolver
        from asv_online_mpc.benchmarks.nonlinear_mpc import CasadiSolver
        from asv_online_mpc.benchmarks.rival import RivalController

        if self.solver == "acados-plain":
            return RivalController(self.settings(boat), PlainAcadosSolver)
        if self.solver == "acados":
            return RivalController(self.settings(boat), AcadosSolver)
        return RivalController(self.settings(boat), partial(CasadiSolver, name=self.solver))


def _baselines(preset: str | None) -> tuple[Contender, ...]:
    return (
        Contender("constant", {"estimator.type": "constant"}, preset),
        Contender("l1", {"estimator.type": "l1"}, preset),
        Contender("nominal", {"estimator.type": "none"}, preset),
        Contender("pid", {"controller.type": "pid"}, preset),
    )


DEFAULT, _PAPER = Contender("default"), Contender("paper", preset="paper")
FATROP, IPOPT = Contender("fatrop", solver="fatrop"), Contender("ipopt", solver="ipopt")
ACADOS = Contender("acados", solver="acados")
PLAIN_ACADOS = Contender("acados-plain", solver="acados-plain")

PAPER_CONTENDERS = (DEFAULT, _PAPER, *_baselines("paper"))
# Here the baselines have the default's settings, but for the learner or the control law.
FIELD_CONTENDERS = (DEFAULT, replace(FATROP, name="nonlinear"), _PAPER, *_baselines(None))
ABLATIONS = (
    Contender("no-long-horizon", {"mpc.step_growth": 1.0}),
    Contender("no-plan-linearization", {"mpc.linearize_on": "reference"}),
    Contender("no-schedule", {"mpc.schedule_weights": False}),
    Contender("no-lag", {"thrusters.time_constant": 0.0}),
    Contender("no-delay", {"thrusters.delay": 0.0}),
    Contender("no-rate-cost", {"weights.thrust_rate": 1e-5}),  # the least that is allowed
    Contender("no-leash", {"guidance.leash": 20.0}),  # the most that is allowed
    Contender("no-kalman", {"estimator.update": "gradient"}),
    Contender("no-current", {"estimator.current": 0.0}),
    Contender("no-model-error", {"estimator.model_error": 0.0}),
    Contender("no-gusts", {"estimator.gust_force": 0.0}),
    Contender("no-waves", {"estimator.waves": False}),
    Contender("no-calibration", {"estimator.calibrate": False}),
    Contender("no-map", {"estimator.current_map": False}),
)
