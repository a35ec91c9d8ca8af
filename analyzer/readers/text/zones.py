"""Recognise the time zones in a log, and convert its times to UTC."""

import polars as pl

from analyzer.protocols import gnss_time
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.text.hexlog.shape import DIRECTION
from analyzer.settings import zone_minutes

_HOURS = {
    name: hours
    for names, hours in (
        *(("Z UTC GMT WET GPST GPS", 0), ("WEST BST CET MEZ", 1), ("CEST MESZ EET SAST", 2), ("EEST MSK TRT", 3)),
        *(("HKT SGT AWST", 8), ("JST KST", 9), ("ACST", 9.5), ("AEST", 10), ("ACDT", 10.5), ("AEDT", 11)),
        *(("NZST", 12), ("NZDT", 13), ("BRT", -3), ("EDT", -4), ("EST", -5), ("MDT", -6), ("PDT", -7), ("PST", -8)),
    )
    for name in names.split()
}
_ALSO_ELSEWHERE = ("BST", "EST", "PST")  # read in their usual sense, unless the user gives a zone
# Windows names a region, and may call its time "Standard" all year.
_REGIONS = {
    f"{name} {season} Time": place
    for name, place in (
        *(("W. Europe", "Europe/Berlin"), ("Romance", "Europe/Paris"), ("Central Europe", "Europe/Budapest")),
        *(("Central European", "Europe/Warsaw"), ("GMT", "Europe/London"), ("FLE", "Europe/Helsinki")),
        *(("GTB", "Europe/Bucharest"), ("India", "Asia/Kolkata"), ("China", "Asia/Shanghai"), ("Tokyo", "Asia/Tokyo")),
    )
    for season in ("Standard", "Daylight", "Summer")
} | {"Coordinated Universal Time": "UTC"}
_IN_WORDS = r"(?:[A-Z][A-Za-z.]* ){1,4}(?:Standard|Daylight|Summer|Universal) Time|[A-Z][a-zä]+ische [A-Za-z]*[Zz]eit"
_AREAS = (
    "Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Brazil|Canada|Chile|Etc|Europe|Indian|Mexico|Pacific|US"
)
_PLACE = rf"(?:{_AREAS})/[A-Za-z0-9_/+-]+"
_OTHER = r"[A-Z]{1,3}[SD]T|(?:WA|CA|EA|PK|IC|NP|AR|CL|CO|PE|PH|MY|UZ|ME)T|WIB|TAI"
_PLAIN_WORDS = ("TEST", "HOST", "LOST", "LAST", "POST", "LIST", "FAST", "RST", "DST", "TST", "BCAST", "MCAST", "FIRST")

PATTERN = (
    rf"(?<zoned>(?:(?: *[(\[]?|[,;\t])(?<zone>(?-i:{_IN_WORDS}|{_PLACE})|{'|'.join(_HOURS)}|(?-i:{_OTHER})))?"
    r"(?<shift> ?[+-]\d{1,4}(?::\d\d)?)?)"
)
_OFFSET = r"^ ?[+-](?:0?\d|1[0-4])(?::?(?:00|30|45))?$"
_UNIT = r"(?i)^(?:[.,]\d+ ?|\s*)(?:[mµun]?s|[mu]?sec|dBm?|k?Hz|ppm|bytes?)\b|^\.\d"
_MOST_OFFSETS = 2  # summer and winter
_ADVICE = "give the zone with --time-zone (in the window: Preferences)"
_NEXT_WORD = r"^[ ,;\t]*[(\[]?([A-Z][A-Za-z]?[A-Z]{1,4}|[a-z]{1,3}[sd]t)\b"
_NO_NAMES = rf"^(?:{DIRECTION}|(?i:INFO|DEBUG|WARN|ERROR|TRACE|IP|UDP|TCP|{'|'.join(_PLAIN_WORDS)}|[A-F]+))$"
UNZONED = "Times with no "  # the start of every warning about times with no zone


def as_written(parts: pl.DataFrame) -> pl.DataFrame:
    """Move text that only looked like a zone or an offset back into the column `after`.

    A signed number after a space is an offset only if it looks like one throughout the log.
    """
    zone, shift = pl.col("zone"), pl.col("shift")
    if not parts["shift"].count() and not parts["zone"].is_in(_PLAIN_WORDS).any():
        return parts
    is_offset = shift.str.contains(_OFFSET) & ~pl.col("after").str.contains(_UNIT)
    stands_apart = shift.str.starts_with(" ")
    is_named = zone.str.to_uppercase().is_in(["UTC", "GMT"]).fill_null(False)
    is_spelt_out = is_offset & (shift.str.contains(r"[+-](0\d|\d\d:?\d\d)$") | is_named) & zone.ne_missing("Z")
    is_steady = shift.filter(stands_apart).n_unique() <= _MOST_OFFSETS
    all_are_zones = is_spelt_out.filter(stands_apart).all() & is_steady
    is_certain = is_offset & shift.str.contains(":")
    is_zone = pl.when(stands_apart).then(all_are_zones | is_certain).otherwise(is_offset)
    is_word = zone.is_in(_PLAIN_WORDS).fill_null(False)
    given_back = pl.when(is_word).then("zoned").when(~is_zone).then(shift)
    return parts.with_columns(
        after=pl.concat_str(given_back, "after", ignore_nulls=True),
        zone=pl.when(~is_word).then(zone),
        shift=pl.when(is_zone & ~is_word).then(shift),
    )


