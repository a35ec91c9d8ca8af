"""The key file, and that the key shows nowhere."""

import hashlib
import pickle

import pytest
from PySide6.QtWidgets import QWidget

import analyzer
from analyzer.cli.main import main
from analyzer.errors import AnalyzerError
from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.frame.preferences import PREFERENCES, remembered

KEY = bytes.fromhex("9f1c6be2d4a7380e5bc1f7a2963d48e0c5172ab9fe64d803")
SPELLINGS = [
    KEY.hex().encode(),
    b"\xef\xbb\xbf" + KEY.hex(":").upper().encode() + b"\r\n",
    f"# Train 4711\n{KEY.hex(chr(10), 8)}\n".encode(),
    ("{" + ", ".join(f"0x{octet:02X}" for octet in KEY) + "};").encode(),
    f"0x{KEY.hex()}\r\n".encode("utf-16"),
    KEY.hex(" ").encode(),
]


@pytest.fixture
def key(tmp_path):
    (path := tmp_path / "lab.key").write_text(KEY.hex())
    return path


@pytest.mark.parametrize("content", SPELLINGS)
def test_a_key_is_read_as_people_save_it(key, content):
    key.write_bytes(content)
    assert analyzer.Settings(kmac=key).key() == KEY


@pytest.mark.parametrize("content", ["", KEY.hex()[:-1], KEY.hex() + "00", f"key={KEY.hex()}", KEY.hex() * 100])
def test_a_faulty_file_is_refused_and_not_quoted(key, content):
    key.write_text(content)
    with pytest.raises(AnalyzerError, match="48 hex digits") as refusal:
        analyzer.Settings(kmac=key).key()
    assert "9f1c" not in str(refusal.value)


@pytest.mark.parametrize("command", [["check", "a.pcap"], ["simulate", "-o", "a.pcap"], ["watch", "a.pcap"]])
@pytest.mark.parametrize(
    "words", [[KEY.hex()], [KEY.hex(":")], KEY.hex(" ").split(), KEY.hex(" ", 8).split(), [KEY.hex().replace("0", "O")]]
)
def test_a_key_in_place_of_a_name_is_refused_and_not_repeated(capsys, command, words):
    assert main([*command, "--kmac", *words]) == 2
    assert capsys.readouterr().err == "airgap: kmac must name a file that holds the key, and never be the key itself\n"


def test_python_refuses_a_key_too():
    with pytest.raises(AnalyzerError, match="never be the key itself"):
        analyzer.Settings(kmac=KEY)


def test_nothing_that_is_handed_on_holds_the_key_or_its_hash(capsys, tmp_path, key):
    capture, option = str(tmp_path / "a.pcap"), f"--kmac={key}"
    assert main(["simulate", "-o", capture, "--seconds=60", "--fault=frame.mac", option]) == 0
    loaded = analyzer.load(capture, analyzer.Settings(kmac=key))
    (number,) = loaded.table("findings").filter(code="frame.mac")["number"]
    reports = [f"--report={tmp_path / name}" for name in ("r.json", "r.html", "r.xml")]
    assert main(["check", capture, str(key), option, *reports]) == 1
    assert main(["extract", capture, f"--message={number}", "-o", str(tmp_path / "e.pcapng"), option]) == 0
    assert "frame.mac" in analyzer.load(tmp_path / "e.pcapng", loaded.settings).table("findings")["code"]

    handed_on = [path.read_bytes() for path in tmp_path.iterdir() if path != key]
    handed_on += [str(capsys.readouterr()).encode(), repr(loaded.settings).encode(), pickle.dumps(loaded.settings)]
    for secret in (KEY[:8], KEY[:8].hex().encode(), hashlib.sha256(key.read_bytes()).hexdigest().encode()):
        assert not any(secret in each or secret in each.lower() for each in handed_on)


def test_preferences_name_the_file_and_store_no_key(qtbot, key):
    chosen, parent = [], QWidget()
    qtbot.addWidget(parent)
    dialog = SettingsDialog(parent, "Preferences", analyzer.Settings(), PREFERENCES, chosen.append, "")
    dialog.editors["kmac"].show_name(KEY.hex())
    dialog.accept()
    assert (chosen, "never be the key" in dialog.problem.text()) == ([], True)

    dialog.editors["kmac"].show_name(str(key))
    dialog.accept()
    assert remembered(chosen[0]) == {"kmac": str(key), "position": ""}
