"""Models with named parameters, and models from scripts."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import smp_gui
from smp_gui.files.models.parameters import with_parameters
from smp_gui.files.models.scripts import scripted
from smp_gui.files.models.scripts.writing import script_of
from smp_gui.files.results import export, restoring
from smp_gui.model import editing
from smp_gui.model.writing import Script

MM1 = {
    "time": "continuous",
    "parameters": {"lambda": 1, "mu": "5/2"},
    "arrival_rate": "lambda",
    "A": {"-1": [["mu"]], "0": [["-(lambda + mu)"]], "1": [["lambda"]]},
}
TWO_PHASES = {
    "time": "continuous",
    "parameters": {"λ": 0.5, "n": 3, "N": 2, "gamma": 0.1},
    "A": {
        "-2": [["gamma", 0], [0, 0.25]],
        "-1": [["N", 0], [0, "N"]],
        "0": [["-λ -N - 2*gamma", "gamma"], [0.2, "-n*λ - N - 0.45"]],
        "1": [["λ", 0], [0, "n*λ**1"]],
    },
}
RATES = "lambda = 1; mu = 2.5; % rates\nI = eye(2); Q = [-1 1; 2 -2];\n"
SCRIPTS = {
    "names": "A0 = mu*I; A2 = lambda*I; A1 = Q - A0 - A2; A = A0 + A1 + A2; b = 7; a = [1 2 3];",
    "cells": "A{1} = mu*I; A{3} = lambda*I; A{2} = Q - A{1} - A{3};",
    "a cell array": "A = {mu*I, Q - (lambda + mu)*I, lambda*I};",
    "a stack": "A = zeros(2, 2, 3);\nA(:,:,1) = mu*I; A(:,:,3) = lambda*I; A(:,:,2) = Q - sum(A, 3);",
    "a wide matrix": "A = [mu*I, Q - (lambda + mu)*I, lambda*I];\nG = MG1_CR(A);",
    "a struct": "m.A0 = mu*I; m.A2 = lambda*I; m.A1 = Q - m.A0 - m.A2; m.G = QBD_CR(m.A0, m.A1, m.A2);",
    "changed": "A0 = [1 0; 0 1]; A1 = [0 0; 0 0]; A2 = [1 0; 0 1];\nA0 *= mu; A2 *= lambda; A1 = Q-A0-A2;",
    "SMCSolver's boundary": "A0 = mu*I; A2 = lambda*I; A1 = Q - A0 - A2; B0 = A0; B1 = A1 + A0;\n"
    "[G, R] = QBD_CR(A0, A1, A2);\npi = QBD_pi(B0, B1, R);",
}


def opened(tmp_path, text, name="model.m", convention="down-first"):
    (tmp_path / name).write_bytes(text.encode())
    return smp_gui.load(tmp_path / name, convention)


def reopened(tmp_path, model):
    smp_gui.save(model, tmp_path / "saved.json")
    return smp_gui.load(tmp_path / "saved.json")


def assert_same_numbers(one, other):
    assert [(level, list(row)) for level, row in one.rows()] == [(level, list(row)) for level, row in other.rows()]
    for (_, row), (_, twin) in zip(one.rows(), other.rows()):
        for jump in row:
            assert_allclose(row[jump], twin[jump], atol=1e-14)


def test_a_sweep_of_a_parameter_follows_the_closed_form(tmp_path):
    points = smp_gui.sweep(reopened(tmp_path, smp_gui.parse(MM1)), "parameters.lambda=0.5:3:6")
    assert [point.mean_response for point in points[:4]] == pytest.approx([1 / 2, 1 / 1.5, 1, 2])
    assert [point.status for point in points[4:]] == [3, 3]
    assert points[0].parameters == {"lambda": 0.5, "mu": 2.5}
    (both,) = smp_gui.sweep(smp_gui.parse(MM1), ["upward=2:2:1", "mu=3:3:1"])
    assert both.mean_level == pytest.approx(2)


def test_names_that_differ_in_case_are_two_parameters():
    for name in "nN":
        (point,) = smp_gui.sweep(smp_gui.parse(TWO_PHASES), f"parameters.{name}=2.5:2.5:1")
        assert point.parameters == TWO_PHASES["parameters"] | {name: 2.5}


@pytest.mark.parametrize("name", ["model.m", "pasted.txt"])
@pytest.mark.parametrize("form", SCRIPTS)
def test_each_form_of_script_is_the_same_queue(tmp_path, form, name):
    chain = opened(tmp_path, (RATES + SCRIPTS[form]).replace("\n", "\r\n"), name)
    assert chain.parameters == {"lambda": 1, "mu": 2.5}
    points = smp_gui.sweep(reopened(tmp_path, chain), "parameters.mu=2:5:2")
    assert [point.mean_level for point in points] == pytest.approx([1, 0.25])


def test_what_was_skipped_is_a_warning_and_the_order_is_never_guessed(tmp_path):
    text = RATES + SCRIPTS["a wide matrix"] + "\nplot(G)\n\nx = 2;"
    (warning,) = smp_gui.solve(opened(tmp_path, text)).warnings
    assert "lines 4–5, 7 (MG1_CR, plot)" in warning
    with pytest.raises(smp_gui.ModelError, match="--convention"):
        opened(tmp_path, text, convention=None)


def test_a_block_that_is_set_twice_or_commented_out_counts_as_in_matlab(tmp_path):
    chain = opened(tmp_path, "%{\nA2 = [9];\n%}\nAm1 = [0.1]; A1 = [0.4];\nAm1 = [0.6];")
    assert {jump: block.item() for jump, block in chain.A.items()} == {-1: 0.6, 1: 0.4}


def test_a_scalar_called_b_is_a_parameter_and_no_boundary(tmp_path):
    chain = opened(tmp_path, "B = 2; b = 0.25; A1 = b*eye(B); Am1 = (1 - b)*ones(B)/B;")
    assert chain.parameters == {"B": 2, "b": 0.25} and not chain.B


def test_a_size_is_swept_in_whole_numbers(tmp_path):
    """M/Eₖ/1, whose mean number present is Pollaczek and Khinchine's."""
    text = "k = 2; rho = 0.5; S = k*(diag(ones(k-1, 1), 1) - eye(k)); A1 = rho*eye(k); A0 = S - A1;\n"
    text += "Am1 = -sum(S, 2)*eye(1, k); B0 = -A1; B1 = A1;"
    points = smp_gui.sweep(opened(tmp_path, text), "k=2:5")
    assert [point.mean_level for point in points] == pytest.approx([0.5 + (1 + 1 / k) / 4 for k in range(2, 6)])


