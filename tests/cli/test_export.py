from datetime import datetime, timedelta

import pytest

from tests.support import files, wire
from tests.support.data_sets import PACKETS, fields_of

PROMISED = {
    "messages": "number time elapsed train direction NID_MESSAGE name L_MESSAGE T_TRAIN info source_file source_frame",
    "fields": "number path name bit_offset bits raw value unit meaning",
    "ga": "number time train NID_GAMS Q_GAMT Q_GAT T_GAM band sbas_type crc_ok",
    "positions": "number time train NID_LRBG D_LRBG V_TRAIN M_MODE",
    "health": "number time train satellite source status",
    "accuracy": "number time train satellite source index metres",
    "gaps": "number train NID_GAMS start end seconds missing",
    "findings": "number time severity code text",
    **{kind: " ".join(["number time satellite", *(field.name for field in fields_of(kind))]) for kind in PACKETS},
}


@pytest.mark.parametrize("table", PROMISED)
def test_a_table_has_its_promised_columns_even_when_empty(airgap, session, table):
    result = airgap("export", session, "-t", table)
    assert (result.status, result.err) == (0, "")
    assert set(result.out.splitlines()[0].split(",")) >= set(PROMISED[table].split())


def test_times_are_utc_with_a_z(airgap, session):
    rows = airgap("export", session).rows
    assert all(row["time"].endswith("Z") for row in rows)
    assert [(datetime.fromisoformat(row["time"]), float(row["elapsed"])) for row in rows] == [
        (files.START + timedelta(seconds=seconds), seconds) for seconds in (0, 0.25, 2)
    ]


def test_a_raw_stream_has_no_time_and_counts_by_the_train_clock_across_its_wrap(airgap, session):
    session.write_bytes(wire.ga_message(0, t_train=2**32 - 50) + wire.ga_message(1000, t_train=75))
    assert [(row["time"], float(row["elapsed"])) for row in airgap("export", session).rows] == [("", 0), ("", 1.25)]


def test_scaled_values_have_digits_enough_to_recover_the_integers(airgap, session):
    (scaled,) = airgap("export", session, "-t", "lnav").rows
    (raw,) = airgap("export", session, "-t", "lnav", "--raw").rows
    for field in fields_of("lnav"):
        assert (raw[field.name], round(float(scaled[field.name]) / field.scale)) == (str(field.raw), field.raw)


@pytest.mark.parametrize(
    ("table", "column", "scaled", "raw"),
    [("ga", "T_GAM", "", "4294967295"), ("messages", "T_TRAIN", "1000.0", "100000")],
)
def test_raw_gives_what_was_sent(airgap, session, table, column, scaled, raw):
    assert airgap("export", session, "-t", table).rows[0][column] == scaled
    assert airgap("export", session, "-t", table, "--raw").rows[0][column] == raw


def test_a_named_file_gets_what_would_be_printed(airgap, session, tmp_path):
    output = tmp_path / "out.csv"
    output.write_text("old")
    assert airgap("export", session, "-o", output) == (0, "", "")
    assert output.read_bytes().decode() == airgap("export", session).out


@pytest.mark.parametrize("linked", [False, True])
def test_the_input_is_never_replaced(airgap, session, tmp_path, linked):
    source, before = session.rename(tmp_path / "capture.csv"), (tmp_path / "capture.csv").read_bytes()
    output = tmp_path / "link.csv" if linked else source
    if linked:
        output.hardlink_to(source)
    assert "being read" in airgap("export", source, "-o", output).refusal
    assert source.read_bytes() == before


def test_an_unknown_table_lists_the_known_and_writes_nothing(airgap, session, tmp_path):
    assert "lnav" in airgap("export", session, "-t", "nav", "-o", tmp_path / "out.csv").refusal
    assert list(tmp_path.iterdir()) == [session]


def test_columns_come_as_they_are_named(airgap, session):
    lines = airgap("export", session, "--columns", "elapsed, NUMBER").out.splitlines()
    assert lines == ["elapsed,number", "0.0,1", "0.25,2", "2.0,3"]
    assert "there is no column 'speed'" in airgap("export", session, "--columns", "number,speed").refusal
    assert "there is no column ''" in airgap("export", session, "--columns", "").refusal
