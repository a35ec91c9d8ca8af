"""The settings that the window keeps between runs."""

from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from analyzer.capture import validated
from analyzer.errors import AnalyzerError
from analyzer.gui.frame.store import Store
from analyzer.settings import DECODE_AS, Settings

PREFERENCES = tuple(setting.name for setting in fields(Settings) if setting.name not in DECODE_AS)


def remembered(settings: Settings) -> dict[str, object]:
    """Only what differs from the defaults, so that a better default in a later release takes effect."""
    return {
        name: getattr(settings, name) for name in PREFERENCES if getattr(settings, name) != getattr(Settings(), name)
    }


def recalled(store: Store, options: Settings) -> Settings:
    """The command line's options, and where it gave none the stored preferences. A damaged one keeps its default."""
    for name, value in store.get("settings", dict[str, Any]()).items():
        if name in PREFERENCES and getattr(options, name) == getattr(Settings(), name):
            with suppress(AnalyzerError, TypeError):
                options = validated(replace(options, **{name: value}))
    return options
