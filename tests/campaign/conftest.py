import os

import pytest

from tests.support import files, wire


@pytest.fixture
def lab(tmp_path):
    """Six captures. In number n, the stream lacks n + 1 of its 12 messages."""
    folder = tmp_path / "lab"
    for n in range(6):
        seconds = [second for second in range(12) if not 3 <= second <= 3 + n]
        path = folder / f"day {n % 2}" / f"run {n // 2}.pcap"
        path.parent.mkdir(parents=True, exist_ok=True)
        messages = [
            wire.ga_message(s * 1000, wire.sbas_frame(second=s), t_train=wire.T_TRAIN + s * 100) for s in seconds
        ]
        path.write_bytes(files.udp_pcap(messages, seconds))
    return folder


@pytest.fixture
def pipe(tmp_path):
    """A file that holds its reader for as long as a test likes."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("there are no named pipes")
    os.mkfifo(tmp_path / "slow.pcap")
    return tmp_path / "slow.pcap"
