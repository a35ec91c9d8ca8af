from PySide6.QtCore import Qt

from tests.support import sbas


def test_a_click_on_a_type_selects_a_message_of_that_type(user):
    user.raise_dock("Message Types")
    plot = user.plots.types
    row = plot.row_titles().index("L1 type 3")

    assert user.hover(plot, 600, row).startswith("L1 type 3: Fast corrections")
    user.click_plot(plot, 600, row)
    assert user.window.document.message["type"].raw == 3


def test_the_grid_is_that_of_the_selected_time(user):
    user.raise_dock("Ionosphere")
    picture = user.plots.ionosphere.picture
    picture.repaint()
    assert picture.spots == []

    user.run("Last Message")
    picture.repaint()
    cells = {hit.text.split(":")[0]: box for box, hit in picture.spots}
    assert cells["55° N 10° E"].center().y() < cells["45° N 10° E"].center().y()
    assert cells["45° N 10° W"].center().x() < cells["45° N 10° E"].center().x()

    user.qtbot.mouseClick(picture, Qt.MouseButton.LeftButton, pos=cells["45° N 10° E"].center().toPoint())
    assert user.tree.currentItem().parent().node.label.startswith("45° N 10° E")


def test_the_alert_shows_in_the_health_of_both_bands(user):
    health = user.plots.health
    for title in ("G12 SBAS L1", "G12 SBAS L5"):
        row = health.row_titles().index(title)
        assert user.hover(health, 200, row).startswith(f"{title}: healthy")
        assert user.hover(health, 800, row).startswith(f"{title}: do not use")


def test_delays_without_their_mask_are_told_from_no_delays(empty):
    delays = sbas.delays(4, (8, 3))
    empty.window.document.open(sbas.load_l1(sbas.prn_mask(1), delays, sbas.grid_mask(4, 100), delays))
    empty.raise_dock("Ionosphere")
    view, said = empty.plots.ionosphere, []
    for number in (1, 2):
        empty.window.document.select(number)
        said.append(view._draw(None, None))
    assert said[0].startswith("No delay came")
    assert said[1].startswith("Delays came, but the grid mask")
