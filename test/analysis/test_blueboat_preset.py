import pytest
from scipy.optimize import brentq

from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.files import find_config, read_parameters
from asv_online_mpc.settings.schema import flatten


def test_the_preset_writes_out_the_whole_boat_and_equals_the_defaults():
    written = read_parameters(find_config("blueboat"), Settings())
    boat = {name for name in flatten(Settings()) if name.startswith(("vessel.", "thrusters."))}
    assert boat <= set(written)
    assert load_settings("blueboat") == Settings()


def test_the_preset_moves_like_the_real_boat():
    settings = load_settings("blueboat")
    model = PlanarModel.of(settings.vessel, settings.thrusters)
    astern = settings.thrusters.min_force
    _, moment = model.thrust_wrench(astern, -astern)
    spin = brentq(lambda rate: moment + model.hull_wrench(0.0, 0.0, rate)[2], 0.0, 10.0)
    top_speed = Envelope(settings.vessel, settings.thrusters, 1.0).top_speed
    assert top_speed == pytest.approx(3.0, rel=0.1)
    assert 0.8 < spin < 1.0
    assert model.sway_mass > model.surge_mass
