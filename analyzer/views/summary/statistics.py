"""Counts and sums over a capture."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, of_message
from analyzer.dissection.headers import first_time, headers
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.link.availability import streams
from analyzer.link.sessions import sessions
from analyzer.protocols.airgap.procedure import TRACKSIDE, TRAIN
from analyzer.protocols.sbas.frame import BANDS
from analyzer.readers.account import COPY, Account
from analyzer.views.listing import info
from analyzer.views.plots.series import Curve, Narrowing, extent
from analyzer.views.summary import expert
from analyzer.views.trees.message import iso_time

_MOST_BINS = 20_000
_LEAST_BIN_SECONDS = 5  # a shorter one would show only whether a message fell into it


def summary(d: Dissection) -> dict[str, str]:
    records, (start, end), origin = d.records, extent(d), first_time(d)
    size = int(records.rows["length"].cast(pl.Int64).sum())
    fates = account(d).group_by("fate", maintain_order=True).agg(pl.col("count").sum())
    facts = {
        "Format": records.format,
        "Files": ", ".join(file.name for file in records.files),
        "Frames": records.frames and f"{len(records.frames.start):,}",
        "Account": ", ".join(f"{count:,} {fate}" for fate, count in fates.iter_rows()),
        "Dropped frames": records.frames and records.frames.dropped and f"{records.frames.dropped:,}",
        "Messages": f"{len(d):,}",
        "Bytes of messages": f"{size:,}",
        "First message": origin and iso_time(origin),
        "Duration": f"{end - start:,.3f} s",
        "Mean rate": f"{len(d) / (end - start):,.2f} messages/s, {8 * size / (end - start):,.0f} bit/s"
        if end > start
        else None,
        "Trains": f"{headers(d)['train'].drop_nulls().n_unique():,}",
        "Sessions": f"{sessions(d).height:,}",
        "Streams": f"{streams(d).height:,}",
        "Findings": ", ".join(expert.tally(d, "error", "warning", "note")),
        "Warnings": " ".join(records.warnings),
    }
    return {name: text for name, text in facts.items() if text}


def account(d: Dissection) -> pl.DataFrame:
    """What became of each frame or line. `number` is the first message at or after the `first` of them."""
    records = d.records
    taken = records.account or Account((), np.zeros(0, np.int32))
    origins = records.rows["origin"].drop_nulls().to_numpy()
    if records.account and records.copies.height:
        copies = np.zeros(len(taken.entry), bool)
        copies[records.copies["origin"].drop_nulls().to_numpy() - 1] = True
        copies[origins - 1] = False  # it holds a new message too
        copies &= np.array([fate != COPY for fate, _ in taken.entries])[taken.entry]
        taken = taken.with_entry(copies, COPY, "Messages seen before")
    totals = taken.counts()
    following = np.searchsorted(np.maximum.accumulate(origins), totals["first"].to_numpy()) + 1
    return totals.with_columns(
        pl.col("fate").cast(pl.String),
        number=pl.Series(following.clip(max=len(d)), dtype=pl.Int32).replace(0, None),
        unit=pl.lit(records.origin_unit.lower()),
    )


def counts(d: Dissection) -> pl.DataFrame:
    """Of each message, packet and SBAS type, with the `number` of the first."""
    messages = headers(d).select("number", "NID_MESSAGE", name=info.names(d), bits=d.records.rows["length"] * 8)
    packets = of_message(headers(d), airgap(d).table("packets", "NID_PACKET", "L_PACKET").drop_nulls(), "direction")
    packet_names = pl.coalesce(
        pl.when(direction=direction).then(
            pl.col("NID_PACKET").replace_strict(
                {n: p.name for n, p in d.icd.packets_from(sender).items()}, default=None
            )
        )
        for direction, sender in (("track_to_train", TRACKSIDE), ("train_to_track", TRAIN))
    )
    kinds = {
        "message": messages.with_columns(d.icd.on_the_wire(pl.col("NID_MESSAGE"))).rename(
            {"NID_MESSAGE": "identifier"}
        ),
        "packet": packets.select(
            "number", identifier="NID_PACKET", name=packet_names.fill_null("Unknown"), bits="L_PACKET"
        ),
    }
    for name, band in BANDS.items():
        named = pl.col("sbas_type").replace_strict(band.type.names, return_dtype=pl.String)
        kinds[f"SBAS {name}"] = (
            sbas_packets(d).filter(band=name).select("number", "bits", identifier="sbas_type", name=named)
        )
    return pl.concat(
        rows.group_by(pl.col("identifier").cast(pl.Int16), "name")
        .agg(pl.col("number").min(), count=pl.len(), bits=pl.col("bits").cast(pl.Int64).sum())
        .sort("identifier", "name")
        .with_columns(kind=pl.lit(kind))
        for kind, rows in kinds.items()
    )


def conversations(d: Dissection) -> pl.DataFrame:
    """One row for each direction of each connection."""
    flows = d.records.flows
    table = (
        headers(d).select("number", "train", "time", "arrival").with_columns(d.records.rows.select("flow", "length"))
    )
    totals = table.group_by("flow", "train").agg(
        pl.col("number").min(),
        messages=pl.len(),
        bytes=pl.col("length").cast(pl.Int64).sum(),
        start=pl.col("time").min(),
        seconds=(pl.col("arrival").max() - pl.col("arrival").min()).round(6),
    )
    ends = {
        "connection": [flow.connection + 1 for flow in flows],
        "transport": ["Euroradio" if flow.euroradio else flow.transport for flow in flows],
        "source": [f"S{flow.signal.prn} {flow.signal.carrier}" if flow.signal else flow.source for flow in flows],
        "destination": [flow.destination for flow in flows],
    }
    return totals.with_columns(pl.DataFrame(ends)[totals["flow"]]).sort("number")


def traffic(d: Dissection, narrowed: Narrowing) -> dict[str, list[Curve]]:
    """By unit, the rate in each direction. A point's `number` is the first message from its time on."""
    start, end = extent(d)
    width = max((end - start) / _MOST_BINS, _LEAST_BIN_SECONDS)
    edges = start + width * np.arange((end - start) // width + 2)
    table = narrowed(headers(d).select("number", "arrival", "direction", bits=d.records.rows["length"] * 8)).sort(
        "arrival"
    )
    curves: dict[str, list[Curve]] = {"messages/s": [], "bit/s": []}
    for (direction,), part in (
        table.sort("direction", maintain_order=True).partition_by("direction", as_dict=True).items()
    ):
        bounds = np.searchsorted(part["arrival"].to_numpy(), edges)
        number = part["number"].to_numpy()[bounds[:-1].clip(max=part.height - 1)]
        bits = np.append(0, part["bits"].to_numpy().cumsum())[bounds]
        for unit, totals in zip(curves, (bounds, bits), strict=True):
            curves[unit].append(
                Curve((direction or "other").replace("_", " "), edges[:-1], np.diff(totals) / width, number)
            )
    return curves
