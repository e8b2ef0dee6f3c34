"""Files from GIS and hydrographic programs, and tables as surveyors write them."""

import zipfile

import numpy as np
import pyproj
import pytest
import shapefile

from asv_online_mpc import InputError
from asv_online_mpc.missions.reader import read_fence, read_mission
from asv_online_mpc.settings import load_settings

GRID = [(500_000.0, 6e6), (500_040.0, 6e6), (500_040.0, 6_000_006.0), (500_000.0, 6_000_006.0)]
DEGREES = np.column_stack(pyproj.Transformer.from_crs(32632, 4326).transform(*np.transpose(GRID)))
LNW = "LNS 2\n" + "".join(
    f"LIN 2\nPTS {a[0]} {a[1]}\nPTS {b[0]} {b[1]}\nLNN 1\nEOL\n" for a, b in (GRID[:2], GRID[2:])
)


def written(tmp_path, text, name="lines.txt"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def shapes(tmp_path, name="lane", fence=False):
    with shapefile.Writer(str(tmp_path / "area")) as writer:
        writer.field("name", "C")
        for part in [GRID[::-1]] if fence else [GRID[:2], GRID[2:]]:
            (writer.poly if fence else writer.line)([part])
            writer.record(name)
    written(tmp_path, pyproj.CRS(32632).to_wkt("WKT1_ESRI"), "area.prj")
    return tmp_path / "area.shp"


def test_a_shapefile_is_read_in_its_own_projection_loose_or_zipped(tmp_path):
    file = shapes(tmp_path)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("area.*"):
            archive.write(part, f"survey/{part.name}")
    for path in (file, tmp_path / "all.zip"):
        assert read_mission(path).coordinates == pytest.approx(DEGREES, abs=1e-8)


def test_its_polygons_are_a_fence_whose_side_is_in_its_table(tmp_path):
    (zone,) = read_fence(shapes(tmp_path, "keep out", fence=True)).zones
    assert (zone.inclusion, len(zone.vertices)) == (False, 4)


def test_one_that_is_cut_short_or_has_no_usable_projection_is_refused(tmp_path):
    file = shapes(tmp_path)
    written(tmp_path, 'PROJCS["x",EXTENSION["PROJ4","+init=/etc/passwd"]]', "area.prj")
    with pytest.raises(InputError, match="not plain well-known text"):
        read_mission(file)
    (tmp_path / "area.prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        read_mission(file)
    file.write_bytes(file.read_bytes()[:-30])
    with pytest.raises(InputError, match="cut short"):
        read_mission(file, crs="32632")


@pytest.mark.parametrize("first", ["", "LNW 1.0\n"])
def test_hypacks_planned_lines(tmp_path, first):
    found = read_mission(written(tmp_path, first + LNW), crs="32632")
    assert found.coordinates == pytest.approx(DEGREES, abs=1e-8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LNW.replace("LNN 1", "ARC 20"), "record ARC"),
        (LNW[:-4], "middle of a planned line"),
        ("// lanes\nBehavior = BHV_Waypoint\n{\n}", "MOOS-IvP"),
        ("# Columns: x y z\n3 4 -2", "4 words, but no row has over 3"),
        ("Line No east north depth\n1 3 4 -2", "5 words, but no row has over 4"),
        ("# x y\n3 4 -2\n9 4 -2", "3 cells under 2 headings"),
        ("lat,lat min,lon\n54,18,10", "none for longitude"),
        ("lat,lat min,lon,lon min\n54.5,18,10,6", "after a whole number"),
    ],
)
def test_what_is_not_understood_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_mission(written(tmp_path, text), crs="32632")


def test_hypack_lines_that_are_missing_are_told(tmp_path):
    found = read_mission(written(tmp_path, LNW.replace("LNS 2", "LNS 3")), crs="32632")
    assert "2 of the 3 lines" in found.notices[0]


@pytest.mark.parametrize("text", ["# x (m) y (m) z (m)\n3 4 -2", "x [km] y [m] note\n0.003 4"])
def test_between_spaces_a_unit_is_no_column(tmp_path, text):
    assert read_mission(written(tmp_path, text)).coordinates.tolist() == [[3, 4]]


@pytest.mark.parametrize("text", ["# x y z\n3 4 -2", "% x y\n3 4", "# x y\n1 3 4", "#,x,y\n1,3,4"])
def test_a_mark_before_the_header_is_a_column_only_if_it_has_cells(tmp_path, text):
    assert read_mission(written(tmp_path, text)).coordinates.tolist() == [[3, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "Lat (deg),Lat (min),Lon (deg),Lon (min)\n-33,30.6,-0,45",
        "lat_deg,lat_min,lat_sec,N/S,lon_deg,lon_min,lon_sec,E/W\n33,30,36,S,0,45,0,W",
        "lat deg,lat min,lat hem,lon deg,lon min,lon hem\n33,30.6,S,0,45,W",
    ],
)
def test_minutes_and_seconds_in_columns_of_their_own(tmp_path, text):
    assert read_mission(written(tmp_path, text)).coordinates[0] == pytest.approx([-33.51, -0.75])


def test_no_break_spaces_in_a_parameter_file(tmp_path):
    text = "/**:\n\xa0 ros__parameters:\xa0\n    vessel:\n      mass:\xa031\xa0\n"
    assert load_settings(written(tmp_path, text, "boat.yaml")).vessel.mass == 31
