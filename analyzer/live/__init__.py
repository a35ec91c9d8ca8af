"""Captures that are still growing: where their bytes come from, and what can be said of them so far."""

from analyzer.live.recording import Recording, interfaces

__all__ = ["Recording", "interfaces"]
