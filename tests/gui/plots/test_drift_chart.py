from smp_gui.files.models.examples import templates


def test_the_retry_storm_is_drawn_until_a_slider_ends_it(user, window):
    window.open_example(next(it for it in templates() if it.path.stem == "retry-storm"))
    user.go("Matrices", "Plots")
    plot = window.matrices.drift
    assert plot.isVisible()
    assert [curve.name for curve in plot.curves] == ["healthy, 0 to 29", "overloaded"]
    assert [(mark.x, mark.y) for mark in plot.marks] == [(None, 0), (30, None)]
    assert user.text("Tips over after") == "4,100" and "tipping" in window.matrices.method.footer.text()

    window.matrices.model_panel.parameters.rows["shed"].slider.setValue(25)
    user.wait()
    (curve,) = plot.curves
    assert (list(curve.y[:2]), len(plot.marks), user.text("Tips over after")) == ([8, -2], 1, "")
