# PyInstaller's recipe: one folder that holds airgap, airgap-analyzer and all that they need. See `make bundle`.

from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, copy_metadata

ROOT = Path(SPECPATH).parent

analysis = Analysis(
    [str(ROOT / "packaging" / "frozen.py")],
    pathex=[str(ROOT)],
    datas=[
        *((str(ROOT / folder), f"analyzer/{folder}") for folder in ("captures", "docs", "resources")),
        (str(ROOT / "README.md"), "analyzer"),
        *copy_metadata("airgap-analyzer"),
        *collect_data_files("pyshark"),
        *copy_metadata("qtawesome"),
        *collect_data_files("qtawesome", includes=["fonts/codicon-*"]),
    ],
    hiddenimports=["pyubx2", "pysbf2", "pyrtcm"],  # imported by name
    # A Dask client must match its cluster's packages, which a bundle cannot. The rest are found through tests.
    excludes=["dask", "distributed", "hypothesis", "mypy", "pytest", "setuptools", "tkinter"],
)
modules = PYZ(analysis.pure)
programs = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=name == "airgap")
    for name in ("airgap", "airgap-analyzer")
]
COLLECT(*programs, analysis.binaries, analysis.datas, name="airgap-analyzer")
