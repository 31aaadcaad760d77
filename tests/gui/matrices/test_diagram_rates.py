from itertools import combinations

from PySide6.QtGui import QPainter, QPixmap

from smp_gui.files.models.examples import templates
from smp_gui.gui.matrices.diagram import painting


def test_no_two_rates_overlap_in_a_crowded_diagram(user, window, monkeypatch):
    monkeypatch.setattr(painting, "_LABELLED_STEP", 0)
    window.open_example(next(it for it in templates() if it.path.stem == "retry-storm"))
    user.go("Matrices", "Diagram")
    card = window.matrices.diagram.card
    honest, boxes = painting._free_place, []
    monkeypatch.setattr(painting, "_free_place", lambda *given: boxes.append(honest(*given)) or boxes[-1])
    picture = QPixmap(card.size())
    with QPainter(picture) as painter:
        painting.paint(painter, card.scene, card.placed, card.look)
    inked = [box.adjusted(2, 2, -2, -2) for box in boxes if box]
    assert len(inked) > 100
    assert not any(one.intersects(other) for one, other in combinations(inked, 2))
