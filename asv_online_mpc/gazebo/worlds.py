"""Writes Gazebo's worlds with the weather that was asked for. It needs no Gazebo."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.resources import share_directory
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.files.outputs import writable
from asv_online_mpc.settings.simulator import Conditions, Waves, Wind
from asv_online_mpc.settings.vessel import Vessel
from asv_online_mpc.simulation.hull import GRAVITY, build_hull

MODEL = "wamv"  # the only name that VRX's launch code works with, whatever the boat
BASE_LINK = f"{MODEL}/base_link"
# Gazebo's topics. Those of the thrust have the same names in ROS.
CLOCK, ODOMETRY = "/clock", f"/model/{MODEL}/odometry"
THRUSTS = {side: f"/{MODEL}/thrusters/{side}/thrust" for side in Thrust._fields}
VRX_WORLD, STOCK_WORLD = "open_water", "stock_water"
# What a controller is told of any boat here: Gazebo's thrusters act at once.
INSTANT_THRUST = {"thrusters.time_constant": 0.0, "thrusters.delay": 0.0}
_WAVE_SPACING = 1.1  # ratio of the frequencies of VRX's three waves
_WAVE_TOPIC = "/vrx/wavefield/parameters"
_EXPERIMENTAL = "http://sdformat.org/schemas/experimental"


def origin() -> Datum:
    """Return where the worlds' 0,0 is on the globe."""
    world = template(VRX_WORLD)
    return Datum(*(float(world.findtext(f".//{x}_deg", "")) for x in ("latitude", "longitude")))


def template(name: str) -> Element:
    """Return the world of one of the package's files."""
    return _only(ElementTree.parse(share_directory() / "vrx" / f"{name}.sdf").getroot(), "world")


def vrx_world(conditions: Conditions, vessel: Vessel, pace: float) -> Element:
    """Return open water on VRX's plugins, with no boat in it yet. A `pace` of 0 is flat out."""
    world, wind, waves = template(VRX_WORLD), conditions.wind, conditions.waves
    force, moment = _wind_coefficients(wind, vessel)
    sea = {"gain": wave_gain(waves), "period": waves.period, "direction": waves.direction}
    values = {
        "real_time_factor": pace,
        "wind_mean_velocity": wind.speed,
        "wind_direction": round(math.degrees(wind.direction), 9),
        "var_wind_gain_constants": wind.gusts,
        "var_wind_time_constants": wind.gust_time,
        "coeff_vector": f"{force} {force} {moment}",
        "random_seed": conditions.seed + 1,  # to VRX, 0 means unseeded
        f"message[@topic='{_WAVE_TOPIC}']": " ".join(
            f'params {{ key: "{key}" value {{ type: DOUBLE double_value: {value} }} }}'
            for key, value in sea.items()
        ),
    }
    return fill(world, values)


def stock_world(conditions: Conditions, vessel: Vessel, pace: float) -> Element:
    """Return flat water on Gazebo's own systems, with no boat in it yet."""
    world, wind = template(STOCK_WORLD), conditions.wind
    world[:0] = [
        part
        for part in template(VRX_WORLD)
        if part.tag not in ("include", "model") and not part.get("name", "").startswith("vrx::")
    ]
    # WindEffects pushes in proportion to the airspeed and the mass: match the mean wind's drag.
    drag_per_mass = _wind_coefficients(wind, vessel)[0] * wind.speed / vessel.mass
    values = {
        "real_time_factor": pace,
        "linear_velocity": _vector(wind.speed, wind.direction),
        "force_approximation_scaling_factor/when/k": drag_per_mass,
        # Its gusts are a sine, here with the asked spread, at the corner of their spectrum.
        "amplitude_percent": math.sqrt(2.0) * wind.gusts / wind.speed if wind.speed else 0.0,
        "period": math.tau * wind.gust_time,
    }
    return fill(world, values)


def blueboat(world: Element, conditions: Conditions) -> Element:
    """Return the BlueBoat's URDF, on the systems that `world` has."""
    import xacro  # optional: VRX's own launch expands the file itself

    stock, current = world.get("name") == STOCK_WORLD, conditions.current
    file = share_directory() / "vrx" / "blueboat.urdf.xacro"
    document = xacro.process_file(str(file), mappings={"systems": "stock" if stock else "vrx"})
    flow = {"default_current": _vector(current.speed, current.direction)} if stock else {}
    return fill(ElementTree.fromstring(document.toxml()), flow)


def add_boat(world: Element, boat: Element, conditions: Conditions, folder: Path) -> None:
    """Save the URDF `boat` in `folder`, and put it at the start."""
    path, start = writable(folder / "blueboat.urdf").resolve(), conditions.start
    path.write_bytes(ElementTree.tostring(boat))
    include = SubElement(world, "include")
    pose = f"{start.east} {start.north} 0 0 0 {start.yaw}"
    for tag, text in {"uri": str(path), "name": MODEL, "pose": pose}.items():
        SubElement(include, tag).text = text
    for changes in boat.findall("sdf_changes"):
        SubElement(include, "experimental:params").extend(changes)


def save(world: Element, folder: Path) -> Path:
    """Write a world. VRX finds its sensors only if the file is named like it."""
    root = Element("sdf", {"version": "1.10", "xmlns:experimental": _EXPERIMENTAL})
    root.append(world)
    path = writable(folder / f"{world.get('name')}.sdf")
    path.write_bytes(ElementTree.tostring(root))
    return path


def fill(tree: Element, values: Mapping[str, object]) -> Element:
    """Set the text of the one element that each path finds, and return the tree."""
    for path, value in values.items():
        _only(tree, f".//{path}").text = str(value)
    return tree


def wave_gain(waves: Waves) -> float:
    """Return the gain at which VRX's three Pierson-Moskowitz waves have the significant height."""
    peak, ratio = math.tau / waves.period, _WAVE_SPACING
    frequencies = peak * np.array([1.0 / ratio, 1.0, ratio])
    bands = peak * np.array([1.0 - 1.0 / ratio, (ratio - 1.0 / ratio) / 2, ratio - 1.0])
    spectrum = 0.0081 * GRAVITY**2 * frequencies**-5 * np.exp(-1.25 * (peak / frequencies) ** 4)
    return waves.height / (4.0 * math.sqrt(spectrum @ bands))


def _wind_coefficients(wind: Wind, vessel: Vessel) -> tuple[float, float]:
    """Return the force and moment per airspeed squared. No wind in Gazebo knows the heading."""
    if wind.law == "vrx":
        return wind.force_coefficient, wind.moment_coefficient
    ahead, abeam, broaching = build_hull(vessel, wind).body_windage
    return (ahead + abeam) / 2, broaching / 2


def _vector(speed: float, direction: float) -> str:
    flow = cmath.rect(speed, direction)
    return f"{flow.real} {flow.imag} 0"


def _only(tree: Element, path: str) -> Element:
    (element,) = tree.findall(path)
    return element
