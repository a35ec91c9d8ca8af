"""A host and a port."""

import os
import re
import socket
from typing import NamedTuple

from analyzer.errors import AnalyzerError

LOOPBACK = "127.0.0.1"


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Read [HOST:]PORT. An IPv6 address is written in brackets."""
        written = re.fullmatch(r"(?:(?:\[([\w:.%-]+)\]|([\w.-]+)):)?(\d{1,5})", text, re.ASCII)
        if not written or int(written[3]) > 65_535:
            raise AnalyzerError(f"{text!r} is no address; write PORT or HOST:PORT, as in 7911 or [::1]:7911")
        return cls(written[1] or written[2] or LOOPBACK, int(written[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def reason_of(error: Exception) -> str:
    """Return the system's own words for an error, without what asyncio adds to them."""
    if isinstance(error, OSError) and error.errno and not isinstance(error, socket.gaierror):
        return os.strerror(error.errno).lower()
    return (getattr(error, "strerror", None) or str(error) or "no answer in time").lower()
