"""The command line on a million messages."""

from functools import cache

from benchmarks.inputs import million, tshark_listing
from benchmarks.measure import AIRGAP, Cost, cost, verdict


@cache
def export_cost() -> Cost:
    ours = cost(AIRGAP, "export", million(), "-t", "ga")
    print(f"  airgap export -t ga: {ours}", flush=True)
    return ours


def export() -> None:
    verdict("export against tshark", tshark_listing().seconds / export_cost().seconds, "times as fast", least=6)
    verdict("export's memory", export_cost().mebibytes, "MiB", most=1024)
