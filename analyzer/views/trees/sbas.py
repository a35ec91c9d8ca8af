"""The tree of an SBAS message, with its entries named by the state of its signal."""

from collections.abc import Callable, Iterator
from operator import itemgetter

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.gnss.sbas.contents import CONTENTS
from analyzer.gnss.sbas.layouts import layouts, sbas_batch
from analyzer.layout.buffer import Ints
from analyzer.layout.tree import TreeNode, Trees
from analyzer.views.listing.numbering import called
from analyzer.views.trees.rows import Row, grouped, rows_among

_Wording = Callable[[Row, TreeNode], str]

_LINKS = {"mask_message": "Mask", "scale_message": "DFREI scale", "partner_message": "Other half"}
_UNSEEN = {
    "mask_message": "none that matches has been received yet",
    "scale_message": "no type 37 has been received yet",
    "partner_message": "none with this IODG has been received yet",
}
_UNQUOTED = ("number", "signal", "index", "mask", "scale", "before", "packet", "arrival", "base", "sent", "iodm")
_OF_PACKET = ("number", "signal", "band", "band_source", "sbas_type", "crc_ok", "M_GAM_offset")


class Contents:
    """The SBAS messages in a batch of messages."""

    def __init__(self, d: Dissection, numbers: Ints) -> None:
        self._d = d
        packets = rows_among(sbas_packets(d), numbers)
        self._packets = grouped(packets.select(_OF_PACKET).with_row_index("record"))
        if not self._packets:
            return
        batch = sbas_batch(d, packets, trace=True)
        self._trees = Trees(batch.decoded)
        self._layouts = grouped(layouts(d), "signal")
        types = {(packet["band"], packet["sbas_type"]) for packets in self._packets.values() for packet in packets}
        self._kinds = {kind: _kinds_in(*kind) for kind in types}
        names = {name for names in self._kinds.values() for name in names}
        self._rows = {name: _entries_by_record(CONTENTS[name].build(d, batch, False)) for name in names}

    def graft(self, number: int, root: TreeNode) -> None:
        """Hang the content of each SBAS message under the field that holds it; in a log that is the root."""
        for packet in self._packets[number]:
            self._graft(packet, root)

    def _graft(self, packet: Row, root: TreeNode) -> None:
        holder = root.trail(packet["M_GAM_offset"])[-1]
        prefix = holder.path + "." if holder is not root else ""
        content = self._trees.of(packet["record"], origin=holder.bit_offset, path=prefix, prefix="sbas.")
        remarks = list(_format(self._d, packet, self._layouts[packet["signal"]]))
        for name in self._kinds[packet["band"], packet["sbas_type"]]:
            rows = self._rows[name][packet["record"]]
            remarks += _sources(self._d, rows)
            _ENTRIES[name](content, {holder.bit_offset + row["offset"]: row for row in rows})
        for remark in remarks:
            remark.path = prefix + remark.label
        for crc in [line for line in content.children if line.name == "crc"]:
            crc.meaning = "Correct" if packet["crc_ok"] else "Wrong"
        holder.children = [*{(line.label, line.text): line for line in remarks}.values(), *content.children]
        title = f"{packet['band']} type {packet['sbas_type']}", content.children[1].meaning
        if holder is root:
            holder.label = "SBAS {}: {}".format(*title)
        else:
            holder.text, holder.meaning = title


def _entries_by_record(rows: pl.DataFrame) -> dict[int, list[Row]]:
    return grouped(rows.drop(_UNQUOTED, strict=False), "record")


def _kinds_in(band: str, sbas_type: int) -> list[str]:
    return [name for name, kind in CONTENTS.items() if name in _ENTRIES and sbas_type in kind.types.get(band, ())]


def _format(d: Dissection, packet: Row, known_layouts: list[Row]) -> Iterator[TreeNode]:
    yield TreeNode(label="Band", text=packet["band"], meaning=d.icd.renumbered(packet["band_source"]))
    for known in known_layouts:
        yield TreeNode(label="Layout", text=known["layout"], meaning=known["reason"])
    if packet["crc_ok"] is None:
        yield TreeNode(label="CRC-24Q", text="unchecked", meaning="the log does not keep it")


def _sources(d: Dissection, rows: list[Row]) -> Iterator[TreeNode]:
    """The earlier messages by which these rows were read."""
    for column in (column for column in _LINKS if rows and column in rows[0]):
        for number in dict.fromkeys(map(itemgetter(column), rows)):
            if number:
                yield TreeNode(label=_LINKS[column], text=f"message {called(d, number)}", link=number)
            else:
                yield TreeNode(label=_LINKS[column], text="unknown", meaning=_UNSEEN[column])


