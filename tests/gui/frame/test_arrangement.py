from PySide6.QtWidgets import QTabBar

from tests.support.driver import SAMPLE


def first_tabs(user):
    bars = (bar for bar in user.window.findChildren(QTabBar) if not bar.visibleRegion().isEmpty())
    return sorted(bar.tabText(0) for bar in bars)


def test_each_group_of_panes_has_one_tab_bar_and_the_empty_window_none(empty):
    groups = ["Accuracy", "Fields", "Satellite Health", "Timing Gaps"]
    assert first_tabs(empty) == []
    empty.open(SAMPLE)
    assert first_tabs(empty) == groups
    empty.run("Reset Layout")
    assert first_tabs(empty) == groups
    empty.run("Close")
    assert first_tabs(empty) == []
    empty.open(SAMPLE)
    assert first_tabs(empty) == groups
