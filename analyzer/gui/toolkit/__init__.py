"""Colours and small widgets that know nothing of captures."""
