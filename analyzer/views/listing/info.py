"""The name and the one-line summary of every message."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, airgap, once
from analyzer.dissection.headers import headers, stream_names
from analyzer.dissection.streams import ga_packets
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.layout.columns import listed
from analyzer.layout.listing import said
from analyzer.protocols.airgap import etcs
from analyzer.protocols.airgap import variables as ga
from analyzer.protocols.sbas.frame import BANDS
from analyzer.readers.records import PROTOCOLS

_TIME_SCALES = {0: "SBAS time", 1: "GPS time", 2: "Galileo time"}  # by Q_GAT


def names(d: Dissection) -> pl.Series:
    return _by_kind(d, [*d.icd.nid_message.names.values()]).cast(pl.String).alias("name")


@once
def titles(d: Dissection) -> pl.Series:
    """Number and name, as in "62 GA Message". They sort by number."""
    return _by_kind(d, [f"{number} {name}" for number, name in d.icd.nid_message.names.items()])


def _by_kind(d: Dissection, by_nid_message: list[str]) -> pl.Series:
    words = [*by_nid_message, *PROTOCOLS.values()]
    other = d.records.rows["protocol"].to_physical().cast(pl.Int16) + len(by_nid_message)
    return pl.Series(words, dtype=pl.Enum(list(dict.fromkeys(words)))).gather(
        headers(d).select(d.icd.on_the_wire(pl.col("NID_MESSAGE"))).to_series().fill_null(other)
    )


@once
def summaries(d: Dissection) -> pl.Series:
    """Each source of remarks speaks of the messages that it knows; a message gets them all, in turn."""
    opening = pl.format("Stream {}", "NID_GAMS")
    if d.records.is_broadcast:
        opening = pl.when(pl.col("NID_GAMS") >= 0).then(pl.col("stream").replace_strict(stream_names(d)))
    summary = headers(d).select(info=opening).to_series()
    for remarks in _remarks(d):
        remarks = remarks.drop_nulls()
        if remarks.height:
            index = remarks["number"] - 1
            joined = pl.concat_str(pl.lit(summary.gather(index)), "text", separator=", ", ignore_nulls=True)
            summary.scatter(index, remarks.select(joined).to_series())
    return summary.fill_null("")


def _remarks(d: Dissection) -> Iterator[pl.DataFrame]:
    """Tables of number and text, with at most one row for a message."""
    yield from _of_fields(d)
    yield _of_ga_packets(d)
    yield listed(airgap(d).table("versions"), said(d.icd.in_force(ga.M_GAVER)), "Offers version {}")
    yield listed(airgap(d).table("services"), pl.col("NID_GAS").cast(pl.String), "offers service {}")
    yield listed(airgap(d).table("requests"), said(d.icd.in_force(ga.Q_GNSSNDT)), "Requests {}")
    for carrier in CARRIERS:
        yield from carrier.remarks(d)
    positions = (
        airgap(d).table("positions", "D_LRBG", "NID_LRBG", "V_TRAIN").unique("number", keep="first").sort("number")
    )
    group = pl.col("NID_LRBG")
    place = pl.format("{} m from group {}/{}", _short("D_LRBG"), group // 2**14, group % 2**14)
    yield positions.select("number", text=pl.when(group < 2**24 - 1).then(place))
    yield positions.select("number", text=pl.format("{} km/h", "V_TRAIN"))
    damaged = (
        headers(d)
        .select("number", "NID_MESSAGE")
        .with_columns(d.records.rows.select("text", "protocol"))
        .filter(headers(d)["damaged"])
    )
    yield damaged.select("number", text=pl.when(protocol="none").then("text").otherwise(pl.lit("[damaged]")))


def _of_fields(d: Dissection) -> Iterator[pl.DataFrame]:
    fields = (ga.M_GAVER, ga.NID_GAP, ga.NID_GAS, ga.NID_GAC, ga.M_GAERR, ga.T_GAM, etcs.T_TRAIN_ECHOED)
    table = airgap(d).table("messages", "Q_GAT", *(field.column for field in fields))
    for field, text in (
        (ga.M_GAVER, pl.format("Version {}", said(d.icd.in_force(ga.M_GAVER)))),
        (
            ga.NID_GAP,
            pl.format(
                "{}, {}, {}",
                said(d.icd.in_force(ga.NID_GAP)),
                said(d.icd.in_force(ga.NID_GAC)),
                said(d.icd.in_force(ga.NID_GAS)),
            ),
        ),
        (ga.M_GAERR, said(d.icd.in_force(ga.M_GAERR))),
        (ga.T_GAM, pl.format("last T_GAM {}", _time_of_reception())),
        (etcs.T_TRAIN_ECHOED, pl.format("For T_TRAIN {} s", _short(etcs.T_TRAIN_ECHOED.column))),
    ):
        yield table.drop_nulls(field.column).select("number", text=text)


def _of_ga_packets(d: Dissection) -> pl.DataFrame:
    packets = ga_packets(d).drop_nulls("bits")
    sbas_type = pl.col("sbas_type")
    type_name = pl.coalesce(
        pl.when(band=name).then(sbas_type.replace_strict(band.type.names, default=None)) for name, band in BANDS.items()
    )
    marks = pl.concat_str(
        pl.when(pl.col("Q_GAMT").is_in([1, 2])).then(
            pl.format(" [{}]", said(d.icd.in_force(ga.Q_GAMT)).str.to_lowercase())
        ),
        pl.when(~pl.col("crc_ok")).then(pl.lit(" [bad CRC]")),
        ignore_nulls=True,
    )
    unknown = pl.format("{} bits", "bits")
    content = pl.coalesce(pl.format("{} type {}: {}", "band", sbas_type, type_name), unknown) + marks
    alone = (pl.col("number").diff().ne_missing(0)) & (pl.col("number").diff(-1).ne_missing(0))
    # A million messages have a few hundred wordings, so each is made once.
    keys = ["band", "sbas_type", "bits", "Q_GAMT", "crc_ok"]
    single = packets.select("number", "T_GAM", "Q_GAT", *keys).filter(packets.select(alone).to_series())
    wordings = single.select(keys).unique().with_columns(content=content)
    single = single.join(wordings, on=keys, nulls_equal=True, maintain_order="left")
    single = single.select(
        "number", text=pl.concat_str("content", _time_of_reception(), separator=", ", ignore_nulls=True)
    )
    several = listed(packets.filter(~alone), pl.coalesce(sbas_type.cast(pl.String), unknown) + marks, "types {}")
    return pl.concat([single, several]).sort("number") if several.height else single


def _time_of_reception() -> pl.Expr:
    """With its time scale, or it would be read as the UTC beside it. A log has no Q_GAT, and is in GPS time."""
    scale = pl.col("Q_GAT").fill_null(1).replace_strict(_TIME_SCALES, default="(unknown time scale)")
    return pl.concat_str(
        said(ga.T_GAM), pl.when(pl.col("T_GAM") < ga.WEEK_MS).then(scale), separator=" ", ignore_nulls=True
    ).replace("", None)


def _short(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.String).str.strip_suffix(".0")
