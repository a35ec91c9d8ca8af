"""Find RRLP PDUs in packet captures, in hex logs, and in files that are one binary PDU."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, among
from analyzer.layout.columns import nullable
from analyzer.protocols.rrlp.catalogue import MAX_PDU_BYTES
from analyzer.readers.network import wireshark
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.readers.network.layers.bare import USER_LINKS
from analyzer.readers.records import Flow, Records
from analyzer.readers.rrlp.pdml import EXPORTED_PDU, PURPOSE
from analyzer.readers.rrlp.pdus import records_of
from analyzer.readers.text import hexrecords
from analyzer.readers.text import lines as text_lines
from analyzer.settings import Settings
from analyzer.wording import counted

SUPL_PORT = 7275

_FIELDS = (
    *("frame.number", "frame.protocols", "ulp.rrlpPayload", "exported_pdu.exported_pdu"),
    *("ip.src", "ipv6.src", "tcp.srcport", "udp.srcport", "ip.dst", "ipv6.dst", "tcp.dstport", "udp.dstport"),
)


def of_file(buffer: Buffer, settings: Settings) -> Records:
    """Read a file as PDUs in hex if it is text that holds hex, or else as one binary PDU."""
    text = text_lines.read(buffer)
    # A PDU of a few bytes may happen to have no control character, but it will not be all hex either.
    is_hex = text and text.lines["text"].str.contains(r"(?i)(^|\W|x)([0-9a-f]{2})+($|\W)").any()
    return text.with_losses(of_text(text.lines, settings)) if text and is_hex else of_bytes(buffer, settings)


def detected(frames: Frames, airgap: Records, settings: Settings) -> Records:
    """Return a capture's RRLP if it has no airgap messages. Otherwise return those, with a hint if RRLP is likely."""
    if not is_likely_in(frames, airgap.flows):
        hint = "If its frames are RRLP, give --protocol rrlp." * has_user_links(frames)
    elif airgap.rows.is_empty():
        return of_frames(frames, settings) or airgap
    else:
        hint = "It may also hold RRLP, which --protocol rrlp shows."
    return replace(airgap, warnings=(*airgap.warnings, hint)) if hint else airgap


def of_bytes(buffer: Buffer, settings: Settings) -> Records:
    """Read a whole file as one binary PDU."""
    if buffer.size > MAX_PDU_BYTES:
        raise AnalyzerError(f"it has {buffer.size:,} bytes, and one RRLP PDU may have at most {MAX_PDU_BYTES:,}")
    return records_of("RRLP PDU", [buffer.data.tobytes()], pl.DataFrame({"flow": [0]}), settings)


def of_text(lines: pl.DataFrame, settings: Settings) -> Records:
    """Read one PDU from each line. If that fails and the lines have one width, try them as one wrapped PDU."""
    warnings: list[str] = []
    table = hexrecords.read(lines, "RRLP PDU", settings, warnings)
    records = _of_lines(table, settings)
    widths = table["digits"].str.len_bytes()
    may_be_wrapped = table.height > 1 and table["bare"].all() and widths[:-1].n_unique() == 1
    if may_be_wrapped and widths.sum() <= 2 * MAX_PDU_BYTES and records.rows["code"][0]:
        whole = _of_lines(table.head(1).with_columns(digits=table["digits"].str.join("")), settings)
        records = records if whole.rows["code"].count() else whole
    return replace(records, warnings=(*warnings, *records.warnings))


def _of_lines(table: pl.DataFrame, settings: Settings) -> Records:
    is_whole = (pl.col("digits").str.len_bytes() % 2 == 0).fill_null(False)
    good = table.filter(is_whole)
    pdus = [bytes.fromhex(digits) for digits in good["digits"]]
    records = records_of("RRLP in hex", pdus, good.select("time", origin="line"), settings)
    return hexrecords.with_unreadable(records, table.filter(~is_whole), "cannot be read as whole bytes in hex")


