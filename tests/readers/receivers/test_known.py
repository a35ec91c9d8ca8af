import random
from contextlib import suppress

import pytest

from analyzer import AnalyzerError, Settings
from analyzer.layout.buffer import Buffer
from analyzer.readers.detect import as_filed
from tests.support import receiver_logs as logs
from tests.support import wire
from tests.support.files import load_bytes, messages_of

EXPECTED = [((logs.START + second) * 1000, 63, "L1") for second in range(12)]
NMEA = b"$GPGSA,A,3,04,05,,09,12,,,24,,,,,2.5,1.3,2.1*39\r\n"


def read(data, **settings):
    return as_filed(Buffer.of(data), Settings(**settings))


def content(records):
    return records.rows.drop("origin").rows(), records.buffer.data.tobytes()


@pytest.mark.parametrize("name", logs.SBAS_LOGS)
def test_each_format_gives_the_messages_and_their_times(name):
    capture = load_bytes(logs.SBAS_LOGS[name])
    table = capture.table("ga")

    assert table.select("T_GAM", "sbas_type", "band").rows() == EXPECTED
    assert set(table["NID_GAC"]) == {0 if name == "sisnet" else 136}
    assert set(table["crc_ok"]) == {None if "novatel" in name else True}
    assert [data[:28] for data in messages_of(capture)] == [data[:28] for data in logs.SBAS]


@pytest.mark.parametrize("name", logs.TEXTS)
def test_text_reads_alike_however_it_was_saved(name):
    text = logs.TEXTS[name]
    forms = [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")]
    forms += [form.encode() for form in (text.lower(), text.upper(), text.rstrip())]
    forms += [text.replace("\n", end).encode() for end in ("\r\n", "\r", "  \n\n")]

    assert [content(read(form)) for form in forms] == [content(read(text.encode()))] * len(forms)


@pytest.mark.parametrize("name", logs.TEXTS)
def test_a_cut_line_is_unread_and_costs_one_message(name):
    lines = logs.TEXTS[name].splitlines()
    lines[6] = lines[6][:-7]
    records = read("\n".join(lines).encode())

    assert (records.rows.filter(protocol="sbas").height, records.unread["messages"].sum()) == (11, 1)


@pytest.mark.parametrize("name", ["novatel", "sfrb"])
@pytest.mark.parametrize("bit", [0, 200], ids=["sync", "body"])
def test_a_damaged_block_is_unread(name, bit):
    data = logs.SBAS_LOGS[name]
    records = read(wire.flipped(data, (len(data) // 2 + 16 * (name == "sfrb")) * 8 + bit))

    assert records.rows.height == 11
    assert records.unread.select("cause", "first", "last", "messages").rows() == [("damage", 6, 7, 1)]


@pytest.mark.parametrize("name", ["novatel", "sfrb", "rtcm"])
@pytest.mark.parametrize(("before", "after"), [(NMEA, b""), (NMEA, NMEA), (b"\xff\x01" * 25, NMEA)])
def test_binary_data_may_begin_anywhere(name, before, after, no_wireshark):
    data = logs.SAMPLES[name]

    assert content(read(before * 3000 + data + after * 3000)) == content(read(data))


def test_text_and_other_formats_between_blocks_are_no_damage():
    records = read(logs.old_ubx(clock=lambda second: NMEA + logs.rtcm_1019() + logs.rxm_raw(second)))

    assert (records.rows.height, records.unread.height, records.warnings) == (12, 0, ("Skipped: 12 RTCM 3 blocks.",))


def test_rinex_b_with_a_receivers_own_bytes_and_a_second_receiver():
    records = read((logs.rinex_b(extra=b"\1\2\3") + logs.rinex_b(receiver=1)).encode())

    assert content(records) == content(read(logs.rinex_b().encode()))
    assert records.warnings == ("Skipped: 12 copies from other receivers.",)


def test_sisnet_with_a_week_of_ten_bits():
    data = logs.sisnet(week=305).encode()

    assert content(read(data, week=2300)) == content(read(logs.sisnet().encode()))
    assert "taken as 2353" in read(data).warnings[1]


def test_a_prn_in_foreign_digits_is_an_unread_line():
    records = read(logs.frames_text().replace("\t136", "\t٣", 1).encode())

    assert records.unread["first"].to_list() == [1]


def test_other_systems_in_text_are_counted():
    records = read((logs.frames_text() + f"2353 579600 195 0 250 {'1a' * 250}\n").encode())

    assert (records.rows.height, records.warnings) == (12, ("Skipped: 1 QZSS frames.",))


@pytest.mark.parametrize("name", logs.SAMPLES)
def test_a_mutated_log_is_read_or_refused(name, no_wireshark):
    chance = random.Random(1)
    for _ in range(10):
        data = bytearray(logs.SAMPLES[name])
        at = chance.randrange(len(data))
        data[at : at + chance.randrange(9)] = chance.choice([b"", b"9" * 30, b",", b"\n", chance.randbytes(3)])
        with suppress(AnalyzerError):
            records = read(bytes(data))
            assert (records.rows["start"] + records.rows["length"]).le(records.buffer.size).all()
