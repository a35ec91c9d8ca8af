"""The review in words and tables: what was read, the deviations, and the comments."""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.review import Review
from analyzer.findings.collect import findings
from analyzer.layout.columns import schema
from analyzer.readers.network.omissions import MARK
from analyzer.views.listing.numbering import found_as
from analyzer.wording import counted

COMMENT = schema(number=pl.Int32, text=pl.String, by=pl.String, source=pl.String)


def review_note(review: Review) -> str:
    """As in "Read the review lab.pcap.review.toml: 2 waivers; the settings week, port."; empty if there is none."""
    if review.path is None:
        return ""
    counts = {"waiver": len(review.waivers), "comment": len(review.comments)}
    parts = [counted(count, noun) for noun, count in counts.items() if count]
    parts += [f"the setting{'s' * (len(review.settings) > 1)} {', '.join(review.settings)}"] * bool(review.settings)
    return f"Read the review {review.path}: {'; '.join(parts) or 'nothing that bears on the verdict'}."


def acceptance(reason: str, by: str | None) -> str:
    return f"Accepted by {by}: {reason}" if by else f"Accepted: {reason}"


def deviations(d: Dissection) -> pl.DataFrame:
    """The findings that a waiver accepts."""
    return findings(d).filter("waived")


@once
def comments(d: Dissection) -> pl.DataFrame:
    """In COMMENT, in order of their messages."""
    table = pl.DataFrame(
        [(c.message, c.text, c.by or None, "review") for c in d.review.comments], COMMENT, orient="row"
    )
    table = table.with_columns(number=found_as(d, table["number"])).filter(pl.col("number") > 0)
    return pl.concat([_packet_comments(d), table]).sort("number", maintain_order=True)


def _packet_comments(d: Dissection) -> pl.DataFrame:
    """The comment of a frame that completes no message names its frame, and goes with the next message."""
    frames = d.records.frames
    said = [(frame + 1, text) for frame, text in frames.comments if MARK not in text] if frames and len(d) else []
    if not said:
        return COMMENT.to_frame()
    table = pl.DataFrame(said, {"frame": pl.Int32, "text": pl.String}, orient="row")
    origins = d.records.rows.select("origin").with_row_index("number", offset=1).sort("origin", "number")
    table = table.hstack(origins[origins["origin"].search_sorted(table["frame"], "left").clip(upper_bound=len(d) - 1)])
    text = (
        pl.when(pl.col("origin") == pl.col("frame")).then("text").otherwise(pl.format("Frame {}: {}", "frame", "text"))
    )
    return table.select("number", text=text, by=None, source=pl.lit("capture")).cast(COMMENT)
