import polars as pl

from analyzer.findings.codes import found


def test_a_finding_counts_once_unless_its_row_stands_for_a_run():
    rows = pl.DataFrame({"number": [3, 9]})
    assert found(rows, "sbas.crc", "Wrong.")["count"].to_list() == [1, 1]
    assert found(rows.with_columns(count=pl.Series([4, None])), "sbas.crc", "Wrong.")["count"].to_list() == [4, 1]
