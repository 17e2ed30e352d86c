from types import SimpleNamespace

from dashboard.state import State
from dashboard.views import timeline_plots


def test_of_a_wheel_and_a_button_before_one_repaint_the_later_wins(onshore, monkeypatch):
    due, paints = set(), []
    later = SimpleNamespace(soon=lambda *parts: due.update(parts))
    monkeypatch.setattr(timeline_plots, "Later", lambda paint: paints.append(paint) or later)
    state = State(onshore, "analyst", False)
    window = timeline_plots.TimelinePlots(state).layout.select_one({"name": "window"})
    start = state.tower.grid.start

    def wheel(seconds):
        window.tags = [start * 1000, (start + seconds) * 1000]

    wheel(3600)
    state.zoom(start, start + 7200)
    paints[0](due)
    assert (state.window[1], window.end / 1000) == (start + 7200, start + 7200)
    state.zoom(start, start + 9000)
    wheel(1800)
    paints[0](due)
    assert state.window == (start, start + 1800)

    # The browser's echo of one window comes after the next has been chosen, and before that is drawn.
    state.zoom(start, start + 7200)
    paints[0]({"plots"})
    state.zoom(start, start + 9000)
    wheel(7200)
    paints[0](due)
    assert (state.window[1], window.end / 1000) == (start + 9000, start + 9000)
    state.close()
