"""Check that what a stream carries comes from the satellite and the provider that its message 61 names."""

import polars as pl

from analyzer.dissection.core import Dissection, as_of, once
from analyzer.dissection.streams import allocations, ga_packets
from analyzer.gnss.sbas.batches import SbasBatch, sbas_packets
from analyzer.gnss.sbas.layouts import of_types
from analyzer.layout.columns import schema
from analyzer.protocols.airgap.variables import NID_GAP
from analyzer.protocols.sbas.l5 import SLOT_BEFORE_GEO

# An SBAS message that names its sender: `prn` or `provider` is empty where it does not tell.
_SENDER = schema(packet=pl.Int32, prn=pl.Int16, provider=pl.Int16)
_WRONG = schema(
    **dict.fromkeys(("number", "stream", "grant", "named_in"), pl.Int32),
    **dict.fromkeys(("offset", "named_by", "prn", "provider", "NID_GAC", "NID_GAP"), pl.Int16),
)

_PRNS = (120, 158)
_PROVIDERS = [number for number, name in NID_GAP.names.items() if name != "Unknown"]  # numbered as in ICAO Table B-27
_BDSBAS = 5
_SAME_PLACE = 400_000  # m, about half a degree of the geostationary orbit
_PRN, _PROVIDER = pl.col("prn"), pl.col("provider")


@once
def wrong_senders(d: Dissection) -> pl.DataFrame:
    """Return the packets that come from another `prn` or `provider` than message 61, their `grant`, names.

    Few SBAS messages name their sender. A packet goes by the latest that did since the grant, or else by the first:
    that one is of type `named_by`, in message `named_in`.
    """
    if allocations(d).is_empty() or not ga_packets(d)["sbas_type"].is_in([17, 39, 47]).any():
        return _WRONG.to_frame()
    batch = of_types(d, {"L1": [9, 17], "L5": [39, 47]}, "prn", "provider", "x", "y", "slot_delta", "is_sender")
    packets = sbas_packets(d).select("packet", "number", "offset", "stream", "streamed", "sbas_type", "wrong_band")
    parts = (part.select(_SENDER.names()).cast(_SENDER) for part in (*_of_l5(batch), *_of_l1(batch)))
    senders = pl.concat(parts).sort("packet").collect()
    named = as_of(senders.with_columns(packets[senders["packet"]]), _grants(d), "stream")
    other_prn = pl.col("NID_GAC").is_between(*_PRNS) & (pl.col("NID_GAC") != _PRN)
    both_known = pl.col("NID_GAP").is_in(_PROVIDERS) & _PROVIDER.is_in(_PROVIDERS)
    named = named.with_columns(wrong=(other_prn | (both_known & (pl.col("NID_GAP") != _PROVIDER))).fill_null(False))
    if not named["wrong"].any():
        return _WRONG.to_frame()
    named = named.filter(~pl.col("wrong_band"), pl.col("wrong") | _PRN.is_not_null())
    keys = ("grant", "streamed")
    since = pl.when(pl.struct(keys).is_first_distinct()).then(0).otherwise("packet")
    named = named.select(*keys, "prn", "provider", "wrong", packet=since, named_in="number", named_by="sbas_type")
    table = as_of(as_of(packets, _grants(d), "stream"), named.sort("packet"), *keys, on="packet")
    return table.filter("wrong", ~pl.col("wrong_band")).select(_WRONG.names()).cast(_WRONG)


def _grants(d: Dissection) -> pl.DataFrame:
    """Return the messages 61 that give a stream its first service, or change it."""
    changes = (
        pl.col(name).ne_missing(pl.col(name).shift()).over("stream") for name in ("NID_GAP", "NID_GAS", "NID_GAC")
    )
    return (
        allocations(d)
        .filter(pl.any_horizontal(changes))
        .select("number", "stream", "NID_GAP", "NID_GAC", grant="number")
    )


def _rows(batch: SbasBatch, group: str, *columns: str, raw: bool = True) -> pl.LazyFrame:
    return batch.beside(batch.decoded.table(group, raw=raw, columns=columns), "packet", "signal", "NID_GAC").lazy()


def _of_l5(batch: SbasBatch) -> list[pl.LazyFrame]:
    """Type 39 is the sender's own ephemeris, and type 47 marks the sender's almanac (ICAO 3.5.15.1.4.14).

    BDSBAS marks every almanac, so its marks, and those of any signal that marks two at once, tell only the provider.
    """
    prn = pl.col("slot_delta").cast(pl.Int16) + SLOT_BEFORE_GEO
    ephemerides = _rows(batch, "ephemeris_1", "slot_delta", "provider").filter(prn.is_between(*_PRNS))
    marked = _rows(batch, "dfmc_almanacs", "slot_delta", "provider", "is_sender").filter(
        prn.is_between(*_PRNS), is_sender=1
    )
    marks_all = (_PROVIDER == _BDSBAS) | pl.col("packet").is_duplicated().any().over("signal")
    marked = marked.filter((_PROVIDER.n_unique() == 1).over("packet")).with_columns(prn=pl.when(~marks_all).then(prn))
    return [ephemerides.with_columns(prn=prn), marked.unique("packet", keep="first")]


def _of_l1(batch: SbasBatch) -> list[pl.LazyFrame]:
    """Type 9 gives the sender's position, and type 17 says which satellite is there, and whose it is.

    Satellites may share a place, so the granted one is preferred. With no type 9 to go by, the almanac of the granted
    satellite still tells its provider.
    """
    almanacs = _rows(batch, "almanacs", "prn", "provider", "x", "y", raw=False).filter(_PRN.is_between(*_PRNS))
    places = almanacs.group_by("signal", "prn", "provider", "NID_GAC").agg(
        x_low=pl.min("x"), x_high=pl.max("x"), y_low=pl.min("y"), y_high=pl.max("y")
    )
    is_there = (
        pl.col(axis).is_between(pl.col(f"{axis}_low") - _SAME_PLACE, pl.col(f"{axis}_high") + _SAME_PLACE)
        for axis in "xy"
    )
    senders = _rows(batch, "geo", "x", "y", raw=False).filter(pl.col("x").abs() + pl.col("y").abs() > _SAME_PLACE)
    is_granted = pl.col("NID_GAC") == _PRN
    placed = senders.join(places, on="signal").filter(is_there).sort(is_granted, "prn").unique("packet", keep="last")
    listed = almanacs.filter(is_granted).join(placed, on="signal", how="anti").with_columns(prn=None)
    return [placed, listed]
