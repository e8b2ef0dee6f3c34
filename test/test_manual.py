"""The manual's links lead somewhere, and its commands and examples are taken by today's code.

ros/test_documented_names.py checks its topics and services against running nodes.
"""

import importlib.util
import os
import re
import shlex
import subprocess
from xml.etree import ElementTree

import pytest
import yaml
from command_lines import NODES, check_launch, check_tool
from manual import PAGES, ROOT, blocks, commands, prose

import asv_online_mpc
from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.bringup.programs import PACKAGE
from asv_online_mpc.cli.main import COMMANDS, main
from asv_online_mpc.missions.reader import read_mission
from asv_online_mpc.settings.files import read_parameters
from asv_online_mpc.settings.schema import specs, updated

SOURCES = (PACKAGE, "config", "launch", "systemd", "vrx")
OTHERS_PROGRAMS = ("echo", "export", "journalctl", "source", "sudo")
BLUEOS = "192.168.2.2"
NAV2_NODES = ("bt_navigator", "global_costmap")


def anchors(page):
    """Return GitHub's anchor for each heading."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def cases(*languages):
    return [pytest.param(text, id=page.name) for page, _, text in blocks(*languages)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https://)(.*?)\)", prose(page))
    assert not [link for link in links if not leads_somewhere(link, page)]


def test_the_readme_leads_to_every_page():
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])]


def test_the_source_names_pages_that_exist():
    files = [path for folder in SOURCES for path in (ROOT / folder).rglob("*.*")]
    texts = [path.read_text("utf-8") for path in files if "__pycache__" not in path.parts]
    links = re.findall(r"\bdocs/\w+\.md(?:#[\w-]+)?", "\n".join(texts))
    assert links
    assert not [link for link in links if not leads_somewhere(link, PAGES[0])]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_and_parameters_in_the_prose_exist(page):
    files = re.findall(r"`(\w+/[\w/]+\.(?:py|yaml|lua|json|xacro|sdf))`", prose(page))
    assert not [f for f in files if not ((ROOT / f).exists() or (ROOT / PACKAGE / f).exists())]
    known = {name for defaults in NODES.values() for name in specs(defaults)}
    groups = "|".join({name.partition(".")[0] for name in known if "." in name})
    for name in re.findall(rf"`((?:{groups})\.[\w.]*\w)(?<!\.png)(?<!\.py)[`:]", prose(page)):
        assert name in known


def test_every_block_is_in_a_language_that_is_checked():
    assert {language for _, language, _ in blocks()} <= {"sh", "python", "yaml", "csv", "text"}


@pytest.mark.parametrize("text", cases("sh"))
def test_a_shell_block_is_valid(text):
    subprocess.run(["bash", "-n"], input=text, text=True, check=True)


@pytest.mark.parametrize("text", cases("python"))
def test_a_python_block_compiles_and_a_whole_one_runs(text):
    code = compile(text.replace("duration=20.0", "duration=0.2"), "the manual", "exec")
    if text.startswith(f"from {PACKAGE}"):
        exec(code, {})


@pytest.mark.parametrize("text", cases("yaml"))
def test_a_parameter_block_loads(text, tmp_path):
    (path := tmp_path / "block.yaml").write_text(text)
    for section in yaml.safe_load(text).keys() - NAV2_NODES:
        node = section.rpartition("/")[2]
        values = read_parameters(path, NODES[node], node)
        assert values
        updated(NODES[node], values)


@pytest.mark.parametrize("text", cases("csv"))
def test_a_table_is_read(text, tmp_path):
    (path := tmp_path / "block.csv").write_text(text)
    assert not (load_thrust_curve if text.startswith("pulse") else read_mission)(path).notices


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A reader's folder, with the manual's files, and empty files for the programs they install."""
    monkeypatch.chdir(tmp_path)
    examples = {(page.stem, language): text for page, language, text in blocks()}
    (tmp_path / "lake.csv").write_text(examples["missions", "csv"])
    for name in ("boat.yaml", "my_boat.yaml"):
        (tmp_path / name).write_text(examples["blueboat", "yaml"])
    for name in ("ardupilot/build/sitl/bin/ardurover", "bin/gz", "lib/ros_gz_bridge/bridge"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)
    return tmp_path


@pytest.mark.parametrize(
    "words", [pytest.param(w, id=f"{page.name}: {shlex.join(w)[:70]}") for page, w in commands()]
)
def test_a_command_is_taken(words, home):
    for path in re.findall(rf"~/ws/src/{PACKAGE}/(\S+)", " ".join(words)):
        assert (ROOT / path).is_file()
    words = [word.replace(BLUEOS, "127.0.0.1") for word in words]  # no test names a real boat
    match [re.sub(r"^~(?!/ws)|\$HOME", str(home), word) for word in words]:
        case ["asv-mpc", *rest] | ["ros2", "run", "asv_online_mpc", "asv-mpc", *rest]:
            check_tool(rest)
        case ["ros2", "launch", "asv_online_mpc", file, *rest]:
            assert (ROOT / "launch" / file).is_file()
            check_launch(rest, home)
        case ["ros2", "run", "asv_online_mpc", executable, "--ros-args", *rest]:
            assert (ROOT / PACKAGE / "ros" / f"{executable}.py").is_file()
            assert set(rest[::2]) <= {"-p", "--params-file"}
            values = dict(word.split(":=") for word in rest[1::2] if ":=" in word)
            updated(NODES[executable.removesuffix("_node")], values)
        case ["ros2", "param", "set", node, name, value]:
            assert specs(NODES[node.lstrip("/")])[name].live
            updated(NODES[node.lstrip("/")], {name: value})
        case ["ros2", "param", "dump", node]:
            assert node.lstrip("/") in NODES
        case ["ros2", "topic" | "service", *_]:
            pass  # needs a running node
        case ["make", target, *_]:
            assert re.search(rf"^{target}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
        case ["python" | "python3", "-m", module, *_]:
            assert importlib.util.find_spec(module)
        case ["python" | "python3" | "bash", script, *_]:
            assert (ROOT / script).is_file()
        case ["pytest", *rest]:
            assert all((ROOT / word).exists() for word in rest if word.startswith("test/"))
        case ["pip", "install", *rest]:
            for extra in re.findall(r"\.\[(\w+)\]", " ".join(rest)):
                assert f'"{extra}":' in (ROOT / "setup.py").read_text()
        case [program, *_]:
            assert program in OTHERS_PROGRAMS or program.startswith("~/ws/src/"), "not checked"


def test_the_manual_shows_every_command():
    shown = {words[1] for _, words in commands() if words[0] == "asv-mpc"}
    assert not COMMANDS.keys() - shown


def test_the_version_is_that_of_package_xml(capsys):
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"asv-mpc {version}\n"
    assert asv_online_mpc.__version__ == version != "0.1.0"
