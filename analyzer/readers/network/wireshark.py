"""The one adapter to Wireshark, through pyshark: lower layers, other formats and link types, and dumpcap.

Every call here may take seconds, so none belongs on the window's thread. pyshark builds an object for
each field, at some 500 frames a second, so it dissects single frames only; bulk work goes straight to
the programs that it finds.
"""

import asyncio
import logging
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from ipaddress import ip_address
from pathlib import Path
from typing import Any

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, among, offsets_of
from analyzer.layout.tree import TreeNode
from analyzer.progress import report
from analyzer.readers.network import links
from analyzer.readers.network.frames import Frames
from analyzer.readers.network.links import TCP, UDP
from analyzer.wording import counted

# tshark takes Euroradio's port for another protocol, and would call every segment malformed.
_OPTIONS = ["-n", "--disable-protocol", "omapi"]
_TRANSPORT_FIELDS = (
    *("ip.src", "ip.dst", "ipv6.src", "ipv6.dst", "udp.srcport", "udp.dstport", "udp.payload"),
    *("tcp.srcport", "tcp.dstport", "tcp.seq_raw", "tcp.flags", "tcp.payload"),
)

# pyshark's clean-up and asyncio race for tshark's exit status, and the loser would say so on standard error.
logging.getLogger("asyncio").addFilter(lambda record: not str(record.msg).startswith("Unknown child process"))


class NotInstalled(AnalyzerError):
    def __init__(self, purpose: str) -> None:
        super().__init__(f"{purpose} needs Wireshark's tshark: install Wireshark, or on Debian the package tshark")


def program(name: str, purpose: str) -> str:
    """The path of one of Wireshark's programs."""
    from pyshark.tshark.tshark import TSharkNotFoundException, get_process_path

    try:
        tshark = Path(get_process_path())
    except TSharkNotFoundException:
        raise NotInstalled(purpose) from None
    return shutil.which(name, path=tshark.parent) or shutil.which(name) or str(tshark.resolve().with_stem(name))


def run(name: str, purpose: str, *arguments: str | Path) -> subprocess.CompletedProcess[bytes]:
    """It ends the program if the work is cancelled."""
    command = [program(name, purpose), *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            while True:
                report(f"Waiting for {name}", 0)
                try:
                    output, errors = child.communicate(timeout=0.2)
                except subprocess.TimeoutExpired:
                    continue
                return subprocess.CompletedProcess(command, child.returncode, output, errors)
        finally:
            child.kill()


def last_words(errors: bytes) -> str:
    return next(reversed(errors.decode(errors="replace").strip().splitlines()), "no reason given")


@contextmanager
def scratch_file(data: bytes | memoryview) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="airgap-") as folder:
        path = Path(folder, "frames")
        path.write_bytes(data)
        yield path


def pcap_of(link_type: int, frames: Sequence[bytes]) -> bytes:
    records = (struct.pack("<4I", 0, 0, len(frame), len(frame)) + frame for frame in frames)
    return b"".join([struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262_144, link_type), *records])


def as_pcapng(buffer: Buffer) -> Buffer | None:
    """A capture in any format that Wireshark reads; None if it is in none."""
    with scratch_file(buffer.data.data) as path:
        converted = run("editcap", "Reading other capture formats", "-F", "pcapng", path, "-").stdout
    return Buffer.of(converted) if converted else None


def layers(frames: Frames, index: int) -> list[TreeNode]:
    """Wireshark's tree of one frame, taken alone."""
    import pyshark

    tshark = program("tshark", "Showing the lower layers")
    frame = frames.buffer.slice(int(frames.start[index]), int(frames.length[index]))
    options = [*_OPTIONS, "-o", "tcp.relative_sequence_numbers:FALSE"]
    packets: list[Any] = []
    # pyshark's own event loop works on the main thread only.
    with (
        scratch_file(pcap_of(int(frames.link_type[index]), [frame])) as path,
        closing(asyncio.new_event_loop()) as loop,
    ):
        capture = pyshark.FileCapture(path, tshark_path=tshark, custom_parameters=options, eventloop=loop)
        try:
            # pyshark may lose tshark's exit status to its own clean-up, and then reports a crash after all went well.
            with suppress(pyshark.capture.capture.TSharkCrashException), capture:
                packets.extend(iter(capture))
        finally:
            capture._running_processes.clear()  # or it would try to close them again, with the loop gone
    if not packets:
        raise AnalyzerError("tshark cannot dissect this frame")
    return [_layer(layer) for layer in packets[0].layers]


