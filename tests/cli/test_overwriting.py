"""No output replaces an input or another output."""

import os
from pathlib import Path

import click
import pytest

from analyzer.cli.main import airgap as commands
from analyzer.commands import INPUT, OUTPUT
from analyzer.gui.main import airgap_analyzer
from tests.support import recordings

NAVIGATION = recordings.rinex(3, recordings.gps_record(3)).encode()
# IN is an input, and OUT the same file under another name. Formats are told by content, so any ending will do.
CLASHES = [
    ("export CAPTURE --nav IN -o OUT", ".rnx"),
    ("export CAPTURE --nav IN -o OUT", ".csv"),
    ("export CAPTURE IN -o OUT", ".ems"),
    ("check CAPTURE --nav IN --report OUT", ".json"),
    ("check IN --report OUT", ".html"),
    ("convert CAPTURE --nav IN -o OUT", ".log"),
    ("build --nav IN -o OUT", ".log"),
    ("build --sbas IN -o OUT", ".log"),
    ("compare CAPTURE IN --outages OUT", ".csv"),
    ("compare CAPTURE CAPTURE --nav IN --levels OUT", ".csv"),
    ("watch - --nav IN -w OUT", ".log"),
]


def linked(link, path):
    link(path.absolute(), other := path.with_stem("link"))
    return other


SPELLINGS = {
    "same": lambda path: path,
    "absolute": Path.absolute,
    "through a missing folder": lambda path: "missing/.." / path,
    "symbolic link": lambda path: linked(os.symlink, path),
    "hard link": lambda path: linked(os.link, path),
}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("line", "ending"), CLASHES)
def test_an_input_is_never_replaced(airgap, session, line, ending, spelling):
    (path := Path(f"input{ending}")).write_bytes(NAVIGATION)
    names = {"CAPTURE": session, "IN": path, "OUT": SPELLINGS[spelling](path)}

    assert "the file being read" in airgap(*(names.get(word, word) for word in line.split())).refusal
    assert path.read_bytes() == NAVIGATION


def test_two_outputs_cannot_share_a_file(airgap, session):
    Path("link.html").symlink_to("new.json")

    assert "a file of its own" in airgap("check", session, "--report", "new.json", "--report", "link.html").refusal
    assert not Path("new.json").exists()


def test_an_earlier_output_is_replaced(airgap, session):
    Path("out.csv").write_text("old")

    assert airgap("export", session, "-o", "out.csv").status == 0
    assert Path("out.csv").read_text().startswith("number,")


def test_a_campaign_does_not_replace_a_navigation_file(airgap, session):
    (path := Path("out", ".staging", "sky.rnx")).parent.mkdir(parents=True)
    path.write_bytes(NAVIGATION)

    assert "the file being read" in airgap("batch", session, "--nav", path, "-o", "out").refusal
    assert path.read_bytes() == NAVIGATION


@pytest.mark.parametrize(
    "command",
    [*commands.commands.values(), *commands.commands["test"].commands.values(), airgap_analyzer],
    ids=lambda command: command.name,
)
def test_every_path_is_declared_as_input_or_output(command):
    kinds = [each.type for each in command.params if isinstance(each.type, click.Path | click.File)]

    assert all(kind is INPUT or kind is OUTPUT for kind in kinds)
