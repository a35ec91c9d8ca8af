from tests.support import files, wire
from tests.support.driver import SAMPLE


def hidden(user):
    return {title for title, dock in user.window.docks.items() if dock.isHidden()}


def test_what_a_file_cannot_fill_is_hidden_and_the_stored_layout_keeps_it(start, tmp_path):
    (etcs := tmp_path / "etcs.log").write_bytes(files.hex_log([wire.message(24, t_train=t) for t in range(1, 9)]))
    user = start()
    user.open(SAMPLE)
    user.window.docks["Sky"].close()
    user.raise_dock("Ionosphere")
    height = user.window.docks["Accuracy"].height()
    user.open(etcs)
    assert hidden(user) >= {"Satellite Health", "Accuracy", "Timing Gaps", "Ionosphere", "Lower Layers"}
    assert user.list.isColumnHidden([column.title for column in user.list.rows.columns].index("Train"))

    user.open(SAMPLE)
    assert hidden(user) == {"Sky"}
    assert [user.plots.ionosphere.can_be_seen, user.plots.accuracy.can_be_seen, user.plots.timing.can_be_seen] == [
        True
    ] * 3
    assert abs(user.window.docks["Accuracy"].height() - height) <= 2
    assert not any(map(user.list.isColumnHidden, range(len(user.list.rows.columns))))

    user.open(etcs)
    user.window.close()
    later = start()
    later.open(SAMPLE)
    assert hidden(later) == {"Sky"}
    assert later.plots.ionosphere.can_be_seen
