import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analyzer.layout.buffer import Buffer

DATA = np.random.default_rng(1).bytes(400)
RUNS = st.tuples(st.integers(0, len(DATA)), st.sampled_from([0, 1, 63, 64, 65, 200]))


@given(st.lists(RUNS, max_size=8))
def test_packed_runs_keep_their_bytes(runs):
    pieces = [DATA[start : start + length] for start, length in runs]
    starts, lengths = np.array([start for start, _ in runs], int), np.array(list(map(len, pieces)), int)

    packed, places = Buffer.of(DATA).packed(starts, lengths)

    assert list(map(packed.slice, places, lengths)) == pieces
    assert (places + lengths <= packed.size).all()
