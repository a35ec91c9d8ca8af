"""`python -m analyzer.cli` is the `airgap` command, for a program that cannot count on finding it on the path."""

import sys

from analyzer.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
