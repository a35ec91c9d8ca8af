import os

import pytest

from tests.support.sessions import pcap_of, stream_at


@pytest.fixture
def lab(tmp_path):
    """Six sessions, each opened by four messages. In number n, the stream lacks n + 1 of its 12 messages."""
    folder = tmp_path / "lab"
    for n in range(6):
        seconds = [second for second in range(12) if not 3 <= second <= 3 + n]
        path = folder / f"day {n % 2}" / f"run {n // 2}.pcap"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pcap_of(stream_at(seconds)))
    return folder


@pytest.fixture
def pipe(tmp_path):
    """A file that holds its reader for as long as a test likes."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("there are no named pipes")
    os.mkfifo(tmp_path / "slow.pcap")
    return tmp_path / "slow.pcap"
