"""A protocol analyzer for GNSS augmentation over the ERTMS/ETCS airgap.

The names exported here are the whole public Python surface.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from analyzer.errors import AnalyzerError
from analyzer.settings import Settings

if TYPE_CHECKING:
    from analyzer.capture import Capture, load

__version__ = "0.3.0"  # here, as the metadata of an editable installation lags behind its checkout
__all__ = ["AnalyzerError", "Capture", "Settings", "load"]


def __getattr__(name: str) -> object:
    # numpy and polars take half a second to import, which `airgap --help` should not wait for.
    if name in __all__:
        return getattr(import_module("analyzer.capture"), name)
    raise AttributeError(f"module 'analyzer' has no attribute {name!r}")
