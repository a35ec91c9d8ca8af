import os
import subprocess
import sys
from pathlib import Path

from PySide6.QtGui import QImage

from tests.support.driver import SAMPLE


def without_a_display(*arguments):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [Path(sys.executable).with_name("airgap-analyzer"), *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def test_a_screenshot_needs_no_display_and_shows_the_plots(tmp_path):
    result = without_a_display(SAMPLE, "--screenshot", tmp_path / "window.png")
    assert (result.returncode, result.stderr) == (0, "")
    picture = QImage(tmp_path / "window.png")
    right = {picture.pixelColor(x, y).name() for x in range(1100, 1600, 20) for y in range(80, 300, 2)}
    assert "#d1342b" in right  # the satellite that goes unhealthy


def test_a_screenshot_of_a_missing_file_is_refused_in_one_line(tmp_path):
    result = without_a_display(tmp_path / "none.pcap", "--screenshot", tmp_path / "window.png")
    assert result.returncode == 2
    assert len(result.stderr.splitlines()) == 1
    assert not (tmp_path / "window.png").exists()
