"""The product away from this checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from PySide6.QtGui import QImage

from tests.support import recordings
from tests.support.pages import ROOT, examples

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the commands are those of Linux")

WITHOUT_QT = """
import sys
sys.modules.update(PySide6=None, pyqtgraph=None)
import analyzer.bundled, analyzer.cli.main, analyzer.gui.main
assert analyzer.__file__.startswith(sys.argv[1])
assert analyzer.bundled.resource("icon.svg").is_relative_to(sys.argv[1])
print(analyzer.cli.main.main(["show", str(analyzer.bundled.samples()[0]), "-V", "-Y", "number == 1"]))
print(analyzer.gui.main.main(["--screenshot", "window.png"]))
"""


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", **options)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result


def test_the_wheel_works_with_no_qt_in_an_ascii_locale(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONPATH": str(tmp_path / "site")}
    result = run(sys.executable, "-c", WITHOUT_QT, tmp_path, cwd=tmp_path, env=os.environ | ascii_only)

    assert "198.19.0.1:49152 → 198.18.0.1:7911" in result.stdout
    assert result.stdout.split()[-2:] == ["0", "2"]
    assert "Qt cannot start" in result.stderr


@on_linux
@pytest.mark.skipif(not shutil.which("desktop-file-validate"), reason="desktop-file-utils is not installed")
def test_the_desktop_entry_is_valid_and_claims_its_types(tmp_path):
    program = tmp_path / 'a "$b" 100%'
    program.touch()
    run(sys.executable, ROOT / "packaging/desktop.py", program, env=os.environ | {"XDG_DATA_HOME": str(tmp_path)})

    assert run("desktop-file-validate", tmp_path / "applications/airgap-analyzer.desktop").stdout == ""
    assert "application/x-pcapng=airgap-analyzer.desktop" in (tmp_path / "applications/mimeinfo.cache").read_text()
    assert "text/x-sbas-log:*.ems" in (tmp_path / "mime/globs2").read_text()


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder in which a fresh clone has followed the README and the page on installation, with this Python."""
    folder = tmp_path_factory.mktemp("installed")
    run("git", "clone", ROOT, folder / "clone")
    shutil.copy(ROOT / "captures/simulated-faults.pcapng", folder / "clone/lab.pcapng")
    blocks = [text for page in ("README.md", "docs/installation.md") for _, text in examples(ROOT / page, "sh")]
    script = "".join(blocks).replace("make test\n", "")  # that is the suite itself
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and name != "MAKEFLAGS"}
    path = f"{Path(sys.base_prefix, 'bin')}{os.pathsep}{os.environ['PATH']}"
    run("bash", "-ec", script, cwd=folder / "clone", env=environment | {"PATH": path, "XDG_DATA_HOME": str(folder)})
    (folder / "clone/dist/airgap-analyzer").rename(folder / "bundle")
    shutil.rmtree(folder / "clone")
    return folder


@on_linux
@pytest.mark.installation
@pytest.mark.parametrize("programs", ["airgap/bin", "elsewhere/bin", "bundle"])
def test_each_installation_opens_its_sample_and_exports_it(installed, programs, tmp_path):
    airgap, window = (installed / programs / name for name in ("airgap", "airgap-analyzer"))
    sample = next((installed / Path(programs).parts[0]).rglob("simulated-faults.pcapng"))
    run(window, sample, "--screenshot", "window.png", cwd=tmp_path)
    picture = QImage(tmp_path / "window.png")

    assert len({picture.pixelColor(700, y).name() for y in range(110, 400)}) > 5  # rows are coloured by the rules
    assert "\n713,4711,0,timeout," in run(airgap, "export", sample, "-t", "outages", cwd=tmp_path).stdout
    assert "2 read" in run(airgap, "batch", sample.parent, "-o", "campaign", cwd=tmp_path).stdout


@on_linux
@pytest.mark.installation
@pytest.mark.parametrize("programs", ["airgap/bin", "bundle"])
def test_the_extra_reads_receiver_logs(installed, programs, tmp_path):
    (tmp_path / "log").write_bytes(b"".join(recordings.sbf_frame(4022, 81, 5, p) for p in recordings.fnav_pages()))

    assert ",E11," in run(installed / programs / "airgap", "export", tmp_path / "log", "-t", "fnav").stdout


@on_linux
@pytest.mark.installation
def test_a_bundle_built_with_no_display_holds_the_libraries_for_one(installed):
    assert any((installed / "bundle").rglob("libxcb-cursor.so.0"))
