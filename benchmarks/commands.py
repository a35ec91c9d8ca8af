"""The command line on a million messages."""

import os
import random
import sys
from functools import cache
from pathlib import Path

from benchmarks.inputs import FOLDER, TRAINS_PER_MILLION, million, million_mirrored_in_gtp_u, simulated, tshark_listing
from benchmarks.measure import AIRGAP, Cost, cost, verdict


@cache
def export_cost() -> Cost:
    ours = cost(AIRGAP, "export", million(), "-t", "ga")
    print(f"  airgap export -t ga: {ours}", flush=True)
    return ours


def export() -> None:
    verdict("export against tshark", tshark_listing().seconds / export_cost().seconds, "times as fast", least=9)
    verdict("export's memory", export_cost().mebibytes, "MiB", most=1024)


def scale() -> None:
    large = simulated("ten-million.pcap", "--trains", 10 * TRAINS_PER_MILLION)
    for name, options in (("export", ("-t", "ga")), ("check", ())):
        one, ten = cost(AIRGAP, name, million(), *options), cost(AIRGAP, name, large, *options)
        print(f"  airgap {name}: {one} for a million, {ten} for ten", flush=True)
        verdict(f"{name}'s time", ten.seconds / one.seconds, "times", most=11)
        verdict(f"{name}'s memory", ten.mebibytes / one.mebibytes, "times", most=11)
    verdict("check's memory for ten", ten.mebibytes, "MiB", most=2560)


def hex_log() -> None:
    ours = cost(AIRGAP, "check", simulated("million.log", "--trains", TRAINS_PER_MILLION))
    print(f"  airgap check: {ours}", flush=True)
    verdict("a hex log's memory", ours.mebibytes, "MiB", most=1024)


def start() -> None:
    verdict("airgap --help", cost(AIRGAP, "--help", runs=5).seconds, "s", most=0.5)


_ALL_SBAS = """
import sys, analyzer
from analyzer.gnss.sbas.contents import CONTENTS, content
dissection = analyzer.load(sys.argv[1]).dissection
for name in CONTENTS:
    content(name, dissection)
"""


def sbas() -> None:
    ours = cost(sys.executable, "-c", _ALL_SBAS, million())
    print(f"  loading, and every table of SBAS content: {ours}", flush=True)
    verdict("SBAS content against tshark", tshark_listing().seconds / ours.seconds, "times as fast", least=4)


def readers() -> None:
    load = (sys.executable, "-c", "import sys, analyzer; analyzer.load(sys.argv[1]).warnings")
    udp = cost(*load, million())
    tcp = cost(*load, simulated("million-euroradio.pcap", "--trains", TRAINS_PER_MILLION, "--euroradio"))
    print(f"  loading UDP: {udp}; Euroradio: {tcp}", flush=True)
    verdict("Euroradio against UDP", tcp.seconds / udp.seconds, "times the time", most=2)
    mirrored = cost(*load, million_mirrored_in_gtp_u())
    print(f"  loading GTP-U with every frame twice: {mirrored}", flush=True)
    verdict("mirrored GTP-U against UDP", mirrored.seconds / udp.seconds, "times the time", most=4)
    noise = FOLDER / "noise.bin"
    noise.write_bytes(random.Random(1).randbytes(50_000_000))
    verdict("refusing 50 MB of noise", cost(AIRGAP, "show", noise, statuses=(2,)).seconds, "s", most=2)


def check() -> None:
    ours = cost(AIRGAP, "check", million())
    print(f"  airgap check: {ours}", flush=True)
    verdict("check against tshark", tshark_listing().seconds / ours.seconds, "times as fast", least=6)
    verdict("check's memory", ours.mebibytes, "MiB", most=600)


_DRAFT = """
version = 1
name = "Benchmark"
variables.T_HOLD = { label = "Hold time", bits = 8, scale = 0.5, unit = "s" }
packets.210.append = ["T_HOLD"]
messages.62.number = 72
"""


def definitions() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    (draft := FOLDER / "draft.toml").write_text(_DRAFT)
    drafted = simulated("million-draft.pcap", "--trains", TRAINS_PER_MILLION, "--definitions", draft)
    for name, options in (("export", ("-t", "ga")), ("check", ())):
        usual = cost(AIRGAP, name, million(), *options)
        ours = cost(AIRGAP, name, drafted, *options, "--definitions", draft)
        print(f"  airgap {name}: {usual} under 0f, {ours} under definitions", flush=True)
        verdict(f"{name} under definitions", ours.seconds / usual.seconds, "times the time", most=1.1)


def trees() -> None:
    hour, dissector = simulated("hour.pcap"), Path(__file__).with_name("header.lua")
    theirs = cost("tshark", "-r", hour, "-n", "-V", "-X", f"lua_script:{dissector}")
    ours = cost(AIRGAP, "show", "-V", hour)
    print(f"  CPU time: tshark -V {theirs.cpu_seconds:.2f} s; airgap show -V {ours.cpu_seconds:.2f} s ({ours})")
    verdict("an hour's trees against tshark", ours.cpu_seconds / theirs.cpu_seconds, "times the time", most=8)


def plugin() -> None:
    script = FOLDER / "airgap.lua"
    listing = tshark_listing()
    cost(AIRGAP, "wireshark-plugin", "-o", script, runs=1)
    tshark = ("tshark", "-r", million(), "-n", "-X", f"lua_script:{script}")
    names = [f"airgap.{name}" for name in ("nid_message", "l_message", "t_train", "t_gam")]
    fields = ("-T", "fields", *(f"-e{name}" for name in names))
    for way, options in (
        ("-T fields", fields),
        ("-T fields with fields=", (*fields, "-X", "lua_script1:fields=" + ",".join(names))),
        ("columns", ("-o", "gui.column.format:" + ",".join(f'"{name}","%Cus:{name}"' for name in names))),
    ):
        ours = cost(*tshark, *options)
        print(f"  four of the plug-in's fields by {way}: {ours}", flush=True)
        verdict(f"{way} against the yardstick", ours.seconds / listing.seconds, "times the time", most=3)


def protection() -> None:
    hour, day = simulated("hour.pcap"), simulated("day.pcap", seconds=86_400)
    checked = cost(AIRGAP, "check", hour).cpu_seconds
    short, long = (cost(AIRGAP, "export", path, "-t", "protection", runs=runs) for path, runs in ((hour, 3), (day, 1)))
    print(f"  CPU time: check {checked:.2f} s; levels {short.cpu_seconds:.2f} s, and {long.cpu_seconds:.2f} s a day")
    verdict("an hour's levels against check", short.cpu_seconds / checked, "times the time", most=2)
    verdict("a day's levels against an hour's", long.cpu_seconds / short.cpu_seconds, "times the time", most=30)


def rinex() -> None:
    day = Path(os.environ.get("AIRGAP_REFERENCE", "../shared"), "data", "rinex", "brd4_20230312_v4.rnx.gz")
    if not day.exists():
        print(f"  skipped: there is no {day}; set AIRGAP_REFERENCE")
        return
    verdict("a 10 MB RINEX 4 day, to CSV", cost(AIRGAP, "export", day, "-t", "inav").seconds, "s", most=2)
