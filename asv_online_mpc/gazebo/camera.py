"""A picture of the BlueBoat, drawn by Gazebo with no display."""

from __future__ import annotations

import base64
import json
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.gazebo import worlds
from asv_online_mpc.gazebo.installation import GazeboError, find_gazebo, isolation
from asv_online_mpc.settings import load_settings
from asv_online_mpc.settings.simulator import Conditions

_PATIENCE = 60.0  # s; with no graphics card, the shaders take a while to compile


def photograph() -> NDArray[np.uint8]:
    """Return rows of RGB pixels. The boat is afloat in a world of its own, at rest."""
    calm, gazebo = Conditions(), find_gazebo()
    variables = os.environ | gazebo.environment | isolation()
    world = worlds.stock_world(calm, load_settings().vessel, 1.0)
    with TemporaryDirectory() as name, Path(name, "log").open("w") as log:
        worlds.add_boat(world, worlds.blueboat(world, calm), calm, Path(name))
        world.extend(worlds.template("camera"))
        file = str(worlds.save(world, Path(name)))
        server = [gazebo.program, "sim", "-r", "-s", "--headless-rendering", file]
        listener = [gazebo.program, "topic", "--echo", "-n", "1", "--json-output", "-t", "/camera"]
        with subprocess.Popen(server, env=variables, stdout=log, stderr=log) as process:
            try:
                text = subprocess.check_output(listener, env=variables, timeout=_PATIENCE)
            except subprocess.SubprocessError:
                logged = Path(log.name).read_text(errors="replace")[:500]
                raise GazeboError(f"Gazebo could not draw. {logged}") from None
            finally:
                process.kill()
    image = json.loads(text.splitlines()[0])
    pixels = np.frombuffer(base64.b64decode(image["data"]), np.uint8)
    return pixels.reshape(image["height"], image["width"], 3)
