import shutil

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication

from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.files.opening import PasteDialog
from tests.support import files, wire
from tests.support.driver import LEFT, SAMPLE


def test_the_empty_window_offers_a_sample(empty):
    assert empty.window.welcome.isVisible()
    assert not empty.window.commands["Export Table"].isEnabled()
    empty.qtbot.mouseClick(empty.window.welcome.buttons[-1], LEFT)
    empty.settle()
    assert empty.capture.path == SAMPLE
    assert empty.list.isVisible()
    assert empty.list.selected_numbers().tolist() == [1]


def test_a_file_opened_by_dialog_is_recent_in_the_next_run(start, tmp_path):
    path = shutil.copy(SAMPLE, tmp_path / "R&D <b>run.pcapng")
    first = start()
    first.run("Open")
    first.answer_file_dialog(path)
    assert first.window.windowTitle().startswith("R&D <b>run.pcapng")
    assert start().window.welcome.recent.item(0).text() == str(path)


def test_a_dropped_file_opens(empty):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(SAMPLE)])
    empty.window.dropEvent(
        QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
    )
    empty.settle()
    assert empty.capture.path == SAMPLE


def test_several_dropped_files_are_one_capture_also_when_reloaded_or_recent(start, tmp_path):
    messages, paths = wire.ga_stream(range(6)), (tmp_path / "ring-2.pcap", tmp_path / "ring-1.pcap")
    paths[0].write_bytes(files.udp_pcap(messages[3:], range(3, 6)))
    paths[1].write_bytes(files.udp_pcap(messages[:3]))
    first, data = start(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    first.window.dropEvent(
        QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
    )
    first.settle()
    first.run("Reload")
    assert len(first.capture) == 6
    assert first.window.windowTitle().startswith("ring-2.pcap and 1 more")

    second = start()
    recent = second.window.welcome.recent
    recent.itemClicked.emit(recent.item(0))
    second.settle()
    assert (second.capture.paths, len(second.capture)) == (paths, 6)


def test_a_bad_file_gets_one_line_and_leaves_the_open_one(user, tmp_path):
    (tmp_path / "letter.txt").write_text("Dear all,\nnothing to see.\n")
    user.open(tmp_path / "letter.txt")
    assert user.window.banner.isVisible()
    assert "letter.txt: not a capture" in user.window.banner.label.text()
    assert user.capture.path == SAMPLE


def test_a_file_read_in_part_opens_with_a_warning(empty, tmp_path):
    (tmp_path / "cut.pcapng").write_bytes(SAMPLE.read_bytes()[:5001])
    empty.open(tmp_path / "cut.pcapng")
    assert len(empty.capture) > 10
    assert "The file " in empty.window.banner.label.text()


def test_cancel_abandons_the_file(empty):
    empty.window.opening.open(SAMPLE)
    empty.qtbot.mouseClick(empty.window.status.cancel, LEFT)
    empty.window.jobs.shut_down()
    empty.settle()
    assert empty.capture is None


def test_close_returns_to_the_invitation(user):
    user.run("Close")
    assert user.window.welcome.isVisible()
    assert not user.tree.isVisible()


def test_pasted_hex_opens(empty):
    QApplication.clipboard().setText(wire.initiate().hex(" "))
    empty.run("Paste Hex")
    empty.dialog(PasteDialog).accept()
    empty.settle()

    assert empty.capture.table()["NID_MESSAGE"].to_list() == [170]


def test_decode_as_reads_the_file_again(empty, tmp_path):
    (tmp_path / "etcs.pcap").write_bytes(files.udp_pcap([wire.message(24)]))
    empty.open(tmp_path / "etcs.pcap")
    assert "UDP port 7911" in empty.window.banner.label.text()

    empty.run("Decode As")
    dialog = empty.dialog(SettingsDialog)
    dialog.editors["port"].setValue(7911)
    dialog.accept()
    empty.settle()
    assert empty.list.rows.rowCount() == 1
