"""python -m benchmarks [NAME...]"""

import sys

from benchmarks import commands, live, peers, window

BENCHMARKS = {
    run.__name__: run
    for run in (
        commands.start,
        commands.export,
        commands.check,
        commands.definitions,
        commands.sbas,
        commands.readers,
        commands.hex_log,
        commands.rinex,
        commands.trees,
        commands.protection,
        commands.plugin,
        window.window,
        commands.scale,
        live.live,
        live.live_window,
        peers.trackside,
    )
}

if not set(sys.argv[1:]) <= BENCHMARKS.keys():
    sys.exit(f"choose from: {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    print(name, flush=True)
    BENCHMARKS[name]()
