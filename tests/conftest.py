"""What every test shares: the reference captures, and property tests that repeat exactly."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from analyzer.readers.network import wireshark

# Neither a deadline nor a speed check, so that a busy machine fails no test.
settings.register_profile(
    "quick", derandomize=True, max_examples=15, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1000)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference():
    """The folder that holds `vectors/` and `data/`. It is no part of the checkout."""
    folder = Path(os.environ.get("AIRGAP_REFERENCE") or Path(__file__).resolve().parents[2] / "shared")
    if not (folder / "vectors").is_dir():
        pytest.skip(f"no reference captures in {folder}; set AIRGAP_REFERENCE to their folder")
    return folder


@pytest.fixture(scope="session")
def tshark():
    return shutil.which("tshark") or pytest.skip("tshark is not installed")


@pytest.fixture
def no_wireshark(monkeypatch):
    monkeypatch.setattr(wireshark, "_folders", list)
