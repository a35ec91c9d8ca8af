"""Read what RRLP relays about a whole satellite system: almanacs, ionosphere models and time offsets."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, carried
from analyzer.gnss.almanacs import as_elements
from analyzer.gnss.broadcast import in_frames
from analyzer.gnss.parameters import storm_flags
from analyzer.protocols.navigation.parameters import LEAP_TERMS, NEQUICK_TERMS
from analyzer.protocols.rrlp.assistance import IONOSPHERE_TERMS
from analyzer.protocols.rrlp.common import GPS

# RRLP's names for the differences and terms, in the order of _TERMS.
_TERMS = ("e", "delta_i", "omega_dot", "sqrt_a", "omega0", "omega", "m0", "af0", "af1")
_ALMANACS = {
    "AlmanacElement": ("lnav", "almanac", "E Ksii OmegaDot APowerHalf Omega0 W M0 AF0 AF1 SVhealth"),
    "keplerianNAVAlmanac": ("lnav", "navAlm", "E DeltaI OMEGADOT SqrtA OMEGAo Omega Mo af0 af1 SVHealth"),
    "keplerianMidiAlmanac": ("midi", "midiAlm", "E DeltaI OmegaDot SqrtA Omega0 Omega Mo af0 af1"),
    "keplerianAlmanacSet": ("inav", "kepAlmanac", "E DeltaI OmegaDot APowerHalf Omega0 W M0 AF0 AF1"),
    "keplerianReducedAlmanac": ("reduced", "redAlm", ""),
}
_OTHER_NAMES = {
    **{
        "redAlmDeltaA": "delta_a",
        "redAlmOmega0": "omega0",
        "redAlmPhi0": "phi0",
        "kepAlmanacAPowerHalf": "delta_sqrt_a",
    },
    **{f"{model}AlmL{n}Health": f"l{n}_health" for model in ("red", "midi") for n in (1, 2, 5)},
    **{"kepSVHealth": "health", "alamanacToa": "t_oa", "toa": "t_oa", "alamanacWNa": "WN", "weekNumber": "WN"},
    **{"satelliteID": "place", "svID": "place", "ioda": "issue"},
}

_SCALES = {0: "GPS", 1: "GST", 2: "QZSS", 3: "GLONASS"}  # by gnssTOID
_OWN_SCALE = pl.when(pl.col("ganssID").is_null()).then(pl.lit("GST")).when(ganssID=GPS).then(pl.lit("GPS"))


def _utc_names(prefix: str, week: str) -> dict[str, str]:
    ours = ("a0", "a1", "a2", "t_ref", "WN", *LEAP_TERMS)
    theirs = ("A0", "A1", "A2", "Tot", week, "DeltaTls", "WNlsf", "DN", "DeltaTlsf")
    return {prefix + ending: name for ending, name in zip(theirs, ours, strict=True)}


_TIME_MODEL = {"tA0": "a0", "tA1": "a1", "tA2": "a2", "ganssTimeModelRefTime": "t_ref", "weekNumber": "WN"}
_TO_OTHER = _OWN_SCALE + "-" + pl.col("gnssTOID").replace_strict(_SCALES, default=None)
# The element, its fields' names here, the weeks after which its week number wraps, and the two time scales.
_TIME_ELEMENTS = (
    ("utcModel", _utc_names("utc", "WNt"), 256, pl.lit("GPS-UTC")),
    ("ganssUTCModel", _utc_names("ganssUtc", "WNt"), 256, _OWN_SCALE + "-UTC"),
    ("utcModel2", _utc_names("utc", "WNot"), 1024, _OWN_SCALE + "-UTC"),
    ("GANSSTimeModelElement", _TIME_MODEL, 1024, _TO_OTHER),
)


def almanacs(d: Dissection) -> Iterator[pl.DataFrame]:
    """Yield the almanacs of GPS and Galileo. Other systems use the same models, and are left out."""
    for element, (model, prefix, endings) in _ALMANACS.items():
        of_ganss = element != "AlmanacElement"
        outer = ("ganssID", "weekNumber", "toa", "ioda") if of_ganss else ("alamanacWNa",)
        if (rows := in_frames(d, "rrlp", element, *outer)) is None:
            continue
        if of_ganss:
            rows = rows.filter(pl.col("ganssID").is_null() if model == "inav" else pl.col("ganssID") == GPS)
        names = dict(zip((prefix + ending for ending in endings.split()), (*_TERMS, "health"), strict=False))
        rows = rows.rename(names | _OTHER_NAMES, strict=False)
        yield as_elements(rows.with_columns(prn=pl.col("place") + 1), model, 256)


def ionosphere_models(d: Dissection) -> Iterator[pl.DataFrame]:
    for element in ("ionosphericModel", "ionoModel"):
        if (rows := in_frames(d, "rrlp", element)) is not None:
            yield rows.rename(lambda name: name.replace("alfa", "alpha")).with_columns(model=pl.lit("klobuchar"))
    if (rows := in_frames(d, "rrlp", "ganssIonoModel")) is not None:
        if (flags := in_frames(d, "rrlp", "ganssIonoStormFlags")) is not None:
            rows = rows.join(flags.select("number", storm_flags=storm_flags("ionoStormFlag")), on="number", how="left")
        # The integers of Release 10 have no known scale, so they are no values of these columns.
        yield rows.with_columns(pl.when(pl.col("number").is_in(_scaled(d))).then(pl.col(NEQUICK_TERMS))).with_columns(
            model=pl.lit("nequick")
        )


def _scaled(d: Dissection) -> list[int]:
    """Return the numbers of the PDUs whose NeQuick terms have the broadcast's steps."""
    batch = carried(d, "rrlp")
    read = ((scope, reading) for scope in batch.decoded.scopes for reading in scope.readings)
    records = (scope.record[reading.rows] for scope, reading in read if reading.node in IONOSPHERE_TERMS[13].body)
    return [number for some in records for number in batch.numbered(pl.DataFrame({"record": some}))["number"]]


def time_offsets(d: Dissection) -> Iterator[pl.DataFrame]:
    for element, names, weeks, scales in _TIME_ELEMENTS:
        if (rows := in_frames(d, "rrlp", element, "ganssID")) is not None:
            yield rows.rename(names, strict=False).with_columns(scales=scales, weeks=weeks)
