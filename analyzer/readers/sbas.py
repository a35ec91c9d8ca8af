"""Sort SBAS messages from logs and receivers into one flow for each satellite and band."""

import polars as pl

from analyzer.protocols.sbas.frame import L1
from analyzer.readers.records import Flow, Signal

_L1_SHARE = 0.9  # of true L5 messages, at most half begin like an L1 one


def is_mostly_l1(digits: pl.Expr) -> pl.Expr:
    """Whether most of a signal's messages, given in hex, begin with an L1 preamble. Some logs name no band."""
    return digits.str.head(2).str.to_integer(base=16).is_in(L1.preambles).mean() > 0.5


def with_flows(rows: pl.DataFrame) -> tuple[pl.DataFrame, tuple[Flow, ...]]:
    """Add `flow` to rows that have `prn`, `carrier` and `opening`, the first byte. It is 0 where there is no `prn`."""
    like_l1 = pl.col("opening").is_in(L1.preambles)
    whole_rotation = pl.col("opening").filter(like_l1).n_unique() == len(L1.preambles)
    is_l1 = (pl.col("carrier").first() == "L1") | ((like_l1.mean() > _L1_SHARE) & whole_rotation)
    signals = rows.drop_nulls("prn").group_by("prn", "carrier").agg(is_l1=is_l1).sort("prn", "carrier")
    flows = tuple(
        Flow(place, signal=Signal(prn, carrier, "L1" if l1 else "L5"))
        for place, (prn, carrier, l1) in enumerate(signals.iter_rows())
    )
    numbered = signals.with_row_index("flow").drop("is_l1")
    rows = rows.join(numbered, on=["prn", "carrier"], how="left", maintain_order="left")
    return rows.with_columns(pl.col("flow").fill_null(0)), flows
