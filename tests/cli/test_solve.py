import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import smp_gui
from smp_gui.cli import commands
from smp_gui.cli.main import main
from tests.reference import BURSTY, BURSTY_G, law, queue


@pytest.fixture
def path(tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(BURSTY))
    return str(tmp_path / "model.json")


@pytest.mark.parametrize("backend", ["classical", "aer"])
def test_json_is_one_object_on_standard_output(path, capsys, backend):
    assert main(["solve", path, "--json", "--levels", "7", "--backend", backend]) == 0
    result = json.loads(capsys.readouterr().out)
    np.testing.assert_allclose(result["G"], BURSTY_G, atol=1e-12)
    assert (len(result["pi"]), len(result["tail"]), result["backend"]) == (7, 7, backend)


def test_the_summary_is_readable(path, capsys):
    assert main(["solve", path]) == 0
    assert "Mean level              2.560315886" in capsys.readouterr().out


@pytest.mark.parametrize(("text", "status"), [("{", 2), ('{"A": {"-1": 0.4, "1": 0.6}}', 3), (None, 2)])
def test_failures_are_one_line_with_their_status(tmp_path, capsys, text, status):
    if text:
        (tmp_path / "model.json").write_text(text)
    assert main(["solve", str(tmp_path / "model.json")]) == status
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)


def test_a_classical_solve_loads_no_heavy_library(path):
    program = f"import smp_gui, sys; smp_gui.solve(smp_gui.load({path!r})); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert not {"PySide6", "qiskit", "scipy"} & set(loaded)


def test_a_small_exact_queue_loads_neither_the_compiler_nor_the_log_readers(tmp_path):
    smp_gui.save(queue(4, 3, 1, 9), path := tmp_path / "queue.json")
    program = f"import sys; from smp_gui.cli.main import main; main(['solve', {str(path)!r}]); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert "Mean wait" in printed
    assert not {"numba", "duckdb", "smp_gui.files.logs.readers"} & set(printed.split())


@pytest.fixture
def inexact(tmp_path):
    smp_gui.save(queue(4, 3, law("lognormal", mean=1, cv=0.5)), tmp_path / "queue.json")
    return str(tmp_path / "queue.json")


def test_simulate_prints_intervals_and_exports_them(inexact, capsys, tmp_path):
    words = ["simulate", inexact, "--customers", "1e5", "--seed", "3"]
    assert main([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["basis"], found["customers"], found["throughput"]) == ("simulated", 100_000, 3)
    for suffix in ("mat", "csv", "xlsx"):
        assert main([*words, "--output", str(tmp_path / f"result.{suffix}")]) == 0
    assert re.search(r"Mean wait +0\.3\d+ ± 0\.0\d+\n", capsys.readouterr().out)
    rows = {row[0].item(): [row[1].item(), row[2].item()] for row in loadmat(tmp_path / "result.mat")["intervals"]}
    assert rows == found["intervals"]
    assert repr(found["intervals"]["mean_wait"][0]) in (tmp_path / "result.csv").read_text()


def test_ctrl_c_keeps_what_is_known(inexact, capsys, monkeypatch):
    def interrupt(event):
        if getattr(event, "basis", "") == "simulated":
            raise KeyboardInterrupt

    monkeypatch.setattr(commands, "progress", interrupt)
    assert main(["solve", inexact, "--json"]) == 130
    assert json.loads(capsys.readouterr().out)["customers"] == 1_000_000


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_no_output_overwrites_an_input(inexact, tmp_path, capsys, command):
    before = Path(inexact).read_text()
    (tmp_path / "link.json").symlink_to(inexact)
    for output in (inexact, str(tmp_path / "link.json"), str(tmp_path / ".." / tmp_path.name / "queue.json")):
        assert main([command, inexact, "--output", output]) == 2
        assert "is an input" in capsys.readouterr().err
    assert Path(inexact).read_text() == before


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the size of files")
@pytest.mark.parametrize("more", ["--json > out.json", "--output out.xlsx > /dev/null"])
def test_a_full_disk_is_one_plain_line(path, more):
    command = f"ulimit -f 1; '{sys.executable}' -B -m smp_gui solve model.json {more}"
    run = subprocess.run(command, shell=True, cwd=Path(path).parent, capture_output=True, text=True)
    assert run.returncode == 2
    assert re.fullmatch(r"smp-gui: Cannot (write|save) .*File too large.*\n", run.stderr)


@pytest.mark.parametrize(("start", "between"), [("A-1\n", "\n"), ("A0 = [", "; ")])
def test_a_huge_block_is_refused_before_its_cells_are_read(tmp_path, capsys, start, between):
    (tmp_path / "blocks.txt").write_text(start + between.join(["0.0001," * 200 + "x"] * 2600))
    assert main(["solve", str(tmp_path / "blocks.txt")]) == 2
    assert "2,600 rows; the limit is 2,500" in capsys.readouterr().err
