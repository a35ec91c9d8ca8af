"""The one adapter to Wireshark: lower layers, other formats and link types, and dumpcap.

Every call here may take seconds, so none belongs on the window's thread. pyshark builds an object for
each field, at some 500 frames a second, so it dissects single frames only; bulk work goes straight to
Wireshark's programs.
"""

import logging
import os
import re
import struct
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, among, offsets_of
from analyzer.layout.tree import TreeNode
from analyzer.progress import report
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.network.layers import kinds, links
from analyzer.readers.network.layers.links import TCP, UDP
from analyzer.wording import counted

# tshark takes Euroradio's port for another protocol, and would call every segment malformed.
_OPTIONS = ["-n", "--disable-protocol", "omapi"]
_TRANSPORT_FIELDS = (
    *("ip.src", "ip.dst", "ipv6.src", "ipv6.dst", "udp.srcport", "udp.dstport", "udp.payload"),
    *("tcp.srcport", "tcp.dstport", "tcp.seq_raw", "tcp.flags", "tcp.payload"),
    *("frame.protocols", "ip.proto", "ipv6.nxt"),
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_PYSHARK_LOCK = threading.Lock()

# pyshark's clean-up and asyncio race for tshark's exit status, and the loser would say so on standard error.
logging.getLogger("asyncio").addFilter(lambda record: not str(record.msg).startswith("Unknown child process"))


class NotInstalled(AnalyzerError):
    def __init__(self, purpose: str) -> None:
        super().__init__(f"{purpose} needs Wireshark's tshark: install Wireshark, or on Debian the package tshark")


def program(name: str, purpose: str) -> str:
    """Return the path of one of Wireshark's programs. The one beside tshark is preferred, so that versions match."""
    if not (tshark := _found("tshark", _folders())):
        raise NotInstalled(purpose)
    return str(_found(name, [tshark.parent, *_folders()]) or tshark.resolve().with_stem(name))


def _folders() -> list[Path]:
    """List the folders to search. Relative ones are left out, as a folder of captures may hold an untrusted program."""
    usual = [Path(os.environ.get(name, ""), "Wireshark") for name in ("ProgramFiles", "ProgramFiles(x86)")]
    folders = [*map(Path, os.get_exec_path()), *usual, Path("/Applications/Wireshark.app/Contents/MacOS")]
    return [folder for folder in folders if folder.is_absolute()]


def _found(name: str, folders: list[Path]) -> Path | None:
    paths = (folder / (name + ".exe" * (os.name == "nt")) for folder in folders)
    return next((path for path in paths if os.access(path, os.X_OK) and path.is_file()), None)


def run(name: str, purpose: str, *arguments: str | Path) -> subprocess.CompletedProcess[bytes]:
    """Run one of Wireshark's programs, and kill it if the work is cancelled."""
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


def pcap_of(link_type: int, frames: Sequence[bytes], missing: Sequence[int] = ()) -> bytes:
    sizes = zip(frames, missing or [0] * len(frames), strict=True)
    records = (struct.pack("<4I", 0, 0, len(frame), min(len(frame) + cut, 2**31 - 1)) + frame for frame, cut in sizes)
    return b"".join([struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262_144, link_type), *records])


def as_pcapng(buffer: Buffer) -> Buffer | None:
    """Convert a capture in any format that Wireshark reads to pcapng. Return None if it cannot."""
    with scratch_file(buffer.data.data) as path:
        converted = run("editcap", "Reading other capture formats", "-F", "pcapng", path, "-").stdout
    return Buffer.of(converted) if converted else None


def layers(frames: Frames, index: int) -> list[TreeNode]:
    """Return Wireshark's tree of one frame, dissected without the other frames."""
    import asyncio  # imported late, to keep start-up quick

    tshark = program("tshark", "Showing the lower layers")
    options = [*_OPTIONS, "-o", "tcp.relative_sequence_numbers:FALSE"]
    packets: list[bytes] = []
    # pyshark's own event loop works on the main thread only.
    with (
        _pyshark() as pyshark,
        scratch_file(_pcap_with(frames, [index])) as path,
        closing(asyncio.new_event_loop()) as loop,
    ):
        capture = pyshark.FileCapture(path, tshark_path=tshark, custom_parameters=options, eventloop=loop)
        # pyshark's packets lose the nesting of fields, so we take the XML itself.
        parser = capture._setup_tshark_output_parser()
        parser._parse_single_packet, capture._setup_tshark_output_parser = bytes, lambda: parser
        try:
            # pyshark may lose tshark's exit status to its own clean-up, and then reports a crash after all went well.
            with suppress(pyshark.capture.capture.TSharkCrashException), capture:
                packets.extend(iter(capture))
        finally:
            capture._running_processes.clear()  # or it would try to close them again, with the loop gone
    try:
        packet = ElementTree.fromstring(_NOT_XML.sub("", b"".join(packets[:1]).decode(errors="replace")))
    except ElementTree.ParseError:
        raise AnalyzerError("tshark cannot dissect this frame") from None
    # These two layers describe our temporary file, not the capture.
    return [layer for layer in _nodes(packet, "") if layer.name not in ("geninfo", "frame")]


