"""The order of the T_TRAIN stamps in each direction."""

import polars as pl

from analyzer.dissection.core import Dissection, as_of, once
from analyzer.dissection.headers import clock_difference
from analyzer.link.exchanges import requests
from analyzer.link.sessions import ga_messages
from analyzer.protocols.airgap import nid


@once
def out_of_order(d: Dissection) -> pl.DataFrame:
    """The messages that are stamped no later than the `previous` one, and that their receiver so rejects."""
    table = ga_messages(d).select("number", "party", "direction", "ticks").drop_nulls("ticks")
    table = table.with_columns(lane=pl.col("party").cast(pl.Int64) * 2 + pl.col("direction").cat.physical())
    table = table.sort("lane", maintain_order=True).with_columns(
        previous=pl.col("number").shift(), before=pl.col("ticks").shift()
    )
    wrong = (pl.col("lane").diff() == 0) & (clock_difference(pl.col("ticks"), pl.col("before")) <= 0)
    table = table.with_columns(streak=(~wrong.fill_null(False)).cum_sum()).filter(wrong).sort("number")
    # A train that initiates a session may have been restarted, and its clock with it. Trackside may go on
    # by the old clock until it answers.
    initiations = (
        requests(d).filter(NID_MESSAGE=nid.INITIATE_SESSION).unpivot(["number", "answered"], index="party").drop_nulls()
    )
    initiations = initiations.select("party", number="value", initiated="value").sort("number")
    return as_of(table, initiations, "party").filter(pl.col("initiated").fill_null(0) <= pl.col("previous"))
