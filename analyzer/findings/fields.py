"""field.reserved and field.range."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection.core import Batch, Dissection, airgap, carried, of_message, once, record_types_in
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import ga_packets
from analyzer.findings.codes import found
from analyzer.findings.lengths import before_damage
from analyzer.findings.runs import lasting, recurring
from analyzer.gnss import requests
from analyzer.gnss.assembly import senders
from analyzer.gnss.datasets import KINDS, data_sets
from analyzer.gnss.sbas import l5
from analyzer.layout import values
from analyzer.layout.decoded import Problem
from analyzer.layout.vocabulary import Field, fields_of
from analyzer.protocols.airgap.messages import GA_MESSAGES
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import M_GSVMASK, SATELLITES

_AT_FIELD = pl.col("offset")
_OF_DATA_SETS = {name for group in DATA_SETS.values() for name in fields_of(group)}


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from _masks(d)
    yield from _of_l5(d)
    batches = {"airgap": airgap(d)} | {protocol: carried(d, protocol) for protocol in record_types_in(d)}
    for protocol, batch in batches.items():
        for field, problem, faults in _by_field(batch):
            rows = _with_owners(d, _that_count(d, faults), protocol, field)
            yield (_reserved if problem is Problem.RESERVED else _out_of_range)(d, field, rows)


def _of_l5(d: Dissection) -> Iterator[pl.DataFrame]:
    if not (ga_packets(d)["band"] == "L5").any():
        return
    batch, parts = l5.headings(d), defaultdict(list)
    for fault in batch.decoded.faults:
        if isinstance(field := fault.node, Field) and fault.problem is Problem.OUT_OF_RANGE:
            rows = pl.DataFrame({"record": fault.record, "offset": fault.offset, "seen": fault.seen})
            parts[field].append(batch.beside(rows, "number", "M_GAM_offset", "sbas_type"))
    for field, faults in parts.items():
        owner = pl.format(" in SBAS type {}", "sbas_type")
        rows = pl.concat(faults).with_columns(offset=_AT_FIELD + pl.col("M_GAM_offset"), owner=owner)
        yield _out_of_range(d, field, rows.sort("number", "offset"))


def _by_field(batch: Batch) -> Iterator[tuple[Field, Problem, pl.DataFrame]]:
    """The faults of each field, from all the places where it stands."""
    fields, parts = {}, defaultdict(list)
    for fault in batch.decoded.faults:
        if isinstance(field := fault.node, Field) and fault.problem in (Problem.RESERVED, Problem.OUT_OF_RANGE):
            key = field.name, field.clause, field.valid, fault.problem
            fields[key] = field
            parts[key].append(batch.faulty(fault))
    for key, field in fields.items():
        yield field, key[-1], pl.concat(parts[key]).sort("number", "offset")


def _that_count(d: Dissection, faults: pl.DataFrame) -> pl.DataFrame:
    """Other editions of ETCS give meanings to values that are spare in ours."""
    is_etcs = ~of_message(headers(d), faults, "NID_MESSAGE")["NID_MESSAGE"].is_in(list(GA_MESSAGES))
    return before_damage(d, faults.filter(~is_etcs.fill_null(False)).with_columns(bit=_AT_FIELD))


def _with_owners(d: Dissection, faults: pl.DataFrame, protocol: str, field: Field) -> pl.DataFrame:
    """With the `owner`, in words: the data set that the field is in, or the satellite that sent its frame."""
    if field.name in _OF_DATA_SETS and protocol in ("airgap", *KINDS):
        owned = faults.with_columns(_AT_FIELD.cast(pl.Int32)).join_asof(
            _data_set_owners(d), on="offset", by="number", check_sortedness=False
        )
    else:
        owned = senders(d, faults).with_columns(
            owner=pl.format(" in a frame of {}", pl.col("sender").replace("", None))
        )
    return owned.with_columns(pl.col("owner").fill_null(""))


@once
def _data_set_owners(d: Dissection) -> pl.DataFrame:
    parts = (
        data_sets(d, kind, raw=True).select(
            "number", _AT_FIELD.cast(pl.Int32), owner=pl.format(f" in the {rules.title} data set of {{}}", "satellite")
        )
        for kind, rules in KINDS.items()
    )
    return pl.concat(parts).sort("number", "offset")


def _cited(field: Field) -> str:
    return f"({'clause ' * field.clause[:1].isdigit()}{field.clause})."


def _reserved(d: Dissection, field: Field, rows: pl.DataFrame) -> pl.DataFrame:
    wording = f"{field.name} is {{}}{{}}, a spare or reserved value {_cited(field)}{{}}"
    firsts = recurring(d, rows, "owner", "seen")
    return found(firsts, "field.reserved", wording, "seen", "owner", lasting(), bit=_AT_FIELD)


def _out_of_range(d: Dissection, field: Field, rows: pl.DataFrame) -> pl.DataFrame:
    unit = f" {field.unit}".rstrip()
    low, high = field.valid or ("?", "?")
    scaled = pl.Series(values.scaled(field, rows["seen"].to_numpy()))
    rows = rows.with_columns(value=pl.lit(scaled).round_sig_figs(10))
    firsts = recurring(d, rows, "owner", least=pl.col("value").min(), most=pl.col("value").max())
    spread = pl.format(f" The values run from {{}} to {{}}{unit}.", "least", "most")
    wording = f"{field.name} is {{}}{unit}{{}}, outside {low} to {high}{unit} {_cited(field)} {field.note}".rstrip()
    return found(
        firsts,
        "field.range",
        wording + "{}{}",
        *("value", "owner", lasting(), pl.when(pl.col("least") < pl.col("most")).then(spread).otherwise(pl.lit(""))),
        bit=_AT_FIELD,
    )


def _masks(d: Dissection) -> Iterator[pl.DataFrame]:
    """The ICD does not say which end of M_GSVMASK is bit 0, so a fault may be in our reading."""
    masks, flags = requests.masks(d)
    unassigned = ~np.isin(np.arange(flags.shape[1]), list(SATELLITES))
    masks = masks.with_columns(
        spare=(flags & unassigned).sum(axis=1), other_fits=(flags[:, ::-1] & unassigned).sum(axis=1) == 0
    )
    other_order = "first" if d.settings.mask_order == "last" else "last"
    hint = f" Read from the other end it selects only known satellites: try --mask-order {other_order}."
    yield found(
        recurring(d, _that_count(d, masks.filter(pl.col("spare") > 0)), "other_fits"),
        "field.reserved",
        f"M_GSVMASK sets {{}} spare or reserved bits (clause {M_GSVMASK.clause}).{{}}{{}}",
        *("spare", pl.when("other_fits").then(pl.lit(hint)).otherwise(pl.lit("")), lasting()),
        bit=_AT_FIELD,
    )
