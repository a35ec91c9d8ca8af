"""The simulated captures that the benchmarks read. They are made once, and kept in out/benchmarks."""

import struct
import subprocess
from collections.abc import Iterator
from functools import cache
from itertools import groupby, product
from pathlib import Path

from analyzer.writers.files import replacing
from benchmarks.measure import AIRGAP, Cost, cost
from tests.support import tunnels

FOLDER = Path(__file__).parent.parent / "out" / "benchmarks"
TRAINS_PER_MILLION = 137  # each with an hour of both streams
PCAP_HEADER = 24
_PORT = 7911  # of the simulated trackside


def simulated(name: str, *options: object, seconds: int = 3600) -> Path:
    path = FOLDER / name
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        print(f"  making {name}", flush=True)
        subprocess.run([AIRGAP, "simulate", "--seconds", str(seconds), *map(str, options), "-o", path], check=True)
    return path


def million() -> Path:
    return simulated("million.pcap", "--trains", TRAINS_PER_MILLION)


def million_mirrored_in_gtp_u() -> Path:
    """Each frame of `million` in a tunnel, and again a moment later."""
    path = FOLDER / "million-gtp-u-twice.pcap"
    if not path.exists():
        print(f"  making {path.name}", flush=True)
        plain = million().read_bytes()
        with replacing(path) as file:
            file.write(plain[:PCAP_HEADER])
            for (seconds, fraction), together in groupby(frames_of(plain), key=lambda record: record[0]):
                frames = [tunnels.gtp_u(frame) for _, frame in together]
                for delay, frame in product((0, 12), frames):
                    file.write(struct.pack("<4I", seconds, fraction + delay, len(frame), len(frame)) + frame)
    return path


def frames_of(pcap: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    at = PCAP_HEADER
    while at < len(pcap):
        seconds, fraction, size = struct.unpack_from("<3I", pcap, at)
        at += 16 + size
        yield (seconds, fraction), pcap[at - size : at]


@cache
def tshark_listing() -> Cost:
    """The yardstick: tshark lists the payloads, and decodes nothing of ours. Told the port, it need not guess."""
    fields = ("-T", "fields", "-e", "frame.time_epoch", "-e", "udp.payload")
    listing = cost("tshark", "-r", million(), "-n", "-d", f"udp.port=={_PORT},data", *fields)
    print(f"  tshark lists the payloads: {listing}", flush=True)
    return listing
