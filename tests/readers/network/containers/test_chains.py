import random

import pytest

from analyzer.layout.buffer import Buffer
from analyzer.readers.network.containers import capture_files
from tests.support import files


@pytest.mark.parametrize("decoys", [False, True])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("write", [files.pcap, files.pcapng])
def test_a_long_file_gives_every_frame_even_where_frames_hold_records(write, order, decoys):
    chance = random.Random(1)
    frames = [chance.randbytes(chance.choice([60, 91, 1500, 9000])) for _ in range(500)]
    if decoys:
        frames[300:] = [write([b"inner frame"] * 90, order=order)] * 200
    found = capture_files.read(Buffer.of(write(frames, order=order)))

    assert [found.buffer.slice(*place) for place in zip(found.start, found.length, strict=True)] == frames
    assert found.warnings == ()
