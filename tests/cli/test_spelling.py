import csv
import io
import json
import sys

import pytest

import smp_gui
from smp_gui.cli import printing
from smp_gui.cli.main import main
from smp_gui.cli.spelling import spelled
from tests.reference import BURSTY


class Stream(io.TextIOWrapper):
    def __init__(self, encoding="cp1252", terminal=False):
        super().__init__(io.BytesIO(), encoding, write_through=True)
        self.isatty = lambda: terminal

    def text(self, encoding=None):
        return self.buffer.getvalue().decode(encoding or self.encoding)


def streams(monkeypatch, **settings):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, Stream(**settings))
    return sys.stdout, sys.stderr


@pytest.mark.parametrize(
    ("encoding", "text", "plain"),
    [
        ("cp1252", "π ≈ 0.5 ± 0.1, ρ ≤ 1", "pi ~ 0.5 ± 0.1, rho <= 1"),
        ("cp1252", "φ̂, A₋₁, T₂T₁⁻¹, 2²⁰, m²", "phi-hat, A_-1, T_2T_1^-1, 2^20, m²"),
        ("cp1252", "π      λ         end\n0.1    0.2       end", "pi     lambda    end\n0.1    0.2       end"),
        ("cp1252", "Łódź 東", "\\u0141ódz \\u6771"),
        ("ascii", "3 × 3 ± 1 µs, ibm_…", "3 x 3 +/- 1 us, ibm_..."),
        ("utf-8", "π ≈ φ̂", "π ≈ φ̂"),
    ],
)
def test_only_what_a_stream_lacks_is_spelled_out(encoding, text, plain):
    assert spelled(text, Stream(encoding)) == plain


def test_results_errors_and_help_are_readable_and_json_is_exact(tmp_path, monkeypatch):
    smp_gui.save(smp_gui.parse(BURSTY | {"name": "π ≤ 1"}), path := tmp_path / "model.json")
    out, err = streams(monkeypatch, encoding="ascii")
    assert main(["solve", str(path)]) == 0
    assert main(["solve", str(tmp_path / "φ₁.json")]) == 2
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    assert out.text().startswith("pi <= 1")
    assert "ibm_..." in out.text()
    assert not {"?", "\\"} & set(out.text())
    assert "phi_1.json" in err.text()
    out, _ = streams(monkeypatch)
    main(["solve", str(path), "--json"])
    assert json.loads(out.text()) == json.loads(json.dumps(smp_gui.solve(smp_gui.load(path)).to_dict()))


def test_progress_fits_the_terminal_once_it_is_spelled_out(monkeypatch):
    monkeypatch.setenv("COLUMNS", "12")
    _, err = streams(monkeypatch, terminal=True)
    printing.progress("λ ≈ 0.123456")
    assert err.text() == "lambda ~ 0.\r"


@pytest.mark.parametrize(("name", "encoding"), [("café", "cp1252"), ("π 東京", "utf-8")])
def test_names_in_csv_stay_as_they_are(monkeypatch, name, encoding):
    out, err = streams(monkeypatch)
    printing.print_csv(([name, "x"], [[1, 2]]))
    assert list(csv.reader(out.text(encoding).splitlines())) == [[name, "x"], ["1", "2"]]
    assert ("UTF-8" in err.text()) == (encoding == "utf-8")
