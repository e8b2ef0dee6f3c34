import numpy as np
import pytest

from asv_online_mpc.analysis.coverage import coverage, redo_file, survey_lines
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.logs.log import Series
from asv_online_mpc.missions.reader import read_mission


@pytest.mark.parametrize("datum", [None, Datum(54.3, 10.1)])
def test_what_was_wide_slow_or_never_sailed_is_to_be_sailed_again(tmp_path, datum):
    """The first line is wide from 10 to 20 m, and slow from 60 to 70. The second is not begun."""
    time = np.arange(0.0, 114.0, 0.1)
    east = np.interp(time, [0, 62, 82, 114], [-2, 60, 70, 102])
    motion = Series(
        time, np.column_stack([east, (np.abs(east - 15) < 5), *np.zeros((4, len(time)))])
    )
    first, second = lines = coverage(
        motion, survey_lines(np.array([0, 100, 100 + 8j, 8j]), None), 0.5
    )
    assert (first.near, first.good, second.near) == pytest.approx((0.9, 0.8, 0.0), abs=0.015)
    file = tmp_path / "redo.csv"
    file.write_text(redo_file(lines, datum))
    points = read_mission(file).route(datum).points
    assert points == pytest.approx([10, 20, 60, 70, 100 + 8j, 8j], abs=0.5)
