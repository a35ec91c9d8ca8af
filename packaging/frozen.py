"""The start of both programs in a PyInstaller bundle. The program's name chooses."""

import multiprocessing
import sys
from pathlib import Path

from analyzer.cli import main as command_line
from analyzer.gui import main as window

if __name__ == "__main__":
    multiprocessing.freeze_support()  # the workers of airgap batch are this same program
    sys.exit((command_line if Path(sys.executable).stem == "airgap" else window).main())