def test_a_parameter_is_written_into_the_script_and_a_bad_value_can_be_taken_back(tmp_path):
    chain = opened(tmp_path, "n = 1; p = (1/4);  % up\nA1 = p*eye(n); Am1 = (1 - p)*eye(n);")
    bad = scripted.completed(with_parameters(chain, {"n": 1.25, "p": 0.125}))
    assert bad.script.line == 2
    good = scripted.completed(with_parameters(bad, {"n": 2}))
    assert good.script.text.startswith("n = 2; p = 0.125;  % up")
    assert_array_equal(good.A[1], np.eye(2) / 8)


def test_a_faulty_script_is_saved_whole_and_never_solved(tmp_path):
    chain = replace(opened(tmp_path, RATES + SCRIPTS["names"]), script=Script(text := "A0 = [1\n\tlamda"))
    with pytest.raises(smp_gui.ModelError, match="still being read"):
        smp_gui.solve(chain)
    with pytest.raises(smp_gui.ModelError, match=r"Line 1: this '\[' is not closed"):
        reopened(tmp_path, chain)
    assert json.loads((tmp_path / "saved.json").read_text())["script"] == text.split("\n")


def test_a_parameter_beside_a_script_sets_its_scalar():
    chain = smp_gui.parse({"script": RATES + SCRIPTS["names"], "convention": "down-first", "parameters": {"mu": 2}})
    assert smp_gui.solve(chain).mean_level == pytest.approx(1)


