from analyzer import load
from analyzer.gui.files.live import StartDialog
from tests.support import sessions as s
from tests.support import wire
from tests.support.files import messages_of
from tests.support.increments import FORMS
from tests.support.loopback import loopback_interface, loopback_link


def start(user, capture_filter, path):
    user.run("Start")
    dialog = user.dialog(StartDialog)
    dialog.interface.setCurrentIndex(dialog.interface.findData(loopback_interface()))
    dialog.filter.setText(capture_filter)
    dialog.file.setText(str(path))
    dialog.accept()
    user.settle()


def test_the_list_grows_and_nothing_is_lost(empty, tshark, tmp_path):
    messages = wire.ga_stream(range(1000))
    with loopback_link() as (port, send):
        start(empty, f"udp port {port}", tmp_path / "live.pcapng")
        recording = empty.window.live.recording
        send(messages[:100])
        empty.qtbot.waitUntil(lambda: empty.list.rows.rowCount() == 100, timeout=30_000)
        empty.window.document.select(7)
        send(messages[100:])
        empty.run("Stop")

    assert messages_of(empty.capture) == messages
    assert (empty.number, empty.list.rows.rowCount()) == (7, 1000)
    assert len(empty.plots.timing.curves[0].time) == 999
    assert not recording.is_running


class Played:
    """In place of dumpcap: it writes a script's messages up to a given second."""

    is_running = True

    def __init__(self, user, path, script):
        self.user, self.path, self._events = user, path, s.events_of(script)
        path.touch()
        user.window.live.follow(self, least=20)

    def until(self, second):
        events = [each for each in self._events if each[0] < second]
        with self.path.open("ab") as file:
            file.write(FORMS["pcapng"](events)[file.tell() :])
        self.user.qtbot.waitUntil(lambda: said(self.user).startswith(f"{len(events)} messages"), timeout=30_000)
        self.user.settle()
        return len(events)

    def stop(self, settings):
        return load(self.path, settings)

    def kill(self):
        self.is_running = False


def said(user):
    return " ".join(line.text() for line in user.window.overview.lines)


def listed(user):
    return [int(user.list.rows.cells(row)[0]) for row in range(user.list.rows.rowCount())]


def word(user):
    return user.window.overview.verdict.text().strip()


SPOILT = s.opening() + s.flow(0, 9) + s.ga(10, good_crc=False) + s.flow(11, 400)
SPOILT_AT = 15


def test_a_long_capture_is_shown_by_its_end_and_after_stop_as_a_whole(empty, tmp_path):
    window, bar = empty.window, empty.list.verticalScrollBar()
    played = Played(empty, tmp_path / "live.pcapng", SPOILT)
    played.until(200)
    window.document.mark({SPOILT_AT})
    count = played.until(210)
    numbers = listed(empty)
    assert numbers == list(range(numbers[0], count + 1))
    assert len(empty.capture) < 100
    assert bar.value() == bar.maximum() > 0
    assert (word(empty), window.status.tally.text().split(",")[0]) == ("LIVE", "1 error")
    assert not window.commands["Export Table"].isEnabled()
    assert window.docks["On Board"].isHidden()
    empty.run("Reset Layout")
    empty.raise_dock("On Board")
    assert window.views.on_board.content is None
    empty.raise_dock("Findings")
    assert SPOILT_AT in window.views.expert.table.rows.table.filter(Code="sbas.crc")["No."]

    bar.setValue(0)
    played.until(300)
    assert (listed(empty), bar.value(), "held" in said(empty)) == (numbers, 0, True)

    bar.setValue(bar.maximum())
    empty.type_filter("number > 200 && frame.number != 380")
    count = played.until(390)
    numbers = listed(empty)
    assert numbers == [number for number in range(numbers[0], count + 1) if number != 380]
    assert bar.value() == bar.maximum() > 0
    empty.list.selectRow(len(numbers) - 1)
    assert window.document.message.tree[0].label.startswith(f"Frame {count},")

    empty.run("Clear Filter")
    empty.run("Stop")
    whole = load(played.path)
    assert (listed(empty), word(empty)) == (whole.numbers.tolist(), whole.verdict().word)
    assert empty.capture.table("findings").equals(whole.table("findings"))
    assert (empty.number, window.document.marks) == (count, {SPOILT_AT})
    assert window.commands["Export Table"].isEnabled()
    assert not window.docks["On Board"].isHidden()


def test_a_silent_stream_shows_as_timed_out_and_never_as_a_pass(empty, tmp_path):
    quick = s.opening(values=wire.national_values(max_tta=7000)) + s.flow(-4, 9)
    Played(empty, tmp_path / "live.pcapng", quick).until(10)
    assert word(empty) == "LIVE"

    empty.qtbot.waitUntil(lambda: "timeout" in empty.capture.table("outages")["cause"], timeout=30_000)
    assert f"Timed out now: Train {wire.ENGINE}, stream 0." in said(empty)
    assert word(empty) == "LIVE"


def test_closing_the_window_ends_the_capture(empty, tshark, tmp_path):
    with loopback_link() as (port, _):
        start(empty, f"udp port {port}", tmp_path / "live.pcapng")
        recording = empty.window.live.recording
        assert recording.is_running
        empty.window.close()

    assert not recording.is_running


def test_a_bad_filter_is_explained(empty, tshark, tmp_path):
    start(empty, "udp prot", tmp_path / "live.pcapng")

    assert "capture filter" in empty.window.banner.label.text()
    assert empty.window.live.recording is None
