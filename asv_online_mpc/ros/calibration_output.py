"""`~/save_calibration`: what has been learned of the boat, as a parameter file."""

from __future__ import annotations

import itertools
import os
import time
from pathlib import Path
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.settings.files import format_parameters
from asv_online_mpc.settings.schema import flatten, updated
from asv_online_mpc.supervision.bookmark import state_folder

_OF_THIS_RUN = ("start_enabled", "mission.")  # a saved file must never set a boat off
_AS_STATED = (
    "no learned calibration is in use, so the file has the sensors' and the motors' flaws as they "
    "were stated, and only the hull and the thrusters' strength as learned"
)


class CalibrationOutput:
    """Each call makes a new file, so none is ever lost."""

    def __init__(self, node: Node, controller: Controller) -> None:
        self._controller, self._logger = controller, node.get_logger()
        self._boat = node.get_namespace().strip("/").replace("/", "_") or "boat"
        node.create_service(Trigger, "~/save_calibration", self._on_save)

    def _on_save(self, _: Any, response: Any) -> Any:
        try:
            path = self._save()
        except (InputError, OSError) as error:
            response.success, response.message = False, f"the calibration was not saved: {error}"
            self._logger.warning(response.message)
        else:
            response.success, response.message = True, str(path)
            self._logger.info(f"calibration saved; next time, launch with params_file:={path}")
            if not self._controller.learned().calibrated:
                self._logger.warning(_AS_STATED)
        return response

    def _save(self) -> Path:
        settings = updated(self._controller.settings, self._controller.learned().calibration)
        values = {k: v for k, v in flatten(settings).items() if not k.startswith(_OF_THIS_RUN)}
        text = format_parameters(values)
        folder = state_folder()
        folder.mkdir(parents=True, exist_ok=True)
        stem = f"{self._boat}_{time.strftime('%Y-%m-%d_%H-%M-%S')}"
        names = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
        path = next(p for name in names if not os.path.lexists(p := folder / f"{name}.yaml"))
        file = path.open("x", encoding="utf-8")
        try:
            with file:
                file.write(text)
        except OSError:
            path.unlink()  # half a file would load as a different boat
            raise
        return path.absolute()