def test_the_exported_script_is_the_same_model(tmp_path):
    chain = editing.add_level(editing.add_level(smp_gui.parse(TWO_PHASES)))
    again = opened(tmp_path, script_of(chain), convention=None)
    assert again.parameters == chain.parameters
    assert_same_numbers(*(scripted.completed(with_parameters(it, {"λ": 0.3})) for it in (chain, again)))


def test_results_carry_their_parameters(tmp_path):
    result = smp_gui.solve(smp_gui.parse(MM1))
    assert restoring.restored_result(restoring.result_document(result)).parameters == {"lambda": 1, "mu": 2.5}
    assert "parameters.mu,2.5" in export.export_result(result, "", tmp_path / "r.csv").read_text()
    cells = scipy.io.loadmat(export.export_result(result, "", tmp_path / "r.mat"), squeeze_me=True)["parameters"]
    assert cells.tolist() == [["lambda", 1], ["mu", 2.5]]


EDITS = [
    editing.add_level,
    editing.fill_diagonal,
    lambda chain: editing.remove_level(chain, 0) if chain.B else chain,
    lambda chain: editing.set_phases(chain, None, 1),
    lambda chain: editing.set_phases(chain, None, 3),
    lambda chain: editing.remove_block(chain, None, -2),
    lambda chain: editing.pasted(chain, None, -1, (0, 0), np.full((2, 1), 7.0)),
    lambda chain: editing.pasted(chain, None, 0, (0, 0), np.ones((2, 4))),
    editing.transpose,
]


