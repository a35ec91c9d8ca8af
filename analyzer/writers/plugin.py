"""A Wireshark dissector in Lua, from the same declarations as our own decoder."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from analyzer import __version__, bundled
from analyzer.layout import values
from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Node, Repeat, Sized, Switch, When, descendants
from analyzer.protocols.airgap.icd import Icd

_HEADING = """\
-- GNSS augmentation over the ERTMS/ETCS airgap (EUG 20E087), for Wireshark 4.0 and later.
-- Written by `airgap wireshark-plugin`, version {}. Put it in Wireshark's personal Lua plug-ins folder.
-- A field is airgap.<ICD name in lower case> and holds the scaled value; add .raw for the integer.
"""
_EXACT = 2**53  # below it, every Lua holds an integer exactly
_PARTS = ("request.lua", "walker.lua", "dissector.lua")  # one chunk: each uses the locals of those before it


@dataclass
class _Tables:
    """Lua limits a function's locals and nesting, so each layout and list of names is an entry of one table."""

    lines: list[str] = field(default_factory=list)
    known: dict[str, str] = field(default_factory=dict)
    consulted: set[str] = field(default_factory=lambda: {"NID_MESSAGE"})  # read even if nobody asks for them

    def consult(self, name: str) -> str:
        self.consulted.add(name)
        return name

    def shared(self, text: str) -> "_Code":
        if text not in self.known:
            self.known[text] = f"T[{len(self.known) + 1}]"
            self.lines.append(f"{self.known[text]} = {text}")
        return _Code(self.known[text])

    def layout(self, layout: Layout) -> "_Code":
        return self.shared(_lua([self.node(node) for node in layout]))

    def node(self, node: Node) -> dict[str, object]:
        match node:
            case Field():
                return self.field(node)
            case Bits():
                return {
                    "kind": "bits",
                    "key": node.name.lower(),
                    "bits": node.bits,
                    "slots": node.slots,
                    "last_first": node.last_first,
                }
            case When():
                return self.switch(node.name, dict.fromkeys(sorted(node.values), node.then), node.otherwise)
            case Switch():
                return self.switch(node.name, node.cases, node.otherwise)
            case Group():
                quoted = re.search(r"\{(\w+)\.", node.label)
                title = node.label.partition("{")[0].strip(" :,") or node.name.upper()
                return {
                    "kind": "group",
                    "title": title if node.label else None,
                    "numbered": "{index}" in node.label,
                    "subject": quoted and self.consult(quoted[1]),
                    "body": self.layout(node.body),
                }
            case Repeat(count=Field() as counter):
                self.consult(counter.name)
                return {"kind": "items", "counter": self.field(counter), "item": self.node(node.item)}
            case Repeat(by_field=False):
                return {"kind": "items", "count": node.count, "item": self.node(node.item)}
            case Sized():
                header, body = self.layout((*node.header, node.length)), self.layout(node.body)
                length = self.consult(node.length.name)
                return {"kind": "sized", "header": header, "length": length, "unit": node.unit, "body": body}
        raise NotImplementedError(f"the Lua walker does not know {node}")

    def switch(self, name: str, cases: Mapping[int, Layout], otherwise: Layout) -> dict[str, object]:
        written = {layout: self.layout(layout) for layout in dict.fromkeys(cases.values())}
        chosen = {_raw(value): written[layout] for value, layout in cases.items()}
        return {"kind": "switch", "name": self.consult(name), "cases": chosen, "otherwise": self.layout(otherwise)}

    def field(self, node: Field) -> dict[str, object]:
        scales = node.scaled_by and {code: values.fraction(scale, 0) for code, scale in node.scaled_by.scales.items()}
        return {
            "kind": "field",
            "name": node.name,
            "key": node.column.lower(),
            "bits": node.bits,
            "signed": node.signed,
            "is_quantity": node.is_quantity,
            "unit": node.unit,
            "names": self.shared(_lua({_raw(raw): name for raw, name in node.names.items()})),
            "reserved": [(_raw(raws[0]), _raw(raws[-1])) for raws in node.reserved] or None,
            "no_value": dict.fromkeys(map(_raw, node.no_value), True),
            "scale": None if node.scaled_by else values.fraction(node.scale, node.offset),
            "scaled_by": node.scaled_by and self.consult(node.scaled_by.name),
            "scales": scales,
        }


def _raw(raw: int) -> int | str:
    """A raw value as the walker holds it: a number, or its digits if a Lua number would round it."""
    return raw if abs(raw) < _EXACT else str(raw)


class _Code(str):
    """Lua, as opposed to a string to be quoted in it."""


def _lua(value: object) -> str:
    match value:
        case _Code():
            return value
        case str():
            return _quoted(value)
        case bool():
            return str(value).lower()
        case Mapping():
            return (
                "{"
                + ", ".join(f"[{_lua(key)}] = {_lua(item)}" for key, item in value.items() if item is not None)
                + "}"
            )
        case list() | tuple():
            return "{" + ", ".join(map(_lua, value)) + "}"
    return repr(value)


def _quoted(text: str) -> str:
    """Quotes, backslashes and all but printable ASCII become decimal escapes, so no text can end its string or line."""
    escaped = re.sub(rb'[^ -~]|["\\]', lambda found: b"\\%03d" % found[0][0], text.encode(errors="replace"))
    return f'"{escaped.decode()}"'


def _registry(icd: Icd) -> dict[str, dict[str, str]]:
    """Wireshark's fields. One serves every form of a variable, such as that of ETCS and that of a draft."""
    forms: dict[str, list[Field | Bits]] = {}
    for node in descendants((icd.layout,)):
        if isinstance(node, Field | Bits):
            forms.setdefault((node.column if isinstance(node, Field) else node.name).lower(), []).append(node)
    return {
        key: {"type": _field_type(nodes), "label": f"{nodes[-1].label} ({nodes[-1].name})"}
        for key, nodes in forms.items()
    }


def _field_type(forms: list[Field | Bits]) -> str:
    """The ProtoField that holds all their values. A double has its integer beside it, as .raw."""
    fields = [node for node in forms if isinstance(node, Field)]
    if not fields:
        return "string"
    if any(node.is_quantity or node.no_value for node in fields):
        return "double"
    low, high = min(node.raw_range[0] for node in fields), max(node.raw_range[-1] for node in fields)
    if low >= 0 and high < 2**32:
        return "uint32"
    return "int32" if high < 2**31 else "int64"


def dissector(icd: Icd) -> str:
    tables = _Tables()
    message = tables.layout(icd.layout.body)
    declarations = {
        "MESSAGE": message,
        "SPARE": _lua(values.SPARE),
        "FIELDS": _lua(_registry(icd)),
        "IS_GA": _lua(dict.fromkeys(map(icd.message_number, icd.messages), True)),
        "CONSULTED": _lua(dict.fromkeys(sorted(tables.consulted), True)),
    }
    return "\n".join(
        (
            _HEADING.format(__version__),
            f"local DEFINITIONS = {_lua(f'{icd.name} (SHA-256 {icd.sha256})') if icd.path else 'nil'}",
            "local T = {}",
            *tables.lines,
            *(f"local {name} = {text}" for name, text in declarations.items()),
            "",
            *(bundled.resource(name).read_text(encoding="utf-8") for name in _PARTS),
        )
    )
