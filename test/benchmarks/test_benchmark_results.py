"""Saved results: released files still open, and an interrupt keeps what had finished."""

import fcntl
import json
import os
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path

import pytest

from asv_online_mpc.benchmarks import timing
from asv_online_mpc.benchmarks.results import tables
from asv_online_mpc.cli import node_share
from asv_online_mpc.cli.main import main

RELEASED = Path(__file__).parent / "released"  # written by the first release; never regenerate


@pytest.mark.parametrize("name", ["paper-quick", "field-quick", "timing-quick"])
def test_released_results_give_the_tables_that_they_were_released_with(name, capsys):
    assert main(["benchmark", "--show", str(RELEASED / f"{name}.json")]) == 0
    released = (RELEASED / f"{name}.md").read_text(encoding="utf-8")
    assert capsys.readouterr().out.strip() == released.strip()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1,\n "b', '"format_version": 2,\n "b', "format_version is 2"),
        ('"benchmark"', '"type"', "is not the results"),
        ('"runs"', '"walks"', "'runs' is missing"),
        ('"rmse": ', '"rmse": "far", "was": ', "damaged"),
        ("{", "|", "is not JSON"),
    ],
)
def test_other_files_are_refused_with_the_cause(tmp_path, capsys, old, new, message):
    path = tmp_path / "field.json"
    path.write_text((RELEASED / "field-quick.json").read_text().replace(old, new))
    assert main(["benchmark", "--show", str(path)]) == 2
    assert message in capsys.readouterr().err


def test_ctrl_c_keeps_the_finished_runs_and_the_last_full_results(tmp_path, capsys):
    (tmp_path / "field-quick.json").write_text("earlier")
    words = "benchmark --field --quick --controllers pid l1 --seeds 40 --jobs 1 --output"
    screen, terminal = os.openpty()  # progress is shown only on one
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with subprocess.Popen(
        [sys.executable, "-m", "asv_online_mpc.cli", *words.split(), str(tmp_path)],
        stdout=subprocess.PIPE,
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        progress = b""
        while b" 2/" not in progress and process.poll() is None:
            progress += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        output = process.communicate()[0].decode()
    os.write(terminal, b"\n")
    errors = os.read(screen, 1 << 16).decode(errors="replace")
    os.close(screen)
    os.close(terminal)
    saved = tmp_path / "field-quick-interrupted.json"
    runs = json.loads(saved.read_text())["runs"]
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert 2 <= len(runs) < 40
    assert all(run["effort"] > 0.0 and run["failure"] is None for run in runs)
    assert all(words in output for words in ("not run", "Effort", "Reversals", "interrupted"))
    assert (tmp_path / "field-quick.json").read_text() == "earlier"
    assert main(["benchmark", "--show", str(saved)]) == 0
    assert capsys.readouterr().out in output


def test_ctrl_c_keeps_the_finished_timing_tables(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(timing, "RIVALS", ())
    monkeypatch.setattr(timing, "with_steps", interrupt)
    assert main(["benchmark", "--timing", "--quick", "--output", str(tmp_path)]) == 130
    results = json.loads((tmp_path / "timing-quick-interrupted.json").read_text())
    assert results["acados"][0]["cycles"] == 200
    assert "horizon" not in results


def test_the_nodes_share_is_kept_as_far_as_its_program_got(tmp_path, monkeypatch):
    row = {"load": "calm", "node": 0.09, "bare": 0.06, "recorder": None}
    (tmp_path / "cut_short.py").write_text(f"print({json.dumps(row)!r}); raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(node_share, "_PROGRAM", "cut_short")
    monkeypatch.setattr(node_share, "find_spec", lambda name: name)
    results = {"benchmark": "timing", "notes": []}
    node_share.measure_node(results, quick=True)
    assert "| calm |     9.0% |      6.0% |  1.50 |" in tables(results)
    assert "not measured in full" in tables(results)
