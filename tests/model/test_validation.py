import numpy as np
import pytest

import smp_gui

HALF = [[0.25, 0.25], [0.25, 0.25]]


@pytest.mark.parametrize(
    ("document", "says"),
    [
        ({"A": {"-1": HALF, "1": [[0.5]]}}, r"A\[1\] has size 1×1.*2×2"),
        ({"A": {"-1": 0.8, "0": -0.1, "1": 0.3}}, r"A\[0\], row 1, column 1 is negative"),
        ({"A": {"-1": HALF, "1": [[0.25, 0.25], [0.25, 0.15]]}}, r"Row 2 of A\[-1\] \+ A\[1\] sums to 0.9"),
        ({"A": {"-1": [[0.9, 0.5], [0.1, 0.5]]}}, "transpose"),
        ({"A": {"-1": 1}, "B": [{"0": 0.5, "1": 0.4}]}, r"Row 1 of B\[0\]\[0\] \+ B\[0\]\[1\]"),
        ({"A": {"-1": [[0.5, 0.5], [0.5, 0.5]]}, "B": [{"1": [[0.5, 0.5]]}]}, "jump down to level 0"),
        ({"A": {"-1": 2, "0": -3, "1": 1}}, "set the time to continuous"),
        ({"A": {"-1": [[0.5, 0.5], [1]]}}, "row 2 has 1 entries"),
        ({"A": {"-1": [["half"]]}}, "row 1, column 1 is 'half'"),
        ({"A": {"-1": [[True]]}}, "not a number"),
        ({"A": {"-1": [[None]]}}, "is empty"),
        ({"A": {"-1": [["1/0"]]}}, "not a number"),
        ({"A": {"down": 1}}, "not a change of level"),
        ({"A": {"-1": 1, "1000000000000": 0}}, "limit"),
        ({"A": {"-1": 1}, "tiem": "discrete"}, "did you mean 'time'"),
        ({"A": {"-1": 1}, "format": 2, "novelty": 1}, "format 2"),
        ({"A": {"-1": 1}, "arrival_rate": 0}, "positive"),
        ({}, "neither blocks"),
    ],
)
def test_a_malformed_chain_is_told_the_place_and_the_cause(document, says):
    with pytest.raises(smp_gui.ModelError, match=says):
        smp_gui.parse(document)


@pytest.mark.parametrize(("scale", "warnings"), [(0.999, 1), (1 + 1e-12, 0)])
def test_rounded_rows_are_rescaled_and_the_model_is_left_alone(scale, warnings):
    model = smp_gui.parse({"A": {"-1": np.array([[scale * 2 / 3]]), "1": np.array([[scale / 3]])}})
    result = smp_gui.solve(model)
    assert result.mean_level == pytest.approx(1, rel=1e-14)
    assert len(result.warnings) == warnings
    assert model.A[1][0, 0] == scale / 3


@pytest.mark.parametrize(
    "options",
    [{"levels": 0}, {"levels": 10**9}, {"tolerance": 0}, {"method": "magic"}, {"backend": "x"}, {"shots": 999}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(smp_gui.ModelError):
        smp_gui.solve(smp_gui.parse({"A": {"-1": 1}}), **options)
