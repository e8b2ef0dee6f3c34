"""A report's sections on what the estimator learned about the boat and the water."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.analysis.excerpt import Excerpt
from asv_online_mpc.analysis.page import Page
from asv_online_mpc.logs.log import planar


def disturbance(page: Page, run: Excerpt) -> None:
    """Add the wrench that the controller published."""
    wrench = run.log.wrench
    force = planar(wrench.values)
    mean = complex(force.mean())
    bearing = round(math.degrees(math.atan2(mean.real, mean.imag))) % 360
    page.note(
        "What the controller learned that its model of the boat leaves out, such as wind and "
        f"waves. The mean force was {abs(mean):.1f} N towards {bearing:03d}°, and the largest "
        f"{np.abs(force).max():.1f} N."
    )
    forces = ("force (N)", {"east": wrench, "north": wrench.column(1)})
    moment = ("yaw moment (N m)", {"": wrench.column(2)})
    page.picture(run.timeline.draw(forces, moment), "The learned force and moment over time")
