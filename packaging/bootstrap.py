"""Make the virtual environment .venv, and get the system packages that Qt needs.

    python packaging/bootstrap.py [--dev] [--x11] [PACKAGE...]

It needs only the standard library, and installs nothing when all is in place. Further Debian
packages may be named; they are installed too.
"""

import argparse
import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# The libraries that Qt's wheels leave to the system, and the Debian package of each.
OFFSCREEN = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libfreetype.so.6": "libfreetype6",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libzstd.so.1": "libzstd1",
}
_XCB = "cursor.0 icccm.4 image.0 keysyms.1 randr.0 render.0 render-util.0 shape.0 shm.0 sync.1 util.1 xfixes.0 xkb.1"
X11 = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    **{f"libxcb-{name.replace('.', '.so.')}": f"libxcb-{name.replace('.', '')}" for name in _XCB.split()},
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Prepare .venv and Qt's system libraries.")
    parser.add_argument("--dev", action="store_true", help="also install what the tests and checks need")
    parser.add_argument("--x11", action="store_true", help="get the libraries for X11, even with no display")
    parser.add_argument("packages", nargs="*", help="further Debian packages")
    arguments = parser.parse_args()
    if sys.version_info < (3, 11):  # noqa: UP036 - this is what tells the user of an older one
        sys.exit("Python 3.11 or later is needed. Name one, as in: make run PYTHON=python3.12")
    if sys.platform == "linux":
        libraries = OFFSCREEN | (X11 if arguments.x11 or os.environ.get("DISPLAY") else {})
        install_system_packages([*missing_for_qt(libraries), *filter(is_absent, arguments.packages)])
    install_project("[dev]" if arguments.dev else "")
    # pip compiles what it copies, but not a checkout. Where Python may keep no bytecode, each start would.
    succeeds(str(PYTHON), "-m", "compileall", "-q", "analyzer")


def missing_for_qt(libraries: dict[str, str]) -> list[str]:
    has_fonts = any(Path("/usr/share/fonts").rglob("*.[ot]tf"))
    return [package for name, package in libraries.items() if not loads(name)] + ["fonts-dejavu-core"] * (not has_fonts)


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def is_absent(package: str) -> bool:
    if not shutil.which("dpkg-query"):
        return not shutil.which(package)
    status = subprocess.run(["dpkg-query", "-W", "-f=${db:Status-Status}", package], capture_output=True, text=True)
    return status.stdout != "installed"


def install_system_packages(packages: list[str]) -> None:
    if not packages:
        return
    if not shutil.which("apt-get"):
        sys.exit(f"Install your system's equivalents of these Debian packages, and try again: {' '.join(packages)}")
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]  # never wait for a password
    prefix = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive"]
    succeeds(*prefix, "apt-get", "update", "-qq")  # one stale source should not stop the install
    if not succeeds(*prefix, *install):
        sys.exit(f"System packages are missing. Run this, and try again:\n    sudo {' '.join(install)}")


def install_project(extras: str) -> None:
    """Once for each state of pyproject.toml."""
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:16]
    if any((ENVIRONMENT / f"installed-{state}{done}").exists() for done in (extras, "[dev]")):
        return
    create = (sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT))
    if not (succeeds(str(PYTHON), "-c", "import pip") or succeeds(*create)):
        install_system_packages([f"python3.{sys.version_info.minor}-venv"])  # Debian ships it apart
        subprocess.run(create, check=True)
    print("Installing into .venv; the first time takes a minute or two.", flush=True)
    if not succeeds(str(PYTHON), "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", f".{extras}"):
        sys.exit("pip could not install the project; its message is above.")
    (ENVIRONMENT / f"installed-{state}{extras}").touch()


def succeeds(*command: str) -> bool:
    try:
        return subprocess.run(command, cwd=ROOT, stdin=subprocess.DEVNULL).returncode == 0
    except OSError:
        return False


if __name__ == "__main__":
    main()
