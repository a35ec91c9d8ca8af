"""Write the ICD in force as a definitions file, for a person to copy and edit."""

import json
from collections.abc import Iterator
from typing import Any

from analyzer.bundled import resource
from analyzer.capture import reviewed_settings
from analyzer.protocols.airgap import ICD_NAME
from analyzer.protocols.airgap.definitions import document
from analyzer.protocols.airgap.definitions.parsing import VERSION, icd_of
from analyzer.protocols.airgap.variables import FIXED_VALUES
from analyzer.settings import Settings

_WIDTH = 116
_HEADING = f"""\
# The definitions of GNSS augmentation over the airgap, based on {ICD_NAME}.
# A file of your own needs only the version and what differs from 0f, so delete what you do not change.
# The header of a message and of a packet is ETCS's, and is not listed.
"""


def definitions_file(settings: Settings) -> bytes:
    return "".join(f"{line}\n" for line in _lines(reviewed_settings(None, settings)[1])).encode()


def schema_file() -> bytes:
    return resource("definitions.schema.json").read_bytes()


def _lines(settings: Settings) -> Iterator[str]:
    icd = icd_of(settings)
    yield _HEADING
    yield from _keys({"version": VERSION, "name": icd.name or "Copy of 0f"})
    yield "\n[fixed]  # times are in ms"
    yield from _keys({name: getattr(settings, name.lower()) for name in FIXED_VALUES})
    for kind, message in icd.messages.items():
        yield f"\n[messages.{kind}]"
        yield from _keys(document.message_entry(icd, kind))
        if required := [slot.wording for slot in message.slots if not slot.optional]:
            yield f"# Then {', and '.join(required)}."
    for key in icd.packets:
        yield f"\n[packets.{key}]"
        yield from _keys(document.packet_entry(icd, key))
    for name, variable in document.variables_in_force(icd).items():
        yield f"\n[variables.{name}]"
        entry = document.variable_entry(variable)
        entry |= _cleared(entry, document.variables_of_0f().get(name))
        names = entry.pop("names") if len(_inline(entry.get("names", ""))) > _WIDTH - 10 else {}
        yield from _keys(entry)
        if names:  # an inline table cannot be wrapped
            yield f"[variables.{name}.names]"
            yield from _keys(names)


def _cleared(entry: document.Entry, of_0f: Any) -> document.Entry:
    """A key that is left out keeps 0f's value, so one that a draft has cleared must be written."""
    empty = {"scale": 1, "notation": "plain"}
    before = document.variable_entry(of_0f) if of_0f else {}
    return {key: empty.get(key, type(value)()) for key, value in before.items() if key not in entry}


def _keys(entry: document.Entry) -> Iterator[str]:
    return (f"{key} = {_wrapped(value, len(key) + 3, '')}" for key, value in entry.items())


def _wrapped(value: Any, used: int, indent: str) -> str:
    """TOML lets a list run over several lines, even inside an inline table."""
    if used + len(line := _inline(value)) <= _WIDTH or not isinstance(value, list | dict):
        return line
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{key} = {_wrapped(each, len(indent) + 50, indent)}" for key, each in value.items())
            + " }"
        )
    inner, lines = indent + "    ", [""]
    for item in value:
        text = _wrapped(item, len(inner), inner) + ","
        if lines[-1] and (isinstance(item, dict) or "}" in lines[-1] or len(inner + lines[-1] + text) >= _WIDTH):
            lines.append("")
        lines[-1] = f"{lines[-1]} {text}".lstrip()
    return "[\n" + "".join(f"{inner}{line}\n" for line in lines) + indent + "]"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + " }" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value, ensure_ascii=False)  # for printable text, numbers and truth values, JSON is TOML
