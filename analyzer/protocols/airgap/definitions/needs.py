"""What the rules need of the ICD. A change that takes it away is refused, as verdicts would be silently wrong."""

from analyzer.layout import values
from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Repeat, When, descendants, fields_of
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.sbas.frame import FRAME_BITS
from analyzer.toml_files import Table

# The widths that can tell apart the values which the rules know, and that the tables can hold.
_WIDTHS = {"NID_GAMS": (1, 8), "Q_GAMT": (2, 15), "Q_GAT": (2, 15), "Q_GNSSNDT": (2, 15), "NID_GAC": (8, 15)}
_WIDEST_CODE = 31
_UNREAD = fields_of(*(node for key in nid.POSITION_PACKETS for node in VERSION_0F.packets[key].fields))


def check_variable(table: Table, old: Field | Bits, new: Field | Bits) -> None:
    """A quantity may change its width and its step, and a code its width and its names."""
    if not (isinstance(old, Field) and isinstance(new, Field)):
        if new.bits not in (None, FRAME_BITS):
            raise table.error(
                f'the rules read {old.name} as an SBAS message: its bits are {FRAME_BITS} or "rest"', "bits"
            )
        return
    if old.name in _UNREAD:
        return
    for key in ("unit", "scaled_by") if old.is_quantity else ("unit", "scaled_by", "scale", "offset", "signed"):
        if getattr(old, key) != getattr(new, key):
            meaning = f"in {old.unit}; change its scale instead" if old.unit else "as it is in 0f"
            raise table.error(f"{table.name(key)} cannot change: the rules read {old.name} {meaning}", key)
    least, most = _WIDTHS.get(old.name, (1, _WIDEST_CODE))
    if not old.is_quantity and not least <= new.bits <= most:
        raise table.error(f"{table.name('bits')} must be from {least} to {most} for the rules to read it", "bits")
    if old.unit == "ms" and not values.is_whole(new):
        raise table.error(f"the rules read {old.name} in whole ms, so its scale and offset must be whole", "scale")
    if old.name == "T_GAM" and new.raw_range[-1] * new.scale + new.offset < WEEK_MS - new.scale:
        raise table.error("T_GAM must reach the end of the week, or the rules cannot tell a message's age", "bits")


def check_body(table: Table, old: Layout, new: Layout) -> None:
    """Every field of a known packet or message must still be sent, whatever the conditions, and in the same table."""
    for group, name in sorted(_always_sent(old, "") - _always_sent(new, "")):
        where = f" in the table {group}" * bool(group)
        cause = "the rules read it. fields is the whole body, and append adds to it"
        raise table.error(f"{table.name()} must still hold {name}{where}, under no condition: {cause}", "fields")


def _always_sent(layout: Layout, group: str) -> set[tuple[str, str]]:
    """Each field's table and name."""
    sent = set()
    for node in layout:
        if isinstance(node, Field | Bits):
            sent.add((group, node.column if isinstance(node, Field) else node.name))
        elif isinstance(node, When):
            sent |= _always_sent(node.then, group) & _always_sent(node.otherwise, group)
        elif isinstance(node, Group | Repeat):
            inner = node if isinstance(node, Group) else node.item
            sent |= _always_sent(inner.body, inner.name)
    return sent


def check_additions(table: Table, old: Layout, new: Layout) -> None:
    """The rules know a message by some of its fields, such as M_GAERR, so those cannot be given to another."""
    read = {name for each in VERSION_0F.messages.values() for _, name in _always_sent(each.fields, "")}
    own, before = (
        {node.column for node in descendants(body, enter_groups=False) if isinstance(node, Field)}
        for body in (new, old)
    )
    for name in sorted((own - before) & {*read, "T_TRAIN", "NID_LRBG", "NID_ENGINE"}):
        cause = "the rules would take it for that of another message; declare a variable of another name"
        raise table.error(f"{table.name()} cannot gain {name}: {cause}")
