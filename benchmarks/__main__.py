"""python -m benchmarks [NAME...]"""

import sys

from benchmarks import commands, window

BENCHMARKS = {
    run.__name__: run
    for run in (
        *(commands.start, commands.export, commands.check, commands.sbas, commands.readers, commands.rinex),
        *(window.window, commands.plugin, commands.scale),
    )
}

for name in sys.argv[1:] or BENCHMARKS:
    if name not in BENCHMARKS:
        sys.exit(f"choose from: {', '.join(BENCHMARKS)}")
    print(name, flush=True)
    BENCHMARKS[name]()
