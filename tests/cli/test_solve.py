import json
import subprocess
import sys

import numpy as np
import pytest

from smp_gui.cli.main import main
from tests.reference import BURSTY, BURSTY_G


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
