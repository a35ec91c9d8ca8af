"""The settings that the window keeps between runs."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from analyzer.capture import validated
from analyzer.errors import AnalyzerError
from analyzer.gui.frame.store import Store
from analyzer.settings import DECODE_AS, Settings

_OF_ONE_RUN = (*DECODE_AS, "review", "no_review")
PREFERENCES = tuple(setting.name for setting in fields(Settings) if setting.name not in _OF_ONE_RUN)

# These are facts about one capture, and go in its review. One that an earlier release stored still applies.
OF_A_CAPTURE = (
    *DECODE_AS,
    *("band", "l5_layout", "date_order", "time_zone", "copies", "week", "clock_error"),
    *("t_nvgamaxtta", "t_nvgamaxsystta", "t_nvgambur", "position", "nav", "test_service"),
)

ELSEWHERE = "reviews of captures"
_SKY_PLACE = {"latitude": 50.0, "longitude": 8.0}  # release 0.1.0's keys; it stored each only once it was edited


def remembered(settings: Settings) -> dict[str, object]:
    """Only what differs from the defaults, so that a better default in a later release takes effect.

    The position is always there, so that one which was cleared does not fall back to release 0.1.0's place.
    """
    definitions, kmac = (name and str(Path(name).absolute()) for name in (settings.definitions, settings.kmac))
    settings = replace(settings, nav=tuple(map(os.path.abspath, settings.nav)), definitions=definitions, kmac=kmac)
    return {name: getattr(settings, name) for name in (*changed(settings), "position")}


def recalled(store: Store, options: Settings, given: Collection[str] = ()) -> Settings:
    """The command line's options, and where it gave none the stored preferences. A damaged one keeps its default.

    `given` names the options that were typed, which win even where they spell out the default. A definitions or
    key file is not read here: one that is missing or faulty stays chosen, and the window says what is wrong.
    """
    for name, value in (_sky_place(store) | store.get("settings", dict[str, Any]())).items():
        if name in PREFERENCES and name not in given and getattr(options, name) == getattr(Settings(), name):
            with suppress(AnalyzerError, TypeError):
                stored = replace(options, **{name: value})
                validated(replace(stored, definitions="", kmac=""))
                options = stored
    return options


def remember_changes(store: Store, before: Settings, after: Settings) -> None:
    """Only the changes, so that neither this run's options nor its stale copy undo what is stored."""
    changes = {name: getattr(after, name) for name in PREFERENCES if getattr(after, name) != getattr(before, name)}
    store.set("settings", remembered(replace(recalled(store, Settings()), **changes)))


def changed(settings: Settings) -> list[str]:
    """The names of the preferences that differ from their defaults."""
    return [name for name in PREFERENCES if getattr(settings, name) != getattr(Settings(), name)]


def on_offer(store: Store) -> list[str]:
    """What Preferences shows. A capture's own setting is there only while it is stored, so that it can be cleared."""
    stored = changed(recalled(store, Settings()))
    return [name for name in PREFERENCES if name not in OF_A_CAPTURE or name in stored]


def reviews_elsewhere(store: Store) -> dict[str, str]:
    """The places that the user chose for reviews, by the absolute names of their captures."""
    return store.texts(ELSEWHERE)


def _sky_place(store: Store) -> dict[str, Any]:
    if all(store.get(key, float("inf")) == float("inf") for key in _SKY_PLACE):
        return {}
    return {"position": ",".join(str(store.get(key, default)) for key, default in _SKY_PLACE.items())}
