import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer.layout.encoder import encode
from analyzer.protocols.airgap.icd import VERSION_0F
from tests.support import wire
from tests.support.data_sets import PACKETS, fields_of

HEADER = {"T_TRAIN": wire.T_TRAIN, "M_ACK": 0, "NID_LRBG": 0xFFFFFF}


def data_sets(kind):
    def raws(field):
        lowest = -(2 ** (field.bits - 1)) if field.signed else 0
        return st.integers(lowest, lowest + 2**field.bits - 1)

    return st.fixed_dictionaries({field.name: raws(field) for field in fields_of(kind)})


@pytest.mark.parametrize("kind", PACKETS)
@given(data=st.data())
def test_any_data_sets_round_trip(kind, data):
    lists = data.draw(st.lists(st.lists(data_sets(kind), max_size=2), min_size=1, max_size=2))
    packets = [{"NID_PACKET": PACKETS[kind], "Q_DIR": 2, kind: items} for items in lists]
    encoded = encode(VERSION_0F.layout, [{"NID_MESSAGE": 64, **HEADER, "packets": [packet]} for packet in packets])
    assert encoded.to_list() == [
        wire.message(64, wire.navigation_packet(kind, *(wire.data_set(kind, **item) for item in items)))
        for items in lists
    ]
    table = VERSION_0F.decode(encoded.buffer, encoded.starts, encoded.lengths).table(kind, raw=True)
    assert table.drop("record", "offset", "index").to_dicts() == [item for items in lists for item in items]


@given(st.lists(st.text("01", max_size=300), min_size=1, max_size=3))
def test_bit_strings_of_any_length_round_trip(strings):
    packet = {"NID_PACKET": 212, "Q_DIR": 2, "Q_GAMT": 0, "Q_GAT": 0, "T_GAM": 0}
    # Ones after the stated width must not reach the next packet.
    packets = [packet | {"M_GAM": wire.octets(text, "1" * 7), "M_GAM_bits": len(text)} for text in strings]
    encoded = encode(VERSION_0F.layout, [{"NID_MESSAGE": 63, **HEADER, "NID_GAMS": 1, "packets": packets}])
    assert encoded.to_list() == [wire.message(63, (3, 1), *(wire.ga_packet(0, text) for text in strings))]
    table = VERSION_0F.decode(encoded.buffer, encoded.starts, encoded.lengths).table("ga")
    assert table["M_GAM_bits"].to_list() == [len(text) for text in strings]


def test_a_frame_of_nested_lists_encodes_as_rows_do():
    packet = {"NID_PACKET": 50, "versions": [{"M_GAVER": 1}, {"M_GAVER": 2}]}
    row = {"NID_MESSAGE": 170, "T_TRAIN": wire.T_TRAIN, "NID_ENGINE": wire.ENGINE, "packets": [packet]}
    assert encode(VERSION_0F.layout, pl.DataFrame([row, row])).to_list() == [wire.initiate(1, 2)] * 2


@pytest.mark.parametrize(
    ("stream", "complaint"), [(8, "8 does not fit"), (-1, "-1 does not fit"), (None, "no value is given")]
)
def test_a_value_that_cannot_be_sent_is_refused(stream, complaint):
    with pytest.raises(ValueError, match=f"{complaint}.*NID_GAMS"):
        encode(VERSION_0F.layout, [{"NID_MESSAGE": 65, **HEADER, "NID_GAMS": stream}])
