import os
import signal
import subprocess
import sys

import pytest

_ENDED_WHILE_WRITING = """
import pathlib, signal, sys
from analyzer.writers.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as file:
    file.write(b"half")
    signal.raise_signal(signal.SIGTERM)
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without asking it")
def test_sigterm_leaves_the_old_file_and_no_other(tmp_path):
    (path := tmp_path / "out.csv").write_bytes(b"old")
    done = subprocess.run([sys.executable, "-c", _ENDED_WHILE_WRITING, path], check=False)
    assert (done.returncode, list(tmp_path.iterdir()), path.read_bytes()) == (-signal.SIGTERM, [path], b"old")
