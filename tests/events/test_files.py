"""A model of events and its result, in files."""

import pytest
from scipy.io import loadmat

import smp_gui
from smp_gui.files.results.export import export_result
from smp_gui.jobs.exporting import export_as_latex
from tests.events.models import document, down, event, solved, up

MM1 = up(1), down(2)


def test_a_model_is_saved_as_it_was_written(tmp_path):
    stated = document(
        up("lambda * 0.5^k", by="k", each={"k": {"min": "1", "max": "K"}}),
        down("mu", "n > 0 && s == on"),
        event("try", "1", s="1 - s"),
        variables={"s": {"values": ["off", "on"], "start": "on"}},
        measures={"tries": "rate(try)"},
        **{"lambda": "rho * mu", "rho": 0.1, "mu": 2, "K": 3},
    )
    smp_gui.save(model := smp_gui.parse(stated), tmp_path / "m.json")
    again = smp_gui.load(tmp_path / "m.json")
    assert vars(again) == vars(model)
    assert again.derived == {"lambda": "rho * mu"}
    assert smp_gui.solve(again).measures["tries"] == pytest.approx(1, rel=1e-12)
    assert [point.parameters["lambda"] for point in smp_gui.sweep(again, "rho=0.1:0.2:2")] == [0.2, 0.4]


def test_a_result_of_events_is_exported_to_matlab_whole(tmp_path):
    events = (*MM1, event("turn", 1, s="1 - s"))
    result = solved(*events, variables={"s": {"max": 1}}, measures={"λ": "rate(up)"}, options={"percentile": 90})
    export_result(result, "", tmp_path / "r.mat")
    saved = loadmat(tmp_path / "r.mat", simplify_cells=True)
    assert list(saved["measures"]) == ["λ", pytest.approx(1)]
    assert (list(saved["phases"]), list(saved["level_percentiles"])) == (["s = 0", "s = 1"], [90, 3])


def test_a_finite_model_has_no_repeating_blocks_in_latex(tmp_path):
    model = smp_gui.parse(document(up(1, "n < 2"), down(2)))
    text = export_as_latex(model, tmp_path / "m.tex").read_text()
    assert ("A_" in text, text.count("B^")) == (False, 7)