@contextmanager
def _pyshark() -> Iterator[Any]:
    """Import pyshark, and keep it from reading a config.ini in the working folder, which may be another program's."""
    try:
        import pyshark.config
    except OSError as error:
        raise AnalyzerError(f"pyshark cannot start: {error.strerror}") from None
    with _PYSHARK_LOCK:
        theirs, pyshark.config.fp_config_path = pyshark.config.fp_config_path, pyshark.config.pyshark_config_path
        try:
            yield pyshark
        finally:
            pyshark.config.fp_config_path = theirs


def _nodes(parent: ElementTree.Element, path: str) -> list[TreeNode]:
    nodes: list[TreeNode] = []
    for element in parent:
        name, label = element.get("name", ""), element.get("showname") or element.get("show")
        own = f"{path}{name}[{sum(node.name == name for node in nodes)}]"
        if element.get("hide") == "yes":
            continue
        if name == "fake-field-wrapper":
            nodes += _nodes(element, f"{own}.")
        else:
            children = _nodes(element, f"{own}.")
            label = label or name.capitalize()
            nodes.append(TreeNode(label=label, name=name, path=own, folded=bool(path), children=children))
    return nodes


def _pcap_with(frames: Frames, indexes: list[int]) -> bytes:
    """Write these frames, which share one link type, as a pcap."""
    chosen = [frames.buffer.slice(int(frames.start[i]), int(frames.length[i])) for i in indexes]
    return pcap_of(int(frames.link_type[indexes[0]]), chosen, frames.missing[indexes].tolist())


def with_known_links(frames: Frames, warnings: list[str]) -> Frames:
    """Have tshark dissect the frames of link types that we do not read, and replace them by raw IP packets."""
    foreign = np.flatnonzero(~among(frames.link_type, links.LINK_TYPES) & (frames.link_type >= 0))
    packets: dict[int, bytes] = {}
    for link_type in np.unique(frames.link_type[foreign]).tolist():
        these = foreign[frames.link_type[foreign] == link_type].tolist()
        try:
            packets |= _raw_ip(frames, these)
        except AnalyzerError as error:
            warnings.append(f"{counted(len(these), 'frame')} of link type {link_type} went unread: {error}.")
    if not packets:
        return frames
    start, length, link_types, index = frames.start.copy(), frames.length.copy(), frames.link_type.copy(), list(packets)
    length[index], link_types[index] = list(map(len, packets.values())), links.RAW_IP
    link_types[[frame for frame in index if not packets[frame]]] = kinds.NO_TRANSPORT - kinds.LINK
    start[index] = frames.buffer.size + offsets_of(length[index])
    buffer = Buffer.of(frames.buffer.data, b"".join(packets.values()))
    return replace(frames, buffer=buffer, start=start, length=length, link_type=link_types)


def _raw_ip(frames: Frames, indexes: list[int]) -> dict[int, bytes]:
    """Return a raw IP packet for each frame. Those that tshark could not dissect fully or to IP are left out."""
    fields = [word for name in _TRANSPORT_FIELDS for word in ("-e", name)]
    with scratch_file(_pcap_with(frames, indexes)) as path:
        result = run("tshark", "it", "-r", path, *_OPTIONS, "-T", "fields", "-E", "occurrence=l", *fields)
    if len(lines := result.stdout.decode(errors="replace").splitlines()) != len(indexes):
        raise AnalyzerError(last_words(result.stderr))
    found = (dict(zip(_TRANSPORT_FIELDS, line.split("\t"), strict=True)) for line in lines)
    return {
        index: _ip_packet(field)
        for index, field in zip(indexes, found, strict=True)
        if field["ip.src"] or field["ipv6.src"] or _is_followed(field["frame.protocols"], frames.missing[index])
    }


def _is_followed(protocols: str, missing: int) -> bool:
    return not missing and protocols.rpartition(":")[2] not in ("", "data", "user_dlt")


def _ip_packet(field: dict[str, str]) -> bytes:
    """Build an IP packet from tshark's fields, or nothing for a frame without IP or for an early fragment.

    Its length field is 0, which stands for the rest of the frame.
    """
    name = "tcp" if field["tcp.flags"] else "udp"
    layers = field["frame.protocols"].split(":")
    quoting = [kind - kinds.PROTOCOL for kind, quoter in kinds.QUOTING.items() if quoter.lower() in layers]
    protocol = quoting[0] if quoting else TCP if name == "tcp" else int(field["ip.proto"] or field["ipv6.nxt"] or 0)
    protocol = UDP if field["udp.srcport"] and name == "udp" and not quoting else protocol
    try:
        hosts = b"".join(ip_address(field[f"ip.{end}"] or field[f"ipv6.{end}"]).packed for end in ("src", "dst"))
        payload = _transport(field, name) if protocol in (TCP, UDP) else b""
    except ValueError:
        return b""
    ip_header = struct.pack(">B8xB2x", 0x45, protocol) if len(hosts) == 8 else struct.pack(">B5xBx", 0x60, protocol)
    return ip_header + hosts + payload


def _transport(field: dict[str, str], name: str) -> bytes:
    header = struct.pack(">HH", int(field[f"{name}.srcport"]), int(field[f"{name}.dstport"]))
    if name == "tcp":
        header += struct.pack(">I4xH6x", int(field["tcp.seq_raw"]), 0x5000 | int(field["tcp.flags"], 16))
    return header.ljust(8, b"\0") + bytes.fromhex(field[f"{name}.payload"].replace(":", ""))
