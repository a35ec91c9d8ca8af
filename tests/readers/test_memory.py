import gzip
import random
import re
import subprocess
import sys

import pytest

from analyzer import AnalyzerError
from analyzer.readers import limits, memory
from analyzer.readers.text import lines
from tests.support import archives, files, wire

MIB = 1 << 20
MESSAGE = wire.acknowledgement()
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (64 << 30, 64 << 30))
import psutil
from analyzer.cli.main import main
from analyzer.readers.memory import _STACKS
main(["check", sys.argv[1]])  # starts the threads, of which there are as many as cores
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + _STACKS + (272 << 20),) * 2)
print([main(["check", path]) for path in sys.argv[1:]])
"""


def packed(data, times):
    return packed(gzip.compress(data), times - 1) if times else data


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_under_a_cap_each_limit_is_refused_in_one_line(tmp_path):
    one = files.udp_pcap([MESSAGE])
    cases = [
        (gzip.compress(bytes(8 * MIB)) * 100, "500-fold"),
        (limits.MAX_FILE_BYTES + 1, "limit of 8 GiB"),
        (limits.MAX_FILE_BYTES, "not enough memory"),
        (one + one[24:] * 600_000, "not enough memory"),
        (files.hex_log([MESSAGE]) * 700_000, "not enough memory"),
        (gzip.compress(one + one[24:] * 20_000, 1) * 200, "not enough memory"),
        (packed(one, limits.MAX_NESTING + 1), "limit of 6 times"),
        (archives.zip_of({f"{n}": b"" for n in range(limits.MAX_MEMBERS + 1)}), "limit of 10,000 files"),
        (archives.zip_of({f"{n}/readme": b"" for n in range(101)}), "limit of 100 files"),
        (b"x" * (limits.MAX_LINE_CHARACTERS + 1), "line 1 is longer"),
    ]
    paths = [tmp_path / str(place) for place in range(len(cases) + 1)]
    for path, content in zip(paths, [one, *(content for content, _ in cases)], strict=True):
        with path.open("wb") as file:
            file.truncate(content) if isinstance(content, int) else file.write(content)

    result = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, timeout=100)

    assert re.fullmatch(r"\[[013](, 2){10}\]", result.stdout.splitlines()[-1]), result.stderr
    for line, (_, wording) in zip(result.stderr.splitlines(), cases, strict=True):
        assert wording in line


def test_the_need_follows_the_messages_and_not_the_bytes(monkeypatch):
    monkeypatch.setattr(memory, "room", lambda: 20 * MIB)
    frame = files.udp_frame(MESSAGE)

    assert len(files.load_bytes(files.pcap([frame] + [bytes(1500)] * 5000))) == 1
    with pytest.raises(AnalyzerError, match="20 MiB are free; split it"):
        files.load_bytes(files.pcap([frame] * 50_000))


@pytest.mark.parametrize(
    ("own", "folder", "limit", "use", "prefix", "none"),
    [
        ("0::/a/b", "", "memory.max", "memory.current", "", "max"),
        ("5:cpu:/\n4:memory:/a/b", "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_", 2**63 - 4096),
    ],
)
def test_a_limit_on_a_group_above_ours_counts(tmp_path, monkeypatch, own, folder, limit, use, prefix, none):
    (tmp_path / "own").write_text(own)
    for group, most in (("a", 1000), ("a/b", none)):
        (place := tmp_path / folder / group).mkdir(parents=True)
        (place / limit).write_text(f"{most}\n")
        (place / use).write_text("900\n")
        (place / "memory.stat").write_text(f"anon 870\n{prefix}active_file 10\n{prefix}inactive_file 20\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")

    assert memory.room() == 130


@pytest.mark.parametrize("seed", range(20))
def test_text_split_in_parts_gives_the_lines_of_the_whole(monkeypatch, seed):
    text = "".join(random.Random(seed).choices(["a", "é", " ", "\r", "\n", "\r\n", "\0"], k=80))
    whole = lines.split(text).lines
    monkeypatch.setattr(lines, "_PART", seed)

    assert lines.split(text).lines.equals(whole)
