import pytest
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc import Controller, InputError
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.settings.files import (
    MAX_BYTES,
    format_parameters,
    preset_names,
    read_parameters,
)
from asv_online_mpc.settings.recorder import RecorderSettings
from asv_online_mpc.settings.schema import flatten, specs, updated

HEADER = "/**/mpc:\n  ros__parameters:\n"
CLEAN = HEADER + "    # für 30 kg\n    vessel.mass: 30.0\n    weights.thrust_rate: 0.0001\n"
EXPECTED = updated(Settings(), {"vessel.mass": 30.0, "weights.thrust_rate": 1e-4})


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("settings") / "boat.yaml"

    def load(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_settings(path)

    return load


@pytest.mark.parametrize("preset", ["blueboat", "paper", "wamv"])
def test_each_preset_makes_a_controller(preset):
    assert preset in preset_names()
    assert Controller.from_config(preset).settings.format_version == 1


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("vessel.mas", 28.0, "did you mean vessel.mass"),
        ("vessel.inertia", 1.0, "vessel.inertia.roll"),
        ("zzz", 1.0, "names begin with"),
        ("vessel.mass", "heavy", "vessel.mass is 'heavy', but must be a number from 0.5"),
        ("vessel.mass", True, "must be a number"),
        ("vessel.mass", float("nan"), "must be a number"),
        ("vessel.mass", 10**400, "must be a number"),
        ("thrusters.min_force", 26.0, "from -10000 to 0 N"),
        ("mpc.steps", 30.5, "a whole number"),
        ("mpc.steps", 120, "horizon of"),
        ("estimator.type", "furier", "one of fourier, constant, l1, none"),
        ("start_enabled", 1, "true or false"),
        ("format_version", 2, "format_version"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_setting_is_refused_with_its_name_and_what_is_allowed(name, value, message):
    with pytest.raises(InputError, match=message):
        Controller.from_config("blueboat", {name: value})


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("30.0", "30").replace("0.0001", "1e-4"),
        CLEAN.upper(),
        CLEAN.replace("/**/mpc", "/**"),
        CLEAN.replace("vessel.mass:", "use_sim_time: true\n    vessel:\n      mass:"),
        "port:\n  mpc:\n    ros__parameters: {vessel.mass: 30, weights.thrust_rate: 1e-4}",
        CLEAN + "bridge:\n  ros__parameters:\n    connection: x\n",
        "/**:\n  ros__parameters:\n    vessel.mass: 5\n" + CLEAN,
    ],
)
def test_a_file_loads_however_it_was_saved(load, content):
    assert load(content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("30.0", "30,5"), r"boat.yaml, line 4: vessel.mass is '30,5'"),
        (CLEAN.replace("30.0", ""), "line 4: vessel.mass is ''"),
        (CLEAN.replace("30.0", "[1, 2]"), "line 4: vessel.mass is a list"),
        (
            CLEAN + "    vessel.mass: 31\n",
            "line 6: vessel.mass already has another value on line 4",
        ),
        (CLEAN.replace("    vessel", "\tvessel"), "line 4: is not valid YAML"),
        (CLEAN.replace("mpc", "mcp"), "no section for the node 'mpc'"),
        ("vessel.mass: 30", "outside a node's section"),
        ("a: &a {b: *a}", "more than 10,000 entries"),
        ("", "is empty"),
        (b"\x89PNG\0\0\0\r" * 9, "not a text file"),
        ("#" * (MAX_BYTES + 1), "over the limit"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_an_ambiguous_file_is_refused_with_its_line(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_a_missing_file_lists_the_presets():
    with pytest.raises(InputError, match="blueboat, paper, wamv"):
        load_settings("blueboot")


@given(st.data())
def test_written_settings_load_back(load, data):
    changes = {
        name: data.draw(st.floats(*spec.limits))
        for name, spec in specs(Settings()).items()
        if name.startswith(("vessel.", "weights."))
    }
    settings = updated(Settings(), changes)
    assert load(format_parameters(flatten(settings))) == settings


@given(st.one_of(st.binary(), st.text().map(lambda text: HEADER + "    vessel.mass: " + text)))
def test_any_file_gives_valid_settings_or_an_input_error_naming_it(load, content):
    try:
        outcome = 0.5 <= load(content).vessel.mass <= 1e4
    except InputError as error:
        outcome = "boat.yaml" in str(error)
    assert outcome


def test_each_boat_in_a_fleet_file_gets_its_own_section(tmp_path):
    path = tmp_path / "fleet.yaml"
    path.write_text(CLEAN + "/boat2/mpc:\n  ros__parameters:\n    vessel.mass: 180\n")
    masses = [
        read_parameters(path, Settings(), namespace=namespace)["vessel.mass"]
        for namespace in ("", "boat1", "/boat2", "fleet/boat2")
    ]
    assert masses == [30.0, 30.0, 180.0, 30.0]


def test_a_boat_missing_from_a_fleet_file_gets_no_other_boats_values(tmp_path):
    path = tmp_path / "fleet.yaml"
    path.write_text(
        "/boat1/mpc: {ros__parameters: {vessel.mass: 30}}\n"
        "/boat1/recorder: {ros__parameters: {folder: first}}\n"
        "/boat2/mpc: {ros__parameters: {thrusters.max_force: 500}}\n"
    )
    with pytest.raises(InputError, match="no section for the node 'mpc' in the namespace '/boat3'"):
        read_parameters(path, Settings(), namespace="boat3")
    recorder = RecorderSettings()
    assert not read_parameters(path, recorder, "recorder", required=False, namespace="boat2")


@pytest.mark.parametrize(
    ("section", "inside", "outside"),
    [
        ("/boat1/**", "boat1", "boat10"),
        ("/fleet/**/mpc", "fleet/a/b", "fleet2"),
        ("/*/mpc", "boat", "fleet/boat"),
    ],
)
def test_wildcards_stand_for_whole_parts_of_a_name(tmp_path, section, inside, outside):
    path = tmp_path / "fleet.yaml"
    path.write_text(CLEAN + f"{section}:\n  ros__parameters:\n    vessel.mass: 180\n")
    assert read_parameters(path, Settings(), namespace=inside)["vessel.mass"] == 180.0
    assert read_parameters(path, Settings(), namespace=outside)["vessel.mass"] == 30.0
