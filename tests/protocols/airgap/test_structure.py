"""The quick test by which readers find where a GA message may begin."""

import numpy as np
import pytest

from analyzer.layout.buffer import Buffer
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.protocols.airgap.structure import begins_like_ga, clocks, fills_its_length, stated_lengths
from tests.support import wire

AT_START = np.array([0])


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        pytest.param(wire.ga_message(), True, id="its own packet"),
        pytest.param(wire.initiate(), True, id="its own packet, from the train"),
        pytest.param(wire.message(62, (3, 0), wire.national_values()), False, id="another message's packet"),
        pytest.param(wire.suspended(), True, id="no packet, and the one right length"),
        pytest.param(wire.acknowledgement(), True, id="likewise, from the train"),
        pytest.param(wire.suspended(length=11), False, id="another length"),
        pytest.param(wire.message(24), False, id="an ordinary message"),
    ],
)
def test_what_begins_like_a_ga_message(data, expected):
    assert begins_like_ga(VERSION_0F, Buffer.of(data), AT_START).tolist() == [expected]


def test_the_length_and_the_clock_of_a_header():
    buffer = Buffer.of(wire.suspended(length=515, t_train=2**31 + 5))
    assert (stated_lengths(buffer, AT_START).tolist(), clocks(buffer, AT_START).tolist()) == ([515], [2**31 + 5])


@pytest.mark.parametrize(("length", "expected"), [(13, False), (14, True), (15, False)])
def test_the_content_must_fill_the_stated_length(length, expected):
    buffer = Buffer.of(wire.acknowledgement(length=length) + bytes(8))
    assert fills_its_length(VERSION_0F, buffer, AT_START).tolist() == [expected]