def is_likely_in(frames: Frames, flows: tuple[Flow, ...]) -> bool:
    """Tell whether a capture uses SUPL's port or has exported PDUs, and so is worth running tshark on."""
    on_port = any(end.endswith(f":{SUPL_PORT}") for flow in flows for end in (flow.source, flow.destination))
    return on_port or bool((frames.link_type == EXPORTED_PDU).any())


def of_frames(frames: Frames, settings: Settings) -> Records | None:
    """Read the RRLP in a packet capture. Return None if there is none."""
    found: list[tuple[int, bytes, Flow]] = []
    others = 0
    for link_type in np.unique(frames.link_type[frames.link_type >= 0]).tolist():
        indexes = np.flatnonzero(frames.link_type == link_type).tolist()
        data = [frames.buffer.slice(int(frames.start[i]), int(frames.length[i])) for i in indexes]
        if link_type in USER_LINKS:
            found += [(index, pdu, Flow()) for index, pdu in zip(indexes, data, strict=True)]
            continue
        for line in _listed(link_type, data, settings.port):
            payloads = line["ulp.rrlpPayload"] or line["exported_pdu.exported_pdu"] * (
                "ulp" not in line["frame.protocols"]
            )
            others += not payloads
            index = indexes[int(line["frame.number"]) - 1]
            found += [(index, _octets(payload), _flow(line)) for payload in payloads.split(",") if payload]
    if not found:
        return None
    places, pdus, flows = zip(*sorted(found, key=lambda each: each[0]), strict=True)
    numbers, time = {flow: place for place, flow in enumerate(dict.fromkeys(flows))}, frames.time[list(places)]
    rows = pl.DataFrame({"origin": np.array(places) + 1, "flow": [numbers[flow] for flow in flows]})
    records = records_of(frames.format, pdus, rows.with_columns(nullable("time", time, time != NO_TIME)), settings)
    passed_over = [f"Skipped: {counted(others, 'frame')} of SUPL with no RRLP."] * bool(others)
    warnings = (*frames.warnings, *passed_over, *records.warnings)
    return replace(records, origin_unit="Frame", flows=_connected(list(numbers)), warnings=warnings, frames=frames)


def has_user_links(frames: Frames) -> bool:
    return bool(among(frames.link_type, USER_LINKS).any())


def _listed(link_type: int, data: list[bytes], port: int) -> list[dict[str, str]]:
    """Have tshark list the `_FIELDS` of each frame that holds RRLP or SUPL."""
    options = [word for name in _FIELDS for word in ("-e", name)]
    options += ["-d", f"tcp.port=={port},ulp", "-d", f"udp.port=={port},ulp"] * bool(port)
    with wireshark.scratch_file(wireshark.pcap_of(link_type, data)) as path:
        result = wireshark.run("tshark", PURPOSE, "-r", path, "-n", "-Y", "rrlp || ulp", "-T", "fields", *options)
    return [dict(zip(_FIELDS, line.split("\t"), strict=True)) for line in result.stdout.decode().splitlines()]


def _octets(shown: str) -> bytes:
    return b"" if shown == "<MISSING>" else bytes.fromhex(shown.replace(":", ""))


def _flow(line: dict[str, str]) -> Flow:
    transport = "tcp" if line["tcp.srcport"] else "udp"
    if not line[f"{transport}.srcport"]:
        return Flow()
    source, destination = (
        f"{line[f'ip.{end}'] or '[' + line[f'ipv6.{end}'] + ']'}:{line[f'{transport}.{end}port']}"
        for end in ("src", "dst")
    )
    return Flow(0, transport.upper(), source, destination)


def _connected(flows: list[Flow]) -> tuple[Flow, ...]:
    """Give both directions between two endpoints the same connection number."""
    connections: dict[frozenset[str], int] = {}
    return tuple(
        replace(flow, connection=connections.setdefault(frozenset((flow.source, flow.destination)), len(connections)))
        for flow in flows
    )
