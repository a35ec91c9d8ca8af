"""Rearrange a JSON log that is indented, or all on one line, so that it has one record on each line."""

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.readers.text.lines import SAMPLE_LINES

_OF_WIRESHARK = r'"frame\.(?:time_epoch|encap_type|protocols)"|"frame_frame_(?:time_epoch|protocols)"|<pdml\b'
_HEX = r"(?i)(?:[0-9a-f]{2}[ :]?){10}"


def one_to_a_line(lines: pl.DataFrame) -> pl.DataFrame:
    """Put each JSON record on a row of its own, numbered by the line on which it begins. Other text is unchanged."""
    opening, text = lines["text"].head(SAMPLE_LINES), pl.col("text")
    if opening.str.contains(_OF_WIRESHARK).any():
        raise AnalyzerError("it is Wireshark's JSON or PDML export of a capture: open the capture itself")
    if not opening.str.head(200).str.join("").str.contains(r'^[\s\[]*\{\s*"').item():
        return lines
    between = r"\}\s*,\s*\{"
    if opening.str.contains(rf"{_HEX}.*{between}.*{_HEX}").any():
        return lines.with_columns(text.str.replace_all(between, "}\n{").str.split("\n")).explode("text")
    if not opening.str.contains(r"\{$").any():
        return lines
    bare = text.str.replace_all(r'"(?:[^"\\]|\\.)*"', "")
    opens, closes = bare.str.count_matches(r"\{").cast(pl.Int64), bare.str.count_matches(r"\}").cast(pl.Int64)
    lines = lines.with_columns(opens=opens > 0, depth=(opens - closes).cum_sum() + closes)
    # The records are the outermost objects of which there are several.
    several = lines.filter("opens").group_by("depth").len().filter(pl.col("len") > 1)["depth"].min() or 1
    record = (pl.col("opens") & (pl.col("depth") <= several)).cum_sum()
    records = lines.group_by(record.alias("record"), maintain_order=True).agg(
        pl.col("line").first(), text.str.strip_chars().str.join(" ")
    )
    return records.select("line", "text").filter(text.str.contains(r"\w"))
