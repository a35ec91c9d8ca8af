from functools import cache

import pytest

import analyzer


@pytest.fixture(scope="session")
def frames(reference):
    """A real recording, by the start of its name."""
    return cache(lambda name: analyzer.load(next((reference / "data").glob(f"*/{name}*"))))
