"""Sheets with a header and an index, laid out as pandas writes them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from openpyxl import Workbook

import smp_gui

BLOCKS = {
    "A-1": [[4, 1], [0, 3]],
    "A0": [[-7, 1], [2, -7]],
    "A1": [[0, 1], [1, 1]],  # its first row and column both count from 0
    "B0": [[-2, 1], [2, -4]],
    "B1": [[0, 1], [1, 1]],
}
FRAMES = {
    "default": ([0, 1], [0, 1], ""),
    "header alone": ([0, 1], None, ""),
    "index alone": (None, [0, 1], ""),
    "named index": ([0, 1], [0, 1], "phase"),
    "from one": ([1, 2], [1, 2], ""),
    "short names": (["s0", "s1"], ["s0", "s1"], ""),
    "names that are labels": (["a", "b"], ["a", "b"], ""),
    "named columns": (["idle", "busy"], [10, 20], ""),
    "named rows": ([0, 1], ["idle", "busy"], "state"),
}


def framed(block, header, index, corner):
    rows = [[name, *row] for name, row in zip(index, block)] if index else block
    return [[corner] * bool(index) + header, *rows] if header else rows


def as_csv(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def under_labels(frames):
    return [row for label, rows in frames.items() for row in ([label], *rows)]


def side_by_side(frames):
    width = len(frames["A0"][0]) + 1
    columns = ([[label], *rows] for label, rows in frames.items())
    return [[cell for part in parts for cell in [*part, *[""] * width][:width]] for parts in zip(*columns)]


def load(tmp_path, text):
    (tmp_path / "blocks.csv").write_text(text)
    return smp_gui.load(tmp_path / "blocks.csv")


def assert_clean(chain):
    assert_array_equal([*chain.A.values(), *chain.B[0].values()], list(BLOCKS.values()))


@pytest.mark.parametrize("arranged", [under_labels, side_by_side])
@pytest.mark.parametrize("frame", FRAMES)
def test_frames_under_labels(tmp_path, frame, arranged):
    frames = {label: framed(block, *FRAMES[frame]) for label, block in BLOCKS.items()}
    assert_clean(load(tmp_path, as_csv(arranged(frames))))


@pytest.mark.parametrize("frame", FRAMES)
def test_a_sheet_for_each_frame(tmp_path, frame):
    book = Workbook()
    for label, block in BLOCKS.items():
        sheet = book.create_sheet(label)
        for row in framed(block, *FRAMES[frame]):
            sheet.append(row)
    book.save(tmp_path / "blocks.xlsx")
    assert_clean(smp_gui.load(tmp_path / "blocks.xlsx"))


def test_a_label_may_name_the_index(tmp_path):
    rows = [row for label, block in BLOCKS.items() for row in framed(block, [0, 1], [0, 1], label)]
    assert_clean(load(tmp_path, as_csv(rows)))


def test_spaces_may_part_the_cells(tmp_path):
    frames = {label: framed(block, *FRAMES["default"]) for label, block in BLOCKS.items()}
    assert_clean(load(tmp_path, as_csv(under_labels(frames), " ")))


@pytest.mark.parametrize("with_frames", [(), ("A0",), ("A-1", "A0", "A1")])
def test_numbers_that_count_from_zero_stay_numbers(tmp_path, with_frames):
    frames = BLOCKS | {label: framed(BLOCKS[label], *FRAMES["header alone"]) for label in with_frames}
    assert_clean(load(tmp_path, as_csv(under_labels(frames))))


def test_an_empty_corner_stays_a_zero(tmp_path):
    chain = load(tmp_path, "A-1\n,1,2\n1,3,0\n2,0,3\nA0\n-6,0,0\n0,-5,0\n0,0,-7\nA1\n,1,2\n1,0,0\n2,0,0\n")
    assert_array_equal(chain.A[1], [[0, 1, 2], [1, 0, 0], [2, 0, 0]])


def test_a_single_phase_in_frames(tmp_path):
    chain = load(tmp_path, "A-1\n,0\n0,4\nA0\n,0\n0,-5\nA1\n,0\n0,1\n")
    assert_array_equal(chain.series(), np.reshape([4, -5, 1], (3, 1, 1)))


@pytest.mark.parametrize(("cell", "message"), [("x", "Line 7, column 2: 'x' is not a number"), (-8, "Row 1 .* -1,")])
def test_a_fault_inside_a_frame_is_named(tmp_path, cell, message):
    blocks = BLOCKS | {"A0": [[cell, 1], [2, -7]]}
    with pytest.raises(smp_gui.ModelError, match=message):
        load(tmp_path, as_csv(under_labels({name: framed(it, *FRAMES["default"]) for name, it in blocks.items()})))
