"""The root cause of each damaged message. A wrong length upsets all that follows it, so only the first sign counts."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from analyzer.dissection.core import Batch, Dissection, airgap, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.longer_packets import is_longer_packet, longer_packets
from analyzer.findings.folding import if_many
from analyzer.findings.found import Found, found
from analyzer.layout.decoded import Fault, Problem
from analyzer.protocols.airgap import etcs, structure
from analyzer.protocols.airgap.messages import L_MESSAGE_BIT


def from_reader(d: Dissection, code: str) -> pl.DataFrame:
    """The rows in which the reader found this fault, each with its `cause` in words."""
    return _reader_faults(d).filter(code=code)


@once
def _reader_faults(d: Dissection) -> pl.DataFrame:
    rows = d.records.rows.select("code", cause="text").with_row_index("number", offset=1)
    return rows.drop_nulls("code").cast({"number": pl.Int32})


def wrong_lengths(d: Dissection, code: str) -> list[Found]:
    """The messages whose root cause is `message.length`, or those of `packet.length`."""
    causes = [cause for its_code, cause in _length_causes(d) if its_code == code and cause.rows.height]
    return [
        replace(
            cause,
            rows=of_message(headers(d), cause.rows, "NID_MESSAGE", "dialogue"),
            wording=cause.wording + "{lasting}",
            fold=(if_many("dialogue", "NID_MESSAGE"),),
            subject=("NID_MESSAGE",),
        )
        for cause in causes
    ]


def before_damage(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows whose `offset` lies before the point from which their message cannot be trusted."""
    if rows.is_empty():
        return rows
    rows = rows.join(_first_damaged_bits(d), on="number", how="left", maintain_order="left")
    return rows.filter(pl.col("damage").is_null() | (pl.col("offset") < pl.col("damage"))).drop("damage")


@once
def ga_message_packets(d: Dissection) -> pl.DataFrame:
    return airgap(d).numbered(structure.packets_of(d.icd, airgap(d).decoded))


@once
def _first_damaged_bits(d: Dissection) -> pl.DataFrame:
    parts = [cause.rows.select("number", damage=cause.bit) for _, cause in _length_causes(d)]
    parts += [
        _reader_faults(d).select("number", damage=0),
        longer_packets(d).filter("ambiguous").select("number", damage="start"),
    ]
    return pl.concat(parts, how="vertical_relaxed").group_by("number").min()


@once
def _length_causes(d: Dissection) -> list[tuple[str, Found]]:
    """Each message keeps only the first sign of a wrong length, and none if the reader has found it damaged."""
    causes, explained = [], _reader_faults(d)["number"]
    for code, sign in _signs_of_wrong_lengths(d):
        rows = sign.rows.filter(~pl.col("number").is_in(explained.implode()), pl.col("number").is_first_distinct())
        causes.append((code, replace(sign, rows=rows)))
        explained = pl.concat([explained, rows["number"]])
    return causes


def _signs_of_wrong_lengths(d: Dissection) -> Iterator[tuple[str, Found]]:
    lengths = headers(d).select("number", "NID_MESSAGE", "L_MESSAGE", d.records.rows["length"])
    misframed = lengths.filter(pl.col("L_MESSAGE") != pl.col("length"))
    wording = "L_MESSAGE is {L_MESSAGE} bytes, but the message has {length} (clause 4.4.1.3)."
    yield "message.length", found(misframed, wording, bit=L_MESSAGE_BIT)
    faults = [fault for fault in airgap(d).decoded.faults if fault.problem in structure.LENGTH_PROBLEMS]
    faults = [fault for fault in faults if not is_longer_packet(fault)]
    yield from _stray_bytes(d, faults)
    yield from (_explained(airgap(d), fault) for fault in faults)


def _stray_bytes(d: Dissection, faults: list[Fault]) -> Iterator[tuple[str, Found]]:
    """Stray bytes after a message's last field are read as a packet, but the fault is the message's."""
    in_header = [f for f in faults if f.node in (etcs.Q_DIR, etcs.L_PACKET) and f.problem is not Problem.SURPLUS]
    if impossible := [airgap(d).faulty(fault) for fault in in_header]:
        last_packets = ga_message_packets(d).unique("number", keep="last", maintain_order=True)
        strays = last_packets.filter(~pl.col("expected")).join(pl.concat(impossible), on="number", how="semi")
        wording = "L_MESSAGE leaves room after bit {offset}, and what is there is no packet (clause 4.4.1.3)."
        yield "message.length", found(strays, wording, bit=pl.col("offset"))


def _explained(batch: Batch, fault: Fault) -> tuple[str, Found]:
    in_packet = fault.block is not None and fault.block.length is etcs.L_PACKET
    code, length, unit, clause = (
        ("packet.length", "L_PACKET", "bits", "4.2")
        if in_packet
        else ("message.length", "L_MESSAGE", "bytes", "4.4.1.3")
    )
    wording = {
        Problem.OVERRUN: f"{length} leaves {{seen}} bits for {{field}}, which does not fit in them",
        Problem.SURPLUS: f"{length} is {{seen}} {unit}, but the content takes {{room}} bits",
        Problem.TOO_SHORT: f"{length} is {{seen}} {unit}, less than the {{room}} bits of its header",
        Problem.TOO_LONG: f"{length} is {{seen}} {unit}, but only {{room}} bits are left",
    }[fault.problem]
    rows = batch.faulty(fault)
    return code, found(rows, f"{wording} (clause {clause}).", bit=pl.col("offset"), field=fault.node.name)
