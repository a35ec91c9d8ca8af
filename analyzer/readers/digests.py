"""The SHA-256 of the files that were read, by which a report and a review name their capture."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path


@dataclass(frozen=True)
class Input:
    """A file as it was read. A large one is hashed only on demand, and then only if it is still the same."""

    path: Path
    size: int
    known_sha256: str = ""
    modified: int = 0  # in nanoseconds

    @classmethod
    def of_bytes(cls, path: Path, data: bytearray) -> "Input":
        return cls(path, len(data), hashlib.sha256(data).hexdigest())

    @cached_property
    def sha256(self) -> str:
        """Empty if the file has changed or gone since it was read."""
        if self.known_sha256:
            return self.known_sha256
        try:
            with self.path.open("rb") as file:
                digest, status = hashlib.file_digest(file, "sha256"), os.fstat(file.fileno())
        except OSError:
            return ""
        return digest.hexdigest() if (status.st_size, status.st_mtime_ns) == (self.size, self.modified) else ""


def joint_sha256(inputs: Sequence[Input]) -> str:
    """The hash of a capture: that of its one file, or of the sorted hashes of its files, each on a line."""
    digests = sorted(each.sha256 for each in inputs)
    if len(digests) < 2 or not all(digests):
        return digests[0] if digests else ""
    return hashlib.sha256("".join(f"{digest}\n" for digest in digests).encode()).hexdigest()
