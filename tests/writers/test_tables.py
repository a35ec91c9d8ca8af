import csv
import io
import json

import polars as pl
import pytest

from analyzer import AnalyzerError
from analyzer.writers.tables import save_table, write_csv

# 2025-02-15 17:00:00 UTC and 123,456,789 ns.
TIMES = pl.Series([1_739_638_800_123_456_789, None]).cast(pl.Datetime("ns", "UTC"))
TABLE = pl.DataFrame({"time": TIMES, "value": [-0.5, None], "crc_ok": [True, False]})
CSV = b"time,value,crc_ok\n2025-02-15T17:00:00.123456789Z,-0.5,true\n,,false\n"


def written(*batches, **options):
    file = io.BytesIO()
    write_csv(batches, file, **options)
    return file.getvalue()


def cell(text, column="info"):
    return next(csv.DictReader(io.StringIO(written(pl.DataFrame({column: [text]})).decode(), newline="")))[column]


def test_csv_has_one_header_iso_times_and_empty_unknowns():
    assert written(TABLE[:1], TABLE[1:]) == CSV


def test_semicolons_bring_decimal_commas_and_leave_times_alone():
    assert written(TABLE[:1], semicolons=True) == (
        b"\xef\xbb\xbftime;value;crc_ok\n2025-02-15T17:00:00.123456789Z;-0,5;true\n"
    )


@pytest.mark.parametrize("column", ["info", "text", "meaning"])
@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "@SUM(A1)", "\t=1", "\r=1", "-A1", "-1+1", "-2^3+A1", "-1/2+A1", "-sum(A1)"]
)
def test_text_that_a_spreadsheet_would_run_is_made_plain(column, text):
    assert cell(text, column) == "'" + text


@pytest.mark.parametrize("text", ["-12.5°", "-4.279e-07°/s", "-4.6e-12°/s^2", "G01 = good", 'a "b", c\nd'])
def test_other_text_is_unchanged(text):
    assert cell(text) == text


def test_the_ending_picks_the_format(tmp_path):
    for name in ("a.CSV", "a.jsonl", "a.parquet"):
        save_table([TABLE[:1], TABLE[1:]], tmp_path / name)
    assert (tmp_path / "a.CSV").read_bytes() == CSV
    assert pl.read_parquet(tmp_path / "a.parquet").equals(TABLE)
    assert list(map(json.loads, (tmp_path / "a.jsonl").read_text().splitlines())) == [
        {"time": "2025-02-15T17:00:00.123456789Z", "value": -0.5, "crc_ok": True},
        {"time": None, "value": None, "crc_ok": False},
    ]


@pytest.mark.parametrize(("name", "complaint"), [("a.xlsx", "ending"), ("absent/a.csv", "cannot write")])
def test_an_unusable_name_is_refused(tmp_path, name, complaint):
    with pytest.raises(AnalyzerError, match=complaint):
        save_table([TABLE], tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_an_interruption_leaves_the_old_file_and_nothing_else(tmp_path):
    def interrupted():
        yield TABLE
        raise KeyboardInterrupt

    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        save_table(interrupted(), path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]
