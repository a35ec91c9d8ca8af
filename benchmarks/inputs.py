"""The simulated captures that the benchmarks read. They are made once, and kept in out/benchmarks."""

import subprocess
from functools import cache
from pathlib import Path

from benchmarks.measure import AIRGAP, Cost, cost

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


@cache
def tshark_listing() -> Cost:
    """The yardstick: tshark lists the payloads, and decodes nothing of ours. Told the port, it need not guess."""
    fields = ("-T", "fields", "-e", "frame.time_epoch", "-e", "udp.payload")
    listing = cost("tshark", "-r", million(), "-n", "-d", f"udp.port=={_PORT},data", *fields, runs=1)
    print(f"  tshark lists the payloads: {listing}", flush=True)
    return listing
