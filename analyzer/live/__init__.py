"""Captures that are still growing: where their bytes come from, and what can be said of them so far."""

from analyzer.live.recording import Recording, interfaces
from analyzer.live.streams import after_quiet

__all__ = ["Recording", "after_quiet", "interfaces"]
