"""The error of the hull's model."""

from __future__ import annotations

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, calibrated
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings

_COEFFICIENTS = PlanarModel._fields[: q.LEFT_CURVE - q.HULL]
_DAMPING = 3.0  # of `estimator.model_error`: damping is known worse than mass
_DRAG_CENTER = 0.8  # of the beam between the thrusters, for each unit of `estimator.model_error`


class HullFactors(Block):
    """A factor on each mass and damping, and the point at which the sway drag acts.

    Scaling every mass and force alike would change no motion, so the mass in surge is the unit.
    A heavier boat shows as weaker thrusters.
    """

    def __init__(self, settings: Settings) -> None:
        error, beam = settings.estimator.model_error, 2.0 * settings.thrusters.half_spacing
        factors = [
            calibrated(settings, f"hull.{name}", q.HULL + k, error * (1.0 if k < 3 else _DAMPING))
            for k, name in enumerate(_COEFFICIENTS)
            if name != "surge_mass"
        ]
        center = calibrated(
            settings, "hull.drag_center", q.DRAG_CENTER, _DRAG_CENTER * error * beam
        )
        super().__init__([*factors, center.within(beam)])
