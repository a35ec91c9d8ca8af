"""The simulated captures that the benchmarks read. They are made once, and kept in out/benchmarks."""

import struct
import subprocess
from functools import cache
from pathlib import Path

from analyzer.writers.files import replacing
from benchmarks.measure import AIRGAP, Cost, cost
from tests.support import tunnels

FOLDER = Path(__file__).parent.parent / "out" / "benchmarks"
TRAINS_PER_MILLION = 137  # each with an hour of both streams
_PORT = 7911  # of the simulated trackside


def simulated(name: str, *options: object) -> Path:
    path = FOLDER / name
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        print(f"  making {name}", flush=True)
        subprocess.run([AIRGAP, "simulate", "--seconds", "3600", *map(str, options), "-o", path], check=True)
    return path


def million() -> Path:
    return simulated("million.pcap", "--trains", TRAINS_PER_MILLION)


def million_mirrored_in_gtp_u() -> Path:
    """Each frame of `million` in a tunnel, and again 12 µs later."""
    path = FOLDER / "million-gtp-u-twice.pcap"
    if not path.exists():
        print(f"  making {path.name}", flush=True)
        plain, at = million().read_bytes(), 24
        ticks = 10**9 if struct.unpack_from("<I", plain) == (0xA1B23C4D,) else 10**6
        with replacing(path) as file:
            file.write(plain[:at])
            while at < len(plain):
                seconds, fraction, size = struct.unpack_from("<3I", plain, at)
                frame, at = tunnels.gtp_u(plain[at + 16 : at + 16 + size]), at + 16 + size
                for delay in (0, 12 * ticks // 10**6):
                    time = divmod(seconds * ticks + fraction + delay, ticks)
                    file.write(struct.pack("<4I", *time, len(frame), len(frame)) + frame)
    return path


@cache
def tshark_listing() -> Cost:
    """The yardstick: tshark lists the payloads, and decodes nothing of ours. Told the port, it need not guess."""
    fields = ("-T", "fields", "-e", "frame.time_epoch", "-e", "udp.payload")
    listing = cost("tshark", "-r", million(), "-n", "-d", f"udp.port=={_PORT},data", *fields, runs=1)
    print(f"  tshark lists the payloads: {listing}", flush=True)
    return listing
