from pathlib import Path

import numpy as np
import pytest

from asv_online_mpc import InputError
from asv_online_mpc.missions.mission import Mission
from asv_online_mpc.reference.samples import Place
from asv_online_mpc.supervision.bookmark import Bookmark


def bookmark(folder, boat="/mpc", east=40.0):
    return Bookmark(folder, boat, Mission(Path("lake.csv"), False, np.array([[0, 0], [east, 0]])))


@pytest.mark.parametrize("place", [Place(12.5), Place(40.0, 3.0)])
def test_a_place_is_kept_for_its_own_boat_and_mission_until_that_is_finished(tmp_path, place):
    bookmark(tmp_path / "new").write(place)
    assert bookmark(tmp_path / "new").read() == place
    assert bookmark(tmp_path / "new", boat="/other/mpc").read() is None
    assert bookmark(tmp_path / "new", east=41.0).read() is None
    bookmark(tmp_path / "new").write(None)
    assert not list((tmp_path / "new").iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[1]",
        '{"format_version": 2, "station_m": 1, "hold_left_s": null}',
        '{"format_version": 1, "station_m": NaN, "hold_left_s": null}',
    ],
)
def test_a_damaged_file_is_named(tmp_path, text):
    bookmark(tmp_path).path.write_text(text)
    with pytest.raises(InputError, match=r"progress-.*json"):
        bookmark(tmp_path).read()
