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
                title = (re.match(r"\w+", node.label) or [node.name.upper()])[0] if node.label else None
                return {
                    "kind": "group",
                    "title": title,
                    "subject": quoted and self.consult(quoted[1]),
                    "body": self.layout(node.body),
                }
            case Repeat(count=Field() | None as counter):
                if counter:
                    self.consult(counter.column)
                return {"kind": "items", "counter": counter and self.field(counter), "item": self.node(node.item)}
            case Sized():
                header, body = self.layout((*node.header, node.length)), self.layout(node.body)
                length = self.consult(node.length.name)
                return {"kind": "sized", "header": header, "length": length, "unit": node.unit, "body": body}
        raise NotImplementedError(f"the Lua walker does not know {node}")

    def switch(self, name: str, cases: Mapping[int, Layout], otherwise: Layout) -> dict[str, object]:
        written = {layout: self.layout(layout) for layout in dict.fromkeys(cases.values())}
        chosen = {value: written[layout] for value, layout in cases.items()}
        return {"kind": "switch", "name": self.consult(name), "cases": chosen, "otherwise": self.layout(otherwise)}

    def field(self, node: Field) -> dict[str, object]:
        reserved = [raw for raws in node.reserved for raw in raws] if node.is_quantity else []
        words = {
            raw: values.meaning(node, raw) for raw in (*(raw for raws in node.reserved for raw in raws), *node.names)
        }
        scales = node.scaled_by and {code: values.fraction(scale, 0) for code, scale in node.scaled_by.scales.items()}
        return {
            **{
                "kind": "field",
                "name": node.column,
                "key": node.column.lower(),
                "bits": node.bits,
                "signed": node.signed,
            },
            **{
                "unit": node.unit,
                "names": self.shared(_lua(words)),
                "no_value": dict.fromkeys((*node.no_value, *reserved), True),
            },
            "scale": None if node.scaled_by else values.fraction(node.scale, node.offset),
            "scaled_by": node.scaled_by and self.consult(node.scaled_by.name),
            "scales": scales,
        }


class _Code(str):
    """Lua, as opposed to a string to be quoted in it."""


def _lua(value: object) -> str:
    match value:
        case _Code():
            return value
        case str():
            return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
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


def _registry(icd: Icd) -> dict[str, dict[str, object]]:
    registry: dict[str, dict[str, object]] = {}
    for node in descendants((icd.layout,)):
        if isinstance(node, Field):
            kind = "quantity" if node.is_quantity else "code"
            registry[node.column.lower()] = {
                "kind": kind,
                "label": f"{node.label} ({node.name})",
                "signed": node.signed,
            }
        elif isinstance(node, Bits):
            registry[node.name.lower()] = {"kind": "bits", "label": f"{node.label} ({node.name})"}
    return registry


def dissector(icd: Icd) -> str:
    tables = _Tables()
    message = tables.layout(icd.layout.body)
    declarations = {
        "MESSAGE": message,
        "FIELDS": _lua(_registry(icd)),
        "IS_GA": _lua(dict.fromkeys(map(icd.message_number, icd.messages), True)),
        "CONSULTED": _lua(dict.fromkeys(sorted(tables.consulted), True)),
    }
    return "\n".join(
        (
            _HEADING.format(__version__),
            "local T = {}",
            *tables.lines,
            *(f"local {name} = {text}" for name, text in declarations.items()),
            "",
            *(bundled.resource(name).read_text(encoding="utf-8") for name in _PARTS),
        )
    )
