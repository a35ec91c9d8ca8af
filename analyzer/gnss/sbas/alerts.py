"""Which SBAS messages are alerts, or say that the signal must not be used."""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.streams import ga_packets
from analyzer.gnss.sbas.batches import is_of, sbas_packets
from analyzer.gnss.sbas.layouts import of_types, sbas_batch
from analyzer.protocols.sbas import l1

NOMINAL, ALERT, DO_NOT_USE = range(3)  # as Q_GAMT

_WITH_IODF = {"L1": [2, 3, 4, 5, 6, 24]}
_IODFS = ("iodf", "iodf_2", "iodf_3", "iodf_4", "iodf_5")
_REPEATED = {"L1": [26], "L5": [32, 34, 35, 36, 40]}
_SUBJECT = ("slot", "grid_band", "grid_block")
_REPEATS = 4


@once
def urgencies(d: Dissection) -> pl.Series:
    """For each row of `sbas_packets`, the Q_GAMT that its content calls for."""
    packets = sbas_packets(d)
    urgency = (packets["payload_ok"] & (packets["sbas_type"] == 0)).cast(pl.Int8) * DO_NOT_USE
    return urgency.scatter(pl.concat([_flagged(d), _repeated(d)]).unique().sort(), ALERT).alias("urgency")


def _flagged(d: Dissection) -> pl.Series:
    batch = of_types(d, _WITH_IODF, *_IODFS)
    flags = batch.decoded.table("sbas", columns=_IODFS).select(pl.any_horizontal(pl.col(_IODFS) == l1.ALERT))
    return batch.packets["packet"].filter(flags.to_series())


def _repeated(d: Dissection) -> pl.Series:
    """Other alerts have no flag, but come four times running. The copies differ, so only their subject counts."""
    packets = sbas_packets(d).filter("payload_ok", "streamed", is_of(_REPEATED)).sort("signal", maintain_order=True)
    packets = _in_runs(packets, "sbas_type")
    batch = sbas_batch(d, packets, only=_SUBJECT)
    subjects = batch.decoded.table("sbas", columns=_SUBJECT[1:]).join(
        batch.decoded.table("corrections", columns=_SUBJECT[:1]), on="record", how="left", maintain_order="left"
    )
    packets = _in_runs(packets.with_columns(subjects.select(_SUBJECT)), "sbas_type", *_SUBJECT)
    return packets.filter(~_is_routine())["packet"]


def _is_routine() -> pl.Expr:
    """A scheduled message may fall beside an alert of its type. Q_GAMT tells them apart, if it marks a whole alert."""
    marked = pl.col("Q_GAMT").eq_missing(ALERT)
    return ~marked & (marked.sum().over("run") >= _REPEATS) & ((~marked).sum().over("run") < _REPEATS)


def _in_runs(packets: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Those among four or more in successive seconds that agree in the keys, with a number for each `run`."""
    same = pl.all_horizontal(pl.col(key).eq_missing(pl.col(key).shift()) for key in ("signal", *keys))
    goes_on = (same & pl.col("T_GAM").diff().is_between(500, 1500)).fill_null(False)
    packets = packets.with_columns(run=(~goes_on).cum_sum())
    lengths = packets["run"].rle().struct.field("len").to_numpy()
    return packets.filter(pl.Series((lengths >= _REPEATS).repeat(lengths)))


@once
def urgent_packets(d: Dissection) -> pl.DataFrame:
    """The packets of the streams that Q_GAMT or their content marks, with their `kind`: alert or do_not_use.

    `content` is the Q_GAMT that they call for. Where the two differ, the graver counts.
    """
    packets = ga_packets(d)
    of_content = pl.zeros(packets.height, pl.Int8, eager=True).scatter(
        packets["band"].is_not_null().arg_true(), urgencies(d)
    )
    marked = pl.when(pl.col("Q_GAMT").is_in([ALERT, DO_NOT_USE])).then("Q_GAMT")
    packets = packets.with_columns(content=of_content).with_columns(urgency=pl.max_horizontal(marked, "content"))
    packets = packets.filter("streamed", ~pl.col("damaged"), pl.col("urgency") > NOMINAL)
    return packets.with_columns(
        kind=pl.col("urgency").replace_strict({ALERT: "alert", DO_NOT_USE: "do_not_use"}, return_dtype=pl.String)
    )
