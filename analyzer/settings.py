"""Choices that the capture cannot settle. Each is a command-line option and a line in Preferences."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from analyzer.errors import AnalyzerError
from analyzer.keys import KeyFile, key_file_name

_CENTURY_SECONDS = 36_525 * 86_400


def _setting(default: Any, label: str, explanation: str, *, is_input: bool = False) -> Any:
    """Declare a setting. One that `is_input` names a file or files to be read, which no output may then replace."""
    return field(default=default, metadata={"label": label, "help": explanation, "is_input": is_input})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to read a capture where the ICD or the file leaves a choice."""

    band: Literal["auto", "L1", "L5"] = _setting(
        "auto", "SBAS band", "The band of every stream; auto takes it from message 61, else the preambles."
    )
    l5_layout: Literal["auto", "A", "B", "C"] = _setting(
        "auto", "SBAS L5 layout", "The layout of every L5 stream; auto judges each by its content."
    )
    mask_order: Literal["first", "last"] = _setting(
        "first", "Bit 0 of M_GSVMASK", "Whether bit 0 of M_GSVMASK is the first bit sent or the last."
    )
    date_order: Literal["auto", "dmy", "mdy"] = _setting(
        "auto", "Dates in text logs", "Whether 03/04/2025 has its day first (dmy) or its month (mdy)."
    )
    time_zone: str = _setting(
        "", "Time zone of text logs", "For times with no zone or an unclear one: a name such as Europe/Rome, or +01:00."
    )
    protocol: Literal["auto", "rrlp", "giove-a"] = _setting(
        "auto", "Decode as: protocol", "What a file holds that cannot be told from its content."
    )
    signal: Literal["none", "E5a-I", "E5b-I", "E1-A", "E1-B", "E6-A", "E6-B"] = _setting(
        "none", "Decode as: GIOVE-A signal", "The signal that a log of GIOVE-A pages is from."
    )
    rrlp_release: Literal["auto", "10", "13"] = _setting(
        "auto",
        "Decode as: RRLP release",
        "The widths of RRLP's Galileo clock and ionosphere; auto judges by the values.",
    )
    port: int = _setting(0, "Decode as: port", "Read all traffic of this UDP or TCP port, and no other; 0 finds it.")
    framing: Literal["auto", "bare", "euroradio"] = _setting(
        "auto", "Decode as: framing", "Whether messages are sent bare or inside Euroradio."
    )
    skip: int = _setting(0, "Decode as: bytes to skip", "Bytes of another header before each bare message.")
    copies: Literal["drop", "keep"] = _setting(
        "drop", "Copies of messages", "Whether a message that the capture saw twice takes one row (drop) or two (keep)."
    )
    t_nvgamaxtta: int = _setting(
        0, "T_NVGAMAXTTA (ms)", "For a stream whose packet 210 the capture missed; 0 assumes the ICD's 12000."
    )
    t_nvgamaxsystta: int = _setting(
        0, "T_NVGAMAXSYSTTA (ms)", "For a stream whose packet 210 the capture missed; 0 assumes the ICD's 5200."
    )
    t_nvgambur: int = _setting(
        0, "T_NVGAMBUR (ms)", "For a stream whose packet 210 the capture missed; 0 assumes the ICD's 1000."
    )
    t_gamaxobtta: int = _setting(800, "T_GAMAXOBTTA (ms)", "The on-board's time-to-alert budget in ms.")
    t_gamrtimeout: int = _setting(2000, "T_GAMRTIMEOUT (ms)", "When an unacknowledged message 62 is sent again.")
    t_gaadsrtimeout: int = _setting(5000, "T_GAADSRTIMEOUT (ms)", "When an unacknowledged message 63 is sent again.")
    t_gnssndsrtimeout: int = _setting(
        5000, "T_GNSSNDSRTIMEOUT (ms)", "When an unacknowledged message 64 is sent again."
    )
    n_gaadsmaxretries: int = _setting(2, "N_GAADSMAXRETRIES", "How often a message 63 may be sent again.")
    n_gnssndsmaxretries: int = _setting(5, "N_GNSSNDSMAXRETRIES", "How often a message 64 may be sent again.")
    retry_tolerance: int = _setting(500, "Retry tolerance (ms)", "How early or late a retransmission may be, in ms.")
    answer_timeout: int = _setting(5000, "Answer timeout (ms)", "When an answer is due, in ms; the ICD gives no time.")
    clock_offset: int = _setting(
        10_000, "Clock offset from (ms)", "If no message is quicker than this, the capture's clock is taken to be off."
    )
    clock_error: float | None = _setting(
        None, "Clock error (s)", "How far the capture's clock is ahead, 0 if it is right. Every age is then judged."
    )
    orbit_jump: int = _setting(100, "Orbit jump (m)", "How far a data set's orbit may lie from the one before, in m.")
    position: str = _setting(
        "", "Position", "LAT,LON[,HEIGHT] of the train, in degrees and metres; by default the middle of the SBAS grid."
    )
    nav: tuple[str, ...] = _setting(
        (),
        "Navigation files",
        "A RINEX file or receiver log, whose data sets the train is taken to have from the sky.",
        is_input=True,
    )
    operation: Literal["npa", "pa"] = _setting(
        "npa", "Operation", "The time-outs and conditions of precision approach (pa), or those outside it (npa)."
    )
    elevation_mask: float = _setting(5.0, "Elevation mask (°)", "Lower satellites are not used for a protection level.")
    alert_limit: float = _setting(
        0.0, "Alert limit (m)", "The largest horizontal protection level allowed; 0 sets none."
    )
    test_service: bool = _setting(
        False, "Service under test", "The receiver ignores SBAS type 0, and uses its content."
    )
    week: int = _setting(0, "GPS week", "The week of a capture that has neither times nor navigation data.")
    mute: tuple[str, ...] = _setting((), "Muted findings", "Finding codes, or families such as cei, to leave out.")
    definitions: str = _setting(
        "", "Definitions file", "How the equipment's draft of the ICD differs from version 0f.", is_input=True
    )
    kmac: str = _setting(
        "", "Euroradio key file", "A file with the key KMAC as 48 hex digits, to check and make MACs.", is_input=True
    )
    review: str = _setting(
        "",
        "Review file",
        "The waivers and comments to apply; by default FILE.review.toml, if it exists.",
        is_input=True,
    )
    no_review: bool = _setting(False, "No review", "Apply no review file.")

    def __post_init__(self) -> None:
        object.__setattr__(self, "kmac", key_file_name(self.kmac))
        given = [self.mute] if isinstance(self.mute, str) else self.mute
        object.__setattr__(self, "mute", tuple(" ".join(given).replace(",", " ").split()))
        for setting in fields(self):
            value = getattr(self, setting.name)
            if (allowed := choices(setting.type)) and value not in allowed:
                raise AnalyzerError(f"{setting.name} must be one of {', '.join(allowed)}, not {value!r}")
            if setting.type is bool and not isinstance(value, bool):
                raise AnalyzerError(f"{setting.name} must be true or false, not {value!r}")
            if setting.type is int and not (isinstance(value, int) and 0 <= value < 2**31):
                raise AnalyzerError(f"{setting.name} must be a whole number from 0, not {value!r}")
        try:
            zone_minutes(self.time_zone or "UTC")
        except (ValueError, TypeError):
            wanted = "a name such as Europe/Rome or an offset such as +01:00"
            raise AnalyzerError(f"time_zone must be {wanted}, not {self.time_zone!r}") from None
        files = [self.nav] if isinstance(self.nav, str | os.PathLike) else self.nav
        object.__setattr__(self, "nav", tuple(filter(None, map(os.fspath, files))))
        for name, most in (("elevation_mask", 90), ("alert_limit", 1e6)):
            if not (isinstance(value := getattr(self, name), int | float) and 0 <= value < most):
                raise AnalyzerError(f"{name} must be a number from 0 and below {most:,.0f}, not {value!r}")
        if (error := self.clock_error) is not None and not _is_clock_error(error):
            raise AnalyzerError(f"clock_error must be a number of seconds within 100 years of 0, not {error!r}")
        for name in ("definitions", "review"):
            object.__setattr__(self, name, os.fspath(getattr(self, name) or ""))
        if self.review and self.no_review:
            raise AnalyzerError("review names a file, and no_review says to apply none; give one of the two")
        if self.position:
            position_of(self.position)
        if self.port > 65_535:
            raise AnalyzerError(f"port must be at most 65535, not {self.port}")

    def key(self) -> bytes | None:
        """Return the key in the file `kmac`, or None if none is named. Raises AnalyzerError if the file holds none."""
        return KeyFile.of(self.kmac).key if self.kmac else None

    def with_defaults(self, values: Mapping[str, Any]) -> "Settings":
        """Take each of these values where the setting was left at its default."""
        usual = Settings()
        return replace(self, **{name: v for name, v in values.items() if getattr(self, name) == getattr(usual, name)})

    def for_references(self) -> "Settings":
        """Return the settings that also apply to a reference file, such as a recording to compare with."""
        kept = ("definitions", "l5_layout", "date_order", "time_zone", "week", "rrlp_release")
        return Settings(no_review=True, **{name: getattr(self, name) for name in kept})