def _layer(layer: Any) -> TreeNode:
    fields = [field for name in layer.field_names for field in layer.get_field(name).all_fields]
    lines = [
        TreeNode(label=field.showname or field.show, path=f"{field.name}[{place}]")
        for place, field in enumerate(fields)
        if not field.hide and (field.showname or field.show)
    ]
    return TreeNode(label=layer.layer_name.upper(), name=layer.layer_name, path=layer.layer_name, children=lines)


def with_known_links(frames: Frames, warnings: list[str]) -> Frames:
    """Frames of other link types are dissected by tshark, and replaced by raw IP with the same payloads."""
    foreign = np.flatnonzero(~among(frames.link_type, links.LINK_TYPES) & (frames.link_type >= 0))
    packets: dict[int, bytes] = {}
    for link_type in np.unique(frames.link_type[foreign]).tolist():
        these = foreign[frames.link_type[foreign] == link_type].tolist()
        try:
            packets |= zip(these, _raw_ip(frames, link_type, these), strict=True)
        except AnalyzerError as error:
            warnings.append(f"{counted(len(these), 'frame')} of link type {link_type} went unread: {error}.")
    if not packets:
        return frames
    start, length, link_types, index = frames.start.copy(), frames.length.copy(), frames.link_type.copy(), list(packets)
    length[index], link_types[index] = list(map(len, packets.values())), links.RAW_IP
    start[index] = frames.buffer.size + offsets_of(length[index])
    buffer = Buffer.of(frames.buffer.data, b"".join(packets.values()))
    return replace(frames, buffer=buffer, start=start, length=length, link_type=link_types)


def _raw_ip(frames: Frames, link_type: int, indexes: list[int]) -> list[bytes]:
    chosen = [frames.buffer.slice(int(frames.start[i]), int(frames.length[i])) for i in indexes]
    fields = [word for name in _TRANSPORT_FIELDS for word in ("-e", name)]
    with scratch_file(pcap_of(link_type, chosen)) as path:
        result = run("tshark", "it", "-r", path, *_OPTIONS, "-T", "fields", "-E", "occurrence=l", *fields)
    if len(lines := result.stdout.decode(errors="replace").splitlines()) != len(indexes):
        raise AnalyzerError(last_words(result.stderr))
    return [_ip_packet(dict(zip(_TRANSPORT_FIELDS, line.split("\t"), strict=True))) for line in lines]


def _ip_packet(field: dict[str, str]) -> bytes:
    """Empty for a frame that has neither UDP nor TCP. A length of 0 stands for the rest of the frame."""
    name = "tcp" if field["tcp.flags"] else "udp"
    try:
        hosts = b"".join(ip_address(field[f"ip.{end}"] or field[f"ipv6.{end}"]).packed for end in ("src", "dst"))
        header = struct.pack(">HH", int(field[f"{name}.srcport"]), int(field[f"{name}.dstport"]))
        if name == "tcp":
            header += struct.pack(">I4xH6x", int(field["tcp.seq_raw"]), 0x5000 | int(field["tcp.flags"], 16))
        payload = header.ljust(8, b"\0") + bytes.fromhex(field[f"{name}.payload"].replace(":", ""))
    except ValueError:
        return b""
    protocol = TCP if name == "tcp" else UDP
    ip_header = struct.pack(">B8xB2x", 0x45, protocol) if len(hosts) == 8 else struct.pack(">B5xBx", 0x60, protocol)
    return ip_header + hosts + payload
