"""The settings that whoever gets an excerpt must use, and how they are written on a command line."""

import shlex
from dataclasses import fields, replace
from pathlib import Path

from analyzer.dissection.core import Dissection
from analyzer.settings import DECODE_AS, Settings, is_input
from analyzer.writers.excerpts.originals import has_originals

_OF_THE_SOURCE = ("date_order", "time_zone", "mute", "review", "no_review")


def for_excerpt(d: Dissection) -> Settings:
    """Return the capture's settings, less those that concern only its own file. Made-up frames need no Decode As."""
    unset = (*_OF_THE_SOURCE, *(() if has_originals(d) else DECODE_AS))
    return replace(d.settings, **{name: getattr(Settings(), name) for name in unset})


def as_options(settings: Settings) -> str:
    """As in "--clock-error 0.0". A file is named without its folder, which the reader will not have."""
    words = []
    for setting in fields(Settings):
        value, option = getattr(settings, setting.name), f"--{setting.name.replace('_', '-')}"
        if value is True:
            words.append(option)
        elif value != setting.default:
            for each in value if isinstance(value, tuple) else [value]:
                words += [option, Path(each).name if is_input(setting.name) else str(each)]
    return shlex.join(words)


def definitions_named(d: Dissection) -> str:
    """The definitions file without its folder, and with its hash; empty under 0f."""
    source = d.icd.source
    return str(replace(source, path=Path(source.path).name)) if source else ""