@given(st.lists(st.sampled_from(EDITS), max_size=5))
def test_editing_and_then_changing_a_parameter_is_the_same_as_the_other_way_round(edits):
    first, second = smp_gui.parse(TWO_PHASES), with_parameters(smp_gui.parse(TWO_PHASES), {"λ": 0.7, "N": 5})
    for edit in edits:
        first, second = edit(first), edit(editing.as_numbers(second))
    assert_same_numbers(with_parameters(first, {"λ": 0.7, "N": 5}), second)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": {"-1": [["muu"]]}}, r"A\[-1\], row 1, column 1 is 'muu'.*did you mean `mu`"),
        ({"A": {"-1": [["mu +"]]}}, "something is missing"),
        ({"A": {"-1": [["[mu mu]"]]}}, "where one number is needed"),
        ({"A": {"-1": [["mu; 2"]]}}, "not one formula"),
        ({"A": {"-1": [["__import__('os')"]]}}, "is not known"),
        ({"A": {"-1": [["1/(mu - mu)"]]}}, "it comes to inf"),
        ({"parameters": {"a b": 1}}, "cannot name a parameter"),
        ({"parameters": {"lambda": None}}, "lambda must be a finite number"),
        ({"parameters": [1]}, "must be an object"),
        ({"script": "A0 = 1"}, "cannot stand beside 'script'"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(smp_gui.ModelError, match=message):
        smp_gui.parse(MM1 | change)


WALK = "A0 = 0.5; A1 = 0.2; A2 = 0.3;\n"
BY_HAND = [
    "B0 = (1-A1)\\A0; B2 = (1-A1)\\A2;\nfor i = 1:6\n U = 2*B0*B2; B0 = B0^2/(1-U); B2 = B2^2/(1-U);\nend",
    "for i = 1:6\n K = inv(1 - A1); T = A0*K*A2;\n A1 = A1 + 2*T; A0 = A0*K*A0; A2 = A2*K*A2;\nend",
    "while A2 > 1e-15\n L = 1 - A1; A1 = A1 + 2*A0*A2/L; A0 = A0^2/L; A2 = A2^2/L;\nend",
    "[G, R] = QBD_CR(A0, A1, A2);\nB = inv(1 - R); z = exp(2i*pi); results(2).('x') = 2;",
]


@pytest.mark.parametrize("solver", BY_HAND, ids=range(len(BY_HAND)))
def test_the_matrices_of_a_solution_are_not_taken_for_the_chain(tmp_path, solver):
    result = smp_gui.solve(opened(tmp_path, WALK + solver))
    assert result.mean_level == pytest.approx(1.5) and "solves the chain itself" in result.warnings[0]


def test_rescaling_the_blocks_is_not_solving(tmp_path):
    text = "A0 = 5; A2 = 3; A1 = -8; q = max(-diag(A1)); s = A0 + A2; A0 = A0/q; A2 = A2/s; A1 = 1 + A1/max(-A1);"
    assert opened(tmp_path, text).series().ravel().tolist() == [5 / 8, 0, 3 / 8]


@pytest.mark.parametrize(
    ("text", "convention", "rows"),
    [
        ("A = [.5 .2 .3]; G = MG1_CR(A); pi = MG1_pi([], A, G);", "down-first", [{0: 0.5, 1: 0.2, 2: 0.3}]),
        ("X = [.5 .2 .3]; G = MG1_CR(X); pi = MG1_pi([.9 .1], X, G, 'Boundary', .5);", "down-first",
         [{0: 0.9, 1: 0.1}, {-1: 0.5, 0: 0.2, 1: 0.3}]),
        (WALK + "C0 = A0; C1 = .7; fprintf('%d', 1); pi = QBD_pi(C0, ...\n C1, R);", "down-first",
         [{0: 0.7, 1: 0.3}, {-1: 0.5, 0: 0.2, 1: 0.3}]),
        ("A = [.2 .1 .3 .4]; B = [.8; .7; .4]; pi = GIM1_pi(B, GIM1_R(A));", "up-first",
         [{0: 0.8, 1: 0.2}, {-1: 0.7, 0: 0.1, 1: 0.2}, {-2: 0.4, -1: 0.3, 0: 0.1, 1: 0.2}]),
        ("B = 2; F = 1; L = -3; L0 = -1;\n[pi0, R] = QBDSolve(B, L, F, L0);", None, [{0: -1, 1: 1}]),
        (WALK + "B00 = .9; B01 = .1; B10 = A0;", "down-first", [{0: 0.9, 1: 0.1}, {-1: 0.5, 0: 0.2, 1: 0.3}]),
        (WALK + "%{\npi = QBD_pi(B0, B1, R);\n%}\nB0 = .9; B1 = .1;", "down-first", [{0: 0.9, 1: 0.1}]),
    ],
    ids=range(7),
)  # fmt: skip
def test_a_boundary_is_read_as_its_toolbox_means_it(tmp_path, text, convention, rows):
    chain = opened(tmp_path, text, "pasted.txt", convention)
    assert [{jump: block.item() for jump, block in row.items()} for row in chain.B] == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mu = 2;\nmy_rates\nAm1 = mu; A1 = 1; A0 = -1 - mu;", "Line 2: `my_rates` may set"),
        (WALK + "pi = NSF_pi([], [A0 A1 A2], G);", "NSF_pi has a boundary of several levels"),
        ("function G = model(mu)\nAm1 = mu;", "`mu` has no value"),
        ("A0 = eig(1);", "the manual lists the functions"),
    ],
)
def test_what_cannot_be_followed_is_refused(tmp_path, text, message):
    with pytest.raises(smp_gui.ModelError, match=message):
        opened(tmp_path, text)


def test_the_defaults_of_a_function_are_its_parameters(tmp_path):
    text = "function G = model(p)\nif nargin < 1, p = 0.25; end\nA1 = p; Am1 = 1 - p;"
    assert opened(tmp_path, text).parameters == {"p": 0.25}
