import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QImage

from analyzer.gui import launch
from analyzer.gui.frame.preferences import recalled
from analyzer.gui.frame.store import Store
from analyzer.gui.main import main
from analyzer.views.plots.colours import STATUS_LOOKS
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
    assert STATUS_LOOKS["unhealthy"].colour in right  # the satellite that goes unhealthy


def test_a_screenshot_of_a_missing_file_is_refused_in_one_line(tmp_path):
    result = without_a_display(tmp_path / "none.pcap", "--screenshot", tmp_path / "window.png")
    assert result.returncode == 2
    assert len(result.stderr.splitlines()) == 1
    assert not (tmp_path / "window.png").exists()


@pytest.mark.parametrize(("options", "band"), [([], "L1"), (["--band", "auto"], "auto"), (["--band=L5"], "L5")])
def test_an_option_wins_over_a_preference_even_if_it_is_the_default(monkeypatch, tmp_path, options, band):
    (stored := tmp_path / "s.json").write_text('{"settings": {"band": "L1"}}')
    used = []
    monkeypatch.setattr(launch, "show", lambda _, *options: used.append(recalled(Store(stored), *options).band))
    assert (main(options), used) == (0, [band])
