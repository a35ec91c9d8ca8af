"""The readers of the carriers that `--protocol` names. A new one is a module of its own, and a line here."""

from collections.abc import Callable
from dataclasses import dataclass

from analyzer.layout.buffer import Buffer
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.records import Records
from analyzer.readers.rrlp import files as rrlp
from analyzer.readers.text import giove
from analyzer.settings import Settings


@dataclass(frozen=True)
class CarrierReader:
    # Reads a file that is no packet capture.
    of_file: Callable[[Buffer, Settings], Records]
    # Reads a packet capture, and returns None if the carrier is not in it.
    of_frames: Callable[[Frames, Settings], Records | None] = lambda *_: None
    # Looks for the carrier in a capture that was searched for airgap traffic, and returns the records to show.
    detected: Callable[[Frames, Records, Settings], Records] = lambda _frames, airgap, _settings: airgap
    # Whether it is tried on a reference for `compare` that no other reader knows.
    is_tried_on_references: bool = False


CARRIER_READERS = {
    "rrlp": CarrierReader(rrlp.of_file, rrlp.of_frames, rrlp.detected, is_tried_on_references=True),
    "giove-a": CarrierReader(giove.of_file),
}
