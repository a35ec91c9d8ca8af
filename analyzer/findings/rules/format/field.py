"""field.*: values that their field's declaration does not allow."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection.core import Batch, Dissection, airgap, carried, of_message, once, record_types_in
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import ga_packets
from analyzer.findings.cases import RECORDS
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import SENDER, WARNING, Cases, rule
from analyzer.findings.rules.format.damage import before_damage
from analyzer.gnss import requests
from analyzer.gnss.assembly import senders
from analyzer.gnss.datasets import KINDS, data_sets
from analyzer.gnss.sbas import l5
from analyzer.layout import values
from analyzer.layout.decoded import Problem
from analyzer.layout.vocabulary import Field, fields_of
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import M_GSVMASK, SATELLITES

_AT_FIELD = pl.col("offset")
_OF_DATA_SETS = {name for group in DATA_SETS.values() for name in fields_of(group)}
_IN_OWNER = Phrase(pl.col("owner").is_not_null(), " in {owner}")


@once
def _with_fields(d: Dissection) -> pl.Series:
    kind = headers(d)["NID_MESSAGE"]
    is_judged = kind.is_in(list(d.icd.messages)).fill_null(False) | ~d.records.rows["protocol"].is_in(
        ["airgap", "none"]
    )
    return RECORDS.numbers(d).filter(is_judged)


_CASES = Cases("GA message or navigation record", _with_fields)


@rule(
    "field.reserved",
    WARNING,
    clause="20E087 4.4",
    party=SENDER,
    when="A field has a spare or reserved value",
    advice="Look the field up with airgap fields, and send one of its defined values.",
    cases=_CASES,
)
def reserved(d: Dissection) -> Iterator[Found]:
    yield _spare_mask_bits(d)
    for field, problem, rows in _faults(d):
        if problem is Problem.RESERVED:
            yield found(
                rows,
                "{field} is {seen}{in_owner}, a spare or reserved value ({clause}).{lasting}",
                per_dialogue("owner", "seen"),
                bit=_AT_FIELD,
                subject=("field", "owner"),
                field=field.name,
                in_owner=_IN_OWNER,
                clause=_cited(field.clause),
            )


@rule(
    "field.range",
    WARNING,
    clause="20E087 4.4",
    party=SENDER,
    when="A field is outside its valid range",
    advice="Look the field up with airgap fields, and check the sender's scale and sign.",
    cases=_CASES,
)
def out_of_range(d: Dissection) -> Iterator[Found]:
    faults = [(field, rows) for field, problem, rows in _faults(d) if problem is Problem.OUT_OF_RANGE]
    for field, rows in (*_in_sbas_l5(d), *faults):
        low, high = field.valid or ("?", "?")
        scaled = pl.Series(values.scaled(field, rows["seen"].to_numpy()))
        yield found(
            rows.with_columns(value=pl.lit(scaled).round_sig_figs(10)),
            "{field} is {value:exact}{in_unit}{in_owner}, outside {low:exact} to {high:exact}{in_unit} ({clause})."
            "{remark}{lasting}{spread}",
            per_dialogue("owner", least=pl.col("value").min(), most=pl.col("value").max()),
            bit=_AT_FIELD,
            subject=("field", "owner"),
            field=field.name,
            low=low,
            high=high,
            unit=field.unit,
            note=field.note,
            clause=_cited(field.clause),
            in_owner=_IN_OWNER,
            in_unit=Phrase(pl.col("unit") != "", " {unit}"),
            remark=Phrase(pl.col("note") != "", " {note}"),
            spread=Phrase(
                pl.col("least") < pl.col("most"), " The values run from {least:exact} to {most:exact}{in_unit}."
            ),
        )


@once
def _faults(d: Dissection) -> list[tuple[Field, Problem, pl.DataFrame]]:
    """For each field and problem, the places where the decoder met it."""
    batches = {"airgap": airgap(d)} | {protocol: carried(d, protocol) for protocol in record_types_in(d)}
    return [
        (field, problem, _with_owners(d, _that_count(d, faults), protocol, field))
        for protocol, batch in batches.items()
        for field, problem, faults in _by_field(batch)
    ]


def _in_sbas_l5(d: Dissection) -> Iterator[tuple[Field, pl.DataFrame]]:
    if not (ga_packets(d)["band"] == "L5").any():
        return
    batch, parts = l5.headings(d), defaultdict(list)
    for fault in batch.decoded.faults:
        if isinstance(field := fault.node, Field) and fault.problem is Problem.OUT_OF_RANGE:
            rows = pl.DataFrame({"record": fault.record, "offset": fault.offset, "seen": fault.seen})
            parts[field].append(batch.beside(rows, "number", "M_GAM_offset", "sbas_type"))
    for field, faults in parts.items():
        owner = pl.format("SBAS type {}", "sbas_type")
        rows = pl.concat(faults).with_columns(offset=_AT_FIELD + pl.col("M_GAM_offset"), owner=owner)
        yield field, rows.sort("number", "offset")


def _by_field(batch: Batch) -> Iterator[tuple[Field, Problem, pl.DataFrame]]:
    """The faults of each field, gathered from all the places in the layout where it stands."""
    fields, parts = {}, defaultdict(list)
    for fault in batch.decoded.faults:
        if isinstance(field := fault.node, Field) and fault.problem in (Problem.RESERVED, Problem.OUT_OF_RANGE):
            key = field.name, field.clause, field.valid, fault.problem
            fields[key] = field
            parts[key].append(batch.faulty(fault))
    for key, field in fields.items():
        yield field, key[-1], pl.concat(parts[key]).sort("number", "offset")


def _that_count(d: Dissection, faults: pl.DataFrame) -> pl.DataFrame:
    """Leave out ETCS messages, as other baselines give meanings to values that are spare in ours."""
    is_etcs = ~of_message(headers(d), faults, "NID_MESSAGE")["NID_MESSAGE"].is_in(list(d.icd.messages))
    return before_damage(d, faults.filter(~is_etcs.fill_null(False)))


def _with_owners(d: Dissection, faults: pl.DataFrame, protocol: str, field: Field) -> pl.DataFrame:
    """With the `owner`, in words: the data set that the field is in, or the frame of the satellite that sent it."""
    if field.name in _OF_DATA_SETS and protocol in ("airgap", *KINDS):
        return faults.with_columns(_AT_FIELD.cast(pl.Int32)).join_asof(
            _data_set_owners(d), on="offset", by="number", check_sortedness=False
        )
    return senders(d, faults).with_columns(owner=pl.format("a frame of {}", pl.col("sender").replace("", None)))


@once
def _data_set_owners(d: Dissection) -> pl.DataFrame:
    parts = (
        data_sets(d, kind, raw=True).select(
            "number",
            "satellite",
            _AT_FIELD.cast(pl.Int32),
            owner=pl.format(f"the {rules.title} data set of {{}}", "satellite"),
        )
        for kind, rules in KINDS.items()
    )
    return pl.concat(parts).sort("number", "offset")


def _cited(clause: str) -> str:
    """A bare number is a clause of the ICD."""
    return f"clause {clause}" if clause[:1].isdigit() else clause or "by the definitions"


def _spare_mask_bits(d: Dissection) -> Found:
    """The ICD does not say which end of M_GSVMASK is bit 0, so the fault may be in our reading."""
    masks, flags = requests.masks(d)
    unassigned = ~np.isin(np.arange(flags.shape[1]), list(SATELLITES))
    masks = masks.with_columns(
        spare=(flags & unassigned).sum(axis=1), other_fits=(flags[:, ::-1] & unassigned).sum(axis=1) == 0
    )
    other_order = "first" if d.settings.mask_order == "last" else "last"
    hint = f" Read from the other end it selects only known satellites: try --mask-order {other_order}."
    return found(
        _that_count(d, masks.filter(pl.col("spare") > 0)),
        "{field} sets {spare} spare or reserved bits ({clause}).{hint}{lasting}",
        per_dialogue("other_fits"),
        bit=_AT_FIELD,
        subject=("field",),
        field=M_GSVMASK.name,
        clause=_cited(M_GSVMASK.clause),
        hint=Phrase(pl.col("other_fits"), hint),
    )
