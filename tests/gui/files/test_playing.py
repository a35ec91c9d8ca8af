import socket

import pytest
from PySide6.QtWidgets import QMenu

from analyzer import load
from analyzer.gui.files import playing
from analyzer.gui.files.playing import PlayDialog
from analyzer.traffic.processes import TRACKSIDE, TRAIN, Played, Role
from tests.support import recordings


def play(user, side, address, path, transport="UDP", sbas=()):
    user.run(f"Play {side}")
    dialog = user.dialog(PlayDialog)
    dialog.address.setText(address)
    dialog.transport.setCurrentText(transport)
    dialog.file.setText(str(path))
    dialog.sbas.show_names(map(str, sbas))
    dialog.accept()
    return started(user)


def started(user):
    window = user.window
    user.qtbot.waitUntil(lambda: bool(window.playing.played or window.banner.label.text()), timeout=60_000)
    return window.playing.played


def wait_for(user, display_filter):
    user.qtbot.waitUntil(lambda: bool(user.capture and user.capture.filter(display_filter)), timeout=60_000)


def kinds(capture):
    return capture.table("messages")["NID_MESSAGE"].to_list()


def test_both_sides_play_and_a_click_injects_a_fault(empty, tmp_path, monkeypatch):
    monkeypatch.setattr(playing, "new_path", lambda name: tmp_path / f"{name}.pcapng")
    window = empty.window
    window.commands["Play Both on Loopback"].trigger()
    played = started(empty)
    wait_for(empty, "NID_MESSAGE == 62")
    assert not window.commands["Play Train"].isEnabled()
    actions = [action for menu in window.playing.faults.findChildren(QMenu) for action in menu.actions()]
    next(action for action in actions if action.text().startswith("sbas.crc:")).trigger()
    empty.qtbot.waitUntil(lambda: "sbas.crc" in empty.capture.table("findings")["code"], timeout=60_000)

    empty.run("Stop")
    assert empty.capture.table("findings").filter(severity="error")["code"].to_list() == ["sbas.crc"]
    assert {173, 67} <= set(kinds(empty.capture)[-6:])
    assert not any(process.is_running for process in played.processes)
    assert window.playing.isHidden()
    assert not window.playing.faults.isEnabled()
    assert window.commands["Play Train"].isEnabled()


def test_a_trackside_replays_a_log_and_closes_its_sessions_with_the_window(empty, tmp_path):
    (log := tmp_path / "log.ems").write_text(recordings.ems(range(600)))
    played = play(empty, "Trackside", "127.0.0.1:0", tmp_path / "trackside.pcapng", "TCP", [log])
    role = Role(TRAIN, played.processes[0].address, "tcp")
    train = Played([role], empty.window.settings, tmp_path / "train.pcapng")
    try:
        wait_for(empty, "NID_MESSAGE == 62")
        empty.window.close()
        empty.qtbot.waitUntil(lambda: not played.is_running, timeout=60_000)
    finally:
        heard = train.stop(empty.window.settings)
    assert 67 in kinds(heard)
    assert 67 in kinds(load(played.path))
    assert set(heard.table("ga")["sbas_type"]) == {9}


def test_a_train_plays_against_a_trackside(empty, tmp_path):
    trackside = Played([Role(TRACKSIDE, "127.0.0.1:0")], empty.window.settings, tmp_path / "trackside.pcapng")
    try:
        play(empty, "Train", trackside.processes[0].address, tmp_path / "train.pcapng")
        wait_for(empty, "NID_MESSAGE == 62")
        empty.run("Stop")
    finally:
        trackside.stop(empty.window.settings)
    assert empty.capture.verdict().word == "PASS"


@pytest.mark.parametrize(("side", "said"), [("Trackside", "in use"), ("Train", "cannot start")])
def test_what_keeps_a_side_from_starting_is_shown(empty, tmp_path, side, said):
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        if side == "Trackside":
            taken.listen()
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        assert play(empty, side, address, tmp_path / "played.pcapng", "TCP") is None
    text = empty.window.banner.label.text()
    assert said in text
    assert address in text
    assert empty.window.commands[f"Play {side}"].isEnabled()
    assert not list(tmp_path.glob("*.pcapng"))