def in_utc(clocks: pl.DataFrame, given: str, warnings: list[str]) -> pl.Series:
    """Convert each `time` to UTC by its `zone` and `shift`, or else by the zone that the user has `given`.

    The rows must be in the order of the file. `after` is the text that follows the time.
    """
    times = clocks["time"].clone()
    groups = clocks.with_row_index().group_by("zone", "shift", maintain_order=True).agg("index")
    for place, (zone, shift) in enumerate(groups.select("zone", "shift").iter_rows()):
        index = groups["index"][place]
        if not (zone or shift or given):
            warnings.append(_of_unzoned(clocks["after"].gather(index)))
        meant = _meaning(zone + shift, given, warnings) if _is_at_odds(zone, shift) else shift
        meant = meant or _meaning(zone, given, warnings)
        shown = clocks["time"].gather(index)
        if meant == "GPS":
            utc = gnss_time.utc_from_gps(shown.fill_null(0).to_numpy() - gnss_time.GPS_EPOCH)
            times.scatter(index, pl.Series(utc).set(shown.is_null(), None))
        elif (minutes := zone_minutes(meant)) is None:
            times.scatter(index, _of_place(shown, meant, warnings))
        elif minutes:
            times.scatter(index, shown - minutes * 60 * SECOND)
    return times


def _of_unzoned(after: pl.Series) -> str:
    """Word the warning for times with no zone. It names a word that always follows the time, as it may be a zone."""
    words = after.gather_every(len(after) // 200 + 1).str.extract(_NEXT_WORD).unique(maintain_order=True)
    if words.has_nulls() or len(words) > _MOST_OFFSETS or words.str.contains(_NO_NAMES).any():
        return f"{UNZONED}zone were read as UTC."
    return f"{UNZONED}known zone were read as UTC. If {' or '.join(words)} is one, {_ADVICE}."


def _is_at_odds(zone: str | None, shift: str | None) -> bool:
    """Tell whether an offset contradicts the zone before it, as in MSK+2 or POSIX's CET-1. CET+1 does not."""
    hours = _HOURS.get((zone or "").upper())
    return bool(hours and shift and len(shift) == 2 and int(shift) != hours)


def _meaning(zone: str | None, given: str, warnings: list[str]) -> str:
    """Resolve a zone's name to an offset, an IANA place or "GPS"."""
    name = (zone or "").upper()
    if name.startswith("GPS"):
        return "GPS"
    if name in _HOURS and not (given and name in _ALSO_ELSEWHERE):
        hours, minutes = divmod(round(abs(_HOURS[name]) * 60), 60)
        return f"{'-' if _HOURS[name] < 0 else '+'}{hours:02}:{minutes:02}"
    if zone and (zone in _REGIONS or _is_place(zone)):
        return _REGIONS.get(zone, zone)
    if zone and not given:
        warnings.append(f"The zone {zone} is ambiguous or unknown, and its times were read as UTC: {_ADVICE}.")
    return given or "UTC"


def _is_place(zone: str) -> bool:
    """Tell whether this is a name in the IANA database, such as Europe/Rome."""
    try:
        return "/" in zone and zone_minutes(zone) is None
    except ValueError:
        return False


def _of_place(shown: pl.Series, place: str, warnings: list[str]) -> pl.Series:
    """Convert local times at an IANA place to UTC.

    An hour occurs twice when summer time ends. Its second occurrence begins where the log's clock steps back.
    """
    clock = pl.col("time").cast(pl.Datetime("ns")).dt
    table = shown.to_frame("time").with_columns(
        early=clock.replace_time_zone(place, ambiguous="earliest", non_existent="null").dt.epoch("ns"),
        late=clock.replace_time_zone(place, ambiguous="latest", non_existent="null").dt.epoch("ns"),
    )
    twice = (pl.col("early") != pl.col("late")).fill_null(False)
    steps_back = twice & (pl.col("time").diff() < -600 * SECOND).fill_null(False)
    if table.select(twice.any() & ~steps_back.any()).item():
        warnings.append(f"Some times lie in the hour that {place} has twice, and were read as the first: {_ADVICE}.")
    is_second = steps_back.cum_sum() > pl.when(~twice).then(steps_back.cum_sum()).forward_fill().fill_null(0)
    return table.select(pl.when(is_second).then("late").otherwise("early")).to_series()
