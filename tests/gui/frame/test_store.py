import json

import pytest

from analyzer.gui.frame.store import Store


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
