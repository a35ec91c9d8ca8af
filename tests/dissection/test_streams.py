import pytest

from tests.support import wire
from tests.support.files import load_udp


def bands(*messages, **settings):
    return load_udp(*messages, **settings).table("ga").select("band", "sbas_type").rows()


@pytest.mark.parametrize("band", ["L1", "L5"])
def test_without_message_61_the_preambles_tell_the_band(band):
    assert bands(*wire.ga_stream(range(6), band=band)) == [(band, 63)] * 6


def test_message_61_decides_for_its_own_stream():
    # 0x9A opens an L1 message, and an L5 one whose type begins 1010.
    frame = wire.sbas_frame(0b000010, second=1)
    allocations = wire.allocated(stream=0, service=0), wire.allocated(stream=1, service=1)
    messages = wire.ga_message(0, frame, stream=0), wire.ga_message(0, frame, stream=1)
    assert bands(*allocations, *messages) == [("L1", 0b000010), ("L5", 0b101000)]


@pytest.mark.parametrize(("service", "band"), [(1, "L1"), (0, "L5")])
def test_content_of_the_other_band_is_read_as_what_it_is(service, band):
    frames = (wire.sbas_frame(0, band=band, second=second) for second in range(7))
    messages = (wire.ga_message(second * 1000, frame) for second, frame in enumerate(frames))
    assert bands(wire.allocated(service=service), *messages) == [(band, 0)] * 7


def test_the_setting_overrides_message_61():
    assert bands(wire.allocated(service=0), wire.ga_message(band="L5"), band="L5") == [("L5", 63)]


@pytest.mark.parametrize("bits", [0, 249, 251])
def test_only_250_bits_are_an_sbas_message(bits):
    message = wire.ga_message(0, (wire.sbas_frame() + "0")[:bits])
    assert load_udp(wire.allocated(), message).table("ga").select("band", "crc_ok").rows() == [(None, None)]