def _entries(wording: _Wording, *groups: str) -> Callable[[TreeNode, dict[int, Row]], None]:
    def relabel(content: TreeNode, rows: dict[int, Row]) -> None:
        for node in content.children:
            if node.name in groups and node.children:
                row = rows.get(node.bit_offset)
                node.label = f"{_subject(row)}: {wording(row, node)}" if row else f"{node.label}: unused"
                node.folded = node.name != "corrections"
            elif node.children:
                relabel(node, rows)

    return relabel


def _members(mask: str) -> Callable[[TreeNode, dict[int, Row]], None]:
    def add(content: TreeNode, rows: dict[int, Row]) -> None:
        holder = content.find(mask)
        assert holder
        holder.folded = True
        holder.children = [
            TreeNode(
                label=f"{row['mask_number']}: {_subject(row)}", path=f"{holder.path}[{bit}]", bit_offset=bit, bits=1
            )
            for bit, row in rows.items()
        ]

    return add


def _subject(row: Row) -> str:
    if row.get("latitude") is not None:
        return place_name(row["latitude"], row["longitude"])
    if row.get("satellite"):
        return str(row["satellite"])
    if row.get("slot") is not None or row.get("point"):
        return f"Unassigned {'point' if 'point' in row else 'slot'} {row.get('point') or row['slot']}"
    return f"Mask number {row['mask_number']}"


def place_name(latitude: int, longitude: int) -> str:
    return f"{abs(latitude)}° {'S' if latitude < 0 else 'N'} {abs(longitude)}° {'W' if longitude < 0 else 'E'}"


def _said(node: TreeNode, name: str) -> str:
    field = node.find(name)
    meaning = field.meaning if field else ""
    return meaning if meaning[:2].isupper() else meaning.lower()


def _shift(row: Row) -> str:
    return f"δxyz {row['dx']:g}, {row['dy']:g}, {row['dz']:g} m"


def _dfre(row: Row) -> str:
    if row["dfrei"] is None:
        return "DFREI unknown"
    if row["dfrei"] == 15:
        return "do not use"
    return f"DFREI {row['dfrei']}" + (f", σ {row['sigma_dfre']:g} m" if row["sigma_dfre"] else "")


def _integrity(row: Row, node: TreeNode) -> str:
    return _said(node, "udrei") + (
        "" if row["applies"] else " (not applied: the last fast corrections have another IODF)"
    )


def _changed(row: Row, node: TreeNode) -> str:
    return _dfre(row) + (f" ({_said(node, 'dfreci')})" if row["dfreci"] in (0, 1, 2) else "")


def _delay(row: Row, node: TreeNode) -> str:
    return "do not use" if row["delay"] is None else f"{row['delay']:.3f} m, {_said(node, 'givei')}"


def _orbit(content: TreeNode, rows: dict[int, Row]) -> None:
    for row in rows.values():
        if row["radius"] is not None:
            where = f"longitude {row['longitude']:.2f}°" if "longitude" in row else row["satellite"] or ""
            line = TreeNode(label="Orbit radius", path="radius", text=f"{row['radius'] / 1000:,.1f} km", meaning=where)
            content.children.insert(2, line)


_ENTRIES = {
    "sbas_masks": _members("mask"),
    "sbas_grid_masks": _members("grid_mask"),
    "sbas_fast": _entries(lambda row, node: f"{row['correction']:.3f} m, {_said(node, 'udrei')}", "fast"),
    "sbas_integrity": _entries(_integrity, "integrity"),
    "sbas_fast_degradation": _entries(lambda _, node: _said(node, "ai"), "fast_degradation"),
    "sbas_long_term": _entries(lambda row, _: f"IOD {row['iod']}, {_shift(row)}", "long_term"),
    "sbas_covariance": _entries(lambda *_: "covariance", "covariance"),
    "sbas_ionosphere": _entries(_delay, "ionosphere"),
    "sbas_geo": _orbit,
    "dfmc_corrections": _entries(lambda row, _: f"IODN {row['iodn']}, {_shift(row)}, {_dfre(row)}", "corrections"),
    "dfmc_integrity": _entries(_changed, "changes", "dfreis"),
    "dfmc_ephemeris": _orbit,
}
