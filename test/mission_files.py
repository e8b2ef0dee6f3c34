"""Writes mission files for tests, from positions in metres."""

import json

import pymap3d

from asv_online_mpc.core.geodesy import Datum

DATUM = Datum(-33.7, 150.6)


def degrees(point):
    latitude, longitude, _ = pymap3d.enu2geodetic(
        point.real, point.imag, 0.0, DATUM.latitude, DATUM.longitude, 0.0
    )
    return [float(latitude), float(longitude)]


def item(command, *params, at=None, frame=3):
    position = [0, 0] if at is None else degrees(complex(at))
    return {
        "type": "SimpleItem",
        "command": command,
        "frame": frame,
        "params": [*(*params, 0, 0, 0)[:3], None, *position, 50],
    }


def waypoints(*points):
    return [item(16, at=point) for point in points]


def survey(*points):
    return {
        "type": "ComplexItem",
        "complexItemType": "survey",
        "TransectStyleComplexItem": {"Items": waypoints(*points)},
    }


def polygon(*points, inclusion=True):
    return {"inclusion": inclusion, "polygon": [degrees(complex(point)) for point in points]}


def circle(centre, radius, inclusion=True):
    return {"inclusion": inclusion, "circle": {"center": degrees(centre), "radius": radius}}


def write_plan(path, items, polygons=(), circles=(), home=0j):
    mission = {"cruiseSpeed": 15, "items": items}
    if home is not None:
        mission["plannedHomePosition"] = [*degrees(home), 0]
    fence = {"polygons": list(polygons), "circles": list(circles)}
    plan = {"fileType": "Plan", "mission": mission, "geoFence": fence}
    path.write_text(json.dumps(plan, indent=2))
    return path


def wpl_row(index, command, at, param=0, current=0, frame=3, altitude=1):
    cells = [index, current, frame, command, param, 0, 0, 0, *degrees(complex(at)), altitude, 1]
    return "\t".join(map(str, cells))
