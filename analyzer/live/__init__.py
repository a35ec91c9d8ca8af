"""Follow a capture that is still growing: read its new bytes, and report what can be said of it so far."""

from analyzer.live.recording import Recording, interfaces

__all__ = ["Recording", "interfaces"]
