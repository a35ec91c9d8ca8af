"""Save a made session, but only if the file shows every fault that was asked for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.findings.catalogue import RULES
from analyzer.findings.collect import findings
from analyzer.layout.buffer import Buffer
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.readers.detect import read_buffer
from analyzer.readers.records import Records
from analyzer.settings import Settings
from analyzer.traffic.faults.known import KINDS
from analyzer.traffic.faults.recording import OF_FILES, OF_KEYS, OF_RECORDS
from analyzer.writers import captures
from analyzer.writers.files import replacing

_PACKETS, _TEXT = (".pcapng", ".pcap"), (".log", ".txt")
_OF_MACS = ("frame.mac", "capture.key")
_SHOWN_ONLY_BY = {
    "capture.dropped": (".pcapng",),
    **dict.fromkeys(("frame.lost", "frame.checksum", "session.direction", *_OF_MACS), _PACKETS),
    **dict.fromkeys(
        ("capture.clock", "capture.copies", "capture.order", "capture.unread", "clock.offset"), _PACKETS + _TEXT
    ),
}
_OF_BARE_MESSAGES = ("frame.truncated", "frame.garbage")  # Euroradio states the bounds of each message
_ALERT_LIMIT = 40  # metres


def checked_faults(given: Iterable[str], path: Path, settings: Settings) -> list[str]:
    """The faults in these lists. What the file could not hold is refused before the work."""
    captures.check_ending(path)
    kinds = [kind for words in given for kind in words.split(",")]
    for kind in kinds:
        if kind not in KINDS:
            raise AnalyzerError(f"there is no fault {kind!r}; choose from {', '.join(KINDS)}")
        if kind in _SHOWN_ONLY_BY and path.suffix.lower() not in _SHOWN_ONLY_BY[kind]:
            raise AnalyzerError(f"{path}: this format cannot show {kind}; use one of {', '.join(_SHOWN_ONLY_BY[kind])}")
        if kind in _OF_MACS and not settings.kmac:
            raise AnalyzerError(f"the fault {kind} needs a key; name its file with --kmac")
    return kinds


def save(
    settings: Settings, records: Records, path: Path, faults: Sequence[str], *, comment: str, euroradio: bool
) -> None:
    """`records` has the faults of the link already. Those of the capture are added here. A key implies Euroradio."""
    key = settings.key()
    euroradio = euroradio or key is not None or "frame.checksum" in faults
    if euroradio and (unframed := [kind for kind in _OF_BARE_MESSAGES if kind in faults]):
        raise AnalyzerError(
            f"{unframed[0]} needs bare messages, so it cannot go with --euroradio, --kmac or frame.checksum"
        )
    for kind, fault in OF_RECORDS.items():
        records = fault(records) if kind in faults else records
    for kind, change in OF_KEYS.items():
        key = change(key) if key and kind in faults else key
    parts = captures.as_file(icd_of(settings), records, path, comment=comment, euroradio=euroradio, key=key)
    if faults:
        content = b"".join(parts)
        for kind, damage in OF_FILES.items():
            content = damage(content, path.suffix.lower() in _TEXT) if kind in faults else content
        _check_shown(settings, content, path, faults)
        parts = iter([content])
    with replacing(path) as file:
        file.writelines(parts)


def _check_shown(settings: Settings, content: bytes, path: Path, faults: Sequence[str]) -> None:
    """An error that the file can only suggest, because it lacks the evidence, is not shown."""
    settings = replace(settings, alert_limit=_ALERT_LIMIT if "protection.limit" in faults else 0)
    found = findings(Dissection(read_buffer(Buffer.of(content), settings), settings))
    by_code = found.group_by("code").agg(pl.col("inconclusive").all())
    shown = {code for code, is_unsure in by_code.iter_rows() if not (is_unsure and RULES[code].severity == "error")}
    if hidden := [kind for kind in dict.fromkeys(faults) if kind not in shown]:
        causes = ["another fault hides it"] * (len(set(faults)) > 1)
        causes += ["the session is too short or too broken for it"]
        causes += ["the format cannot hold it"] * (path.suffix.lower() not in _PACKETS)
        raise AnalyzerError(f"{path}: not written, as it would not show {', '.join(hidden)}: {', or '.join(causes)}")
