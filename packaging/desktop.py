"""Put the window in this user's application menu on Linux, and offer it for the files that it opens.

    python packaging/desktop.py [PROGRAM]

PROGRAM is the path of airgap-analyzer; by default the one that was installed beside this Python.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
NAME = "airgap-analyzer"


def main() -> None:
    program = Path(sys.argv[1]).absolute() if sys.argv[1:] else Path(sys.executable).with_name(NAME)
    if not program.is_file():
        sys.exit(f"There is no {program}. Name the program's path.")
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    entry = (HERE / f"{NAME}.desktop").read_text(encoding="utf-8").replace(f"Exec={NAME}", f"Exec={quoted(program)}")
    files = {
        f"applications/{NAME}.desktop": entry.encode(),
        f"mime/packages/{NAME}.xml": (HERE / f"{NAME}.xml").read_bytes(),
        f"icons/hicolor/scalable/apps/{NAME}.svg": (HERE.parent / "resources/icon.svg").read_bytes(),
    }
    for name, content in files.items():
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).write_bytes(content)
        print(f"Wrote {data / name}")
    for tool, folder in (("update-mime-database", "mime"), ("update-desktop-database", "applications")):
        if shutil.which(tool):
            subprocess.run([tool, data / folder], check=True)
        else:
            print(f"There is no {tool}, so the file types may not be offered.")


def quoted(program: Path) -> str:
    """By the Desktop Entry Specification: escaped once as an argument, and again as a string."""
    argument = re.sub(r'(["`$\\])', r"\\\1", str(program))
    return '"' + argument.replace("\\", "\\\\").replace("%", "%%") + '"'


if __name__ == "__main__":
    main()
