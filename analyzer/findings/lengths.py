"""frame.*, message.length and packet.length: the one root cause of each damaged message."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Batch, Dissection, airgap, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.runs import runs
from analyzer.findings.codes import SCHEMA, cited, found
from analyzer.layout.decoded import Fault, Problem
from analyzer.protocols.airgap import etcs, structure

_L_MESSAGE_BIT = 8
_LOSSES_APART = 600  # seconds


@once
def root_causes(d: Dissection) -> pl.DataFrame:
    """A wrong length upsets all that is read after it, so only the first sign of it is reported."""
    batch, rows = airgap(d), d.records.rows.with_row_index("number", offset=1)
    from_reader = found(rows.drop_nulls("code"), pl.col("code"), "{}", "text")
    misframed = found(
        headers(d).with_columns(rows["length"]).filter(pl.col("L_MESSAGE") != pl.col("length")),
        "message.length",
        "L_MESSAGE is {} bytes, but the message has {} (clause 4.4.1.3).",
        "L_MESSAGE",
        "length",
        bit=_L_MESSAGE_BIT,
    )
    faults = [fault for fault in batch.decoded.faults if fault.problem in structure.LENGTH_PROBLEMS]
    inner = pl.concat([pl.DataFrame(schema=SCHEMA), *(_explained(batch, fault) for fault in faults)])
    causes = pl.concat([from_reader, misframed, _no_packets(d, faults), inner])
    return causes.unique("number", keep="first", maintain_order=True)


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    """What the capture loses again and again on a connection is one finding."""
    causes, is_lost = root_causes(d), pl.col("code") == "frame.lost"
    yield causes.filter(~is_lost)
    if (lost := causes.filter(is_lost)).height:
        lost = runs(d, of_message(headers(d), lost.drop("count"), "connection"), "connection", apart=_LOSSES_APART)
        more = pl.format(" It lacks bytes in {} places, from here to message {}.", "count", cited("last"))
        yield found(lost, "frame.lost", "{}{}", "text", pl.when(pl.col("count") > 1).then(more).otherwise(pl.lit("")))


def before_damage(d: Dissection, findings: pl.DataFrame) -> pl.DataFrame:
    """The findings that sit before the point from which their message cannot be trusted."""
    damage = root_causes(d).select("number", damage=pl.col("bit").fill_null(0))
    findings = findings.join(damage, on="number", how="left", maintain_order="left")
    return findings.filter(pl.col("damage").is_null() | (pl.col("bit") < pl.col("damage"))).drop("damage")


@once
def ga_message_packets(d: Dissection) -> pl.DataFrame:
    return airgap(d).numbered(structure.packets_of(airgap(d).decoded))


def _no_packets(d: Dissection, faults: list[Fault]) -> pl.DataFrame:
    """Stray bytes after a message's last field are read as a packet, but the fault is the message's."""
    in_header = [f for f in faults if f.node in (etcs.Q_DIR, etcs.L_PACKET) and f.problem is not Problem.SURPLUS]
    impossible = [airgap(d).faulty(fault) for fault in in_header]
    if not impossible:
        return pl.DataFrame(schema=SCHEMA)
    last_packets = ga_message_packets(d).unique("number", keep="last", maintain_order=True)
    strays = last_packets.filter(~pl.col("expected")).join(pl.concat(impossible), on="number", how="semi")
    wording = "L_MESSAGE leaves room after bit {}, and what is there is no packet (clause 4.4.1.3)."
    return found(strays, "message.length", wording, "offset", bit=pl.col("offset"))


def _explained(batch: Batch, fault: Fault) -> pl.DataFrame:
    in_packet = fault.block is not None and fault.block.length is etcs.L_PACKET
    code, length, clause = (
        ("packet.length", "L_PACKET", "4.2") if in_packet else ("message.length", "L_MESSAGE", "4.4.1.3")
    )
    stated = f"{length} is {{}} {'bits' if in_packet else 'bytes'}"
    wording = {
        Problem.OVERRUN: f"{length} leaves {{}} bits for {fault.node.name}, which does not fit in them",
        Problem.SURPLUS: f"{stated}, but the content takes {{}} bits",
        Problem.TOO_SHORT: f"{stated}, less than the {{}} bits of its header",
        Problem.TOO_LONG: f"{stated}, but only {{}} bits are left",
    }[fault.problem]
    values = ("seen",) if fault.room is None else ("seen", "room")
    return found(batch.faulty(fault), code, f"{wording} (clause {clause}).", *values, bit=pl.col("offset"))
