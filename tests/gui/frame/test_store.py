import json

import pytest
from PySide6.QtWidgets import QToolButton

from analyzer import Settings
from analyzer.gui.frame.preferences import recalled
from analyzer.gui.frame.store import Store
from tests.support.driver import SAMPLE


def test_format_version_1_opens(tmp_path):
    (tmp_path / "s.json").write_text('{"version": 1, "recent": ["a.pcap", "b.log"], "export table": "ga"}')
    store = Store(tmp_path / "s.json")
    assert store.strings("recent") == ["a.pcap", "b.log"]
    assert store.get("export table", "") == "ga"


def test_keys_of_a_later_release_survive(tmp_path):
    (tmp_path / "s.json").write_text('{"version": 7, "later": [1], "recent": 3}')
    store = Store(tmp_path / "s.json")
    assert store.strings("recent") == []
    store.set("recent", ["a"])
    assert json.loads((tmp_path / "s.json").read_text()) == {"version": 7, "later": [1], "recent": ["a"]}


@pytest.mark.parametrize("content", [b"{", b"[]", b"\xff\xfe\x00", b"[" * 100_000])
def test_a_damaged_file_gives_the_defaults_and_is_kept(tmp_path, content):
    (tmp_path / "s.json").write_bytes(content)
    store = Store(tmp_path / "s.json")
    assert store.strings("recent") == []
    assert "damaged" in store.warning
    assert (tmp_path / "s.damaged").read_bytes() == content


def test_two_windows_keep_what_the_other_saved(start):
    one, other = start().window, start().window
    one.filters._save("a", "train == 1")
    other.filters._save("b", "train == 2")
    one.filters._save("c", "train == 3")
    other.filters._save("a", "")
    assert one.filters.saved() == other.filters.saved() == {"b": "train == 2", "c": "train == 3"}

    one.opening.prefer(Settings(band="L5"))
    other.opening.prefer(Settings(orbit_jump=7))
    assert recalled(one.store, Settings()) == Settings(band="L5", orbit_jump=7)


def test_the_notice_of_damage_stays_until_it_is_dismissed(start, tmp_path):
    (tmp_path / "settings.json").write_text("{")
    user = start()
    banner = user.window.banner
    user.open(SAMPLE)
    assert banner.isVisible()
    assert "settings file was damaged" in banner.label.text()
    banner.findChild(QToolButton).click()
    user.run("Reload")
    assert not banner.isVisible()
