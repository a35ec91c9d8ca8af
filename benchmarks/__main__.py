"""python -m benchmarks [NAME...]"""

import sys

from benchmarks import commands

BENCHMARKS = {"export": commands.export, "sbas": commands.sbas, "readers": commands.readers}

for name in sys.argv[1:] or BENCHMARKS:
    if name not in BENCHMARKS:
        sys.exit(f"choose from: {', '.join(BENCHMARKS)}")
    print(name, flush=True)
    BENCHMARKS[name]()
