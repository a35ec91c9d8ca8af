"""The settings that the window keeps between runs."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from analyzer.capture import validated
from analyzer.errors import AnalyzerError
from analyzer.gui.frame.store import Store
from analyzer.settings import DECODE_AS, Settings

_OF_ONE_RUN = (*DECODE_AS, "review", "no_review")
PREFERENCES = tuple(setting.name for setting in fields(Settings) if setting.name not in _OF_ONE_RUN)

_SKY_PLACE = {"latitude": 50.0, "longitude": 8.0}  # release 0.1.0's keys; it stored each only once it was edited


def remembered(settings: Settings) -> dict[str, object]:
    """Only what differs from the defaults, so that a better default in a later release takes effect.

    The position is always there, so that one which was cleared does not fall back to release 0.1.0's place.
    """
    settings = replace(settings, nav=tuple(map(os.path.abspath, settings.nav)))
    changed = (name for name in PREFERENCES if getattr(settings, name) != getattr(Settings(), name))
    return {name: getattr(settings, name) for name in (*changed, "position")}


def recalled(store: Store, options: Settings, given: Collection[str] = ()) -> Settings:
    """The command line's options, and where it gave none the stored preferences. A damaged one keeps its default.

    `given` names the options that were typed, which win even where they spell out the default.
    """
    for name, value in (_sky_place(store) | store.get("settings", dict[str, Any]())).items():
        if name in PREFERENCES and name not in given and getattr(options, name) == getattr(Settings(), name):
            with suppress(AnalyzerError, TypeError):
                options = validated(replace(options, **{name: value}))
    return options


def remember_changes(store: Store, before: Settings, after: Settings) -> None:
    """Only the changes, so that neither this run's options nor its stale copy undo what is stored."""
    changes = {name: getattr(after, name) for name in PREFERENCES if getattr(after, name) != getattr(before, name)}
    store.set("settings", remembered(replace(recalled(store, Settings()), **changes)))


def _sky_place(store: Store) -> dict[str, Any]:
    if all(store.get(key, float("inf")) == float("inf") for key in _SKY_PLACE):
        return {}
    return {"position": ",".join(str(store.get(key, default)) for key, default in _SKY_PLACE.items())}


def at_hand(settings: Settings) -> Settings:
    """Without the navigation files that are gone. They stay preferred, as a drive may come back."""
    return replace(settings, nav=tuple(filter(os.path.exists, settings.nav)))


def missed(preferred: Settings, used: Settings) -> list[str]:
    return [
        f"The navigation file {name} was not found, and is not used; see Analyze ▸ Receiver Settings."
        for name in preferred.nav
        if name not in used.nav
    ]