# These suit one file, so the window does not remember them.
DECODE_AS = tuple(setting.name for setting in fields(Settings) if setting.metadata["label"].startswith("Decode as"))


def _is_clock_error(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= _CENTURY_SECONDS


def is_input(name: str) -> bool:
    """Whether a setting names a file, or files, to be read."""
    return any(setting.name == name and setting.metadata["is_input"] for setting in fields(Settings))


def input_files(values: Mapping[str, Any]) -> list[Path]:
    """List the files that settings name as inputs. `values` holds the settings by name, as `vars(settings)` does."""
    named = (values.get(setting.name) or () for setting in fields(Settings) if setting.metadata["is_input"])
    return [Path(name) for value in named for name in (value if isinstance(value, tuple) else [value])]


def zone_minutes(zone: str) -> int | None:
    """Return the minutes by which a zone is ahead of UTC, or None for an IANA name. Raise ValueError for other text."""
    if offset := re.fullmatch(r"(?i) ?(?:UTC|GMT|Z|(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)", zone):
        return (int(offset[2] or 0) * 60 + int(offset[3] or 0)) * (-1 if offset[1] == "-" else 1)
    # Polars carries the database, which Windows lacks. It takes long to import, and few runs get here.
    import polars as pl

    try:
        if "/" in zone:  # an abbreviation may be ambiguous
            pl.Series([0], dtype=pl.Datetime).dt.replace_time_zone(zone)
            return None
    except pl.exceptions.PolarsError:
        pass
    raise ValueError(zone)


def choices(annotation: object) -> tuple[str, ...]:
    """Return the words that a setting of this type may take; none if it takes any value."""
    return get_args(annotation) if get_origin(annotation) is Literal else ()


def position_of(text: str) -> tuple[float, float, float]:
    """Read a position as latitude and longitude in degrees, and height in metres."""
    try:
        numbers = [float(part) for part in str(text).split(",")]
    except ValueError:
        numbers = []
    if len(numbers) in (2, 3):
        latitude, longitude, height = (*numbers, 0.0)[:3]
        if abs(latitude) <= 90 and abs(longitude) <= 180 and abs(height) <= 20_000:
            return latitude, longitude, height
    raise AnalyzerError(f"position must be LAT,LON or LAT,LON,HEIGHT, as in 50.1,8.7 or -12.5,131,30; not {text!r}")
