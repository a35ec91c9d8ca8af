"""All that a user's program can rely on, as plain data.

`surface.json` is this as release 0.2.0 gave it. Only a release writes it: python -m tests.release.surface
"""

import csv
import inspect
import io
import json
import tempfile
from contextlib import redirect_stdout
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import click

import analyzer
from analyzer.cli.main import main

PINNED = Path(__file__).with_name("surface.json")
SAMPLE = Path(__file__).parents[2] / "captures" / "simulated-faults.pcapng"
NEEDS = "needs"  # the one list that may shrink, and may not grow

_SETTINGS = [setting.name for setting in fields(analyzer.Settings)]
_NOT_PROMISED = {"dissection"}
_OPERATORS = {"__len__", "__getitem__"}


def lost(pinned, present, place=()):
    """What has gone or changed. A mapping may gain keys, and a list may gain items anywhere."""
    if place[-1:] == (NEEDS,):
        return [f"{' '.join(place)} {name} now" for name in present if name not in pinned]
    if isinstance(pinned, dict) and isinstance(present, dict):
        gone = [" ".join((*place, key, "is gone")) for key in pinned if key not in present]
        return gone + [
            loss for key in pinned if key in present for loss in lost(pinned[key], present[key], (*place, key))
        ]
    if isinstance(pinned, list) and isinstance(present, list):
        gone = [" ".join((*place, item, "is gone")) for item in pinned if item not in present]
        in_order = [item for item in present if item in pinned] == pinned
        return gone or ([] if in_order else [" ".join((*place, "is in another order"))])
    return [] if pinned == present else [" ".join((*place, f"was {pinned}, and is {present}"))]


def commands():
    airgap, window = import_module("analyzer.cli.main").airgap, import_module("analyzer.gui.main").airgap_analyzer
    named = {"airgap": airgap, "airgap-analyzer": window}
    named |= {f"airgap {name}": command for name, command in airgap.commands.items()}
    return {name: _command(command) for name, command in named.items()}


def _command(command):
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    options = {flag: each for each in command.params if isinstance(each, click.Option) for flag in each.opts}
    spellings = {f"argument {place}": each for place, each in enumerate(arguments, 1)} | options
    # Commands such as build have a few options of their own, although settings have those names.
    shared = (
        _SETTINGS if {each.name for each in command.params} & set(_SETTINGS) - {"nav", "definitions", "kmac"} else ()
    )
    return {
        NEEDS: [spelling for spelling, each in spellings.items() if each.required],
        "settings": sorted(flag for flag, each in options.items() if each.name in shared),
        **{spelling: _parameter(each) for spelling, each in spellings.items() if each.name not in shared},
    }


def _parameter(parameter):
    told = parameter.to_info_dict()
    traits = {"flag": told.get("is_flag"), "repeats": told["multiple"] or told["nargs"] < 0}
    return {trait: True for trait, has in traits.items() if has} | (
        {"default": str(told["default"])} if told["default"] else {}
    )


def settings():
    """With the words that each takes. The defaults are free to improve."""
    options = import_module("analyzer.cli.main").airgap.commands["check"].params
    return {each.name: sorted(getattr(each.type, "choices", ())) for each in options if each.name in _SETTINGS}


def tables():
    capture = analyzer.load(SAMPLE).only([1])
    names = [line.partition(":")[0] for line in _printed("tables").splitlines() if not line.startswith(" ")]
    return {
        name + " --raw" * raw: _columns(capture.table(name, raw=raw).schema) for name in names for raw in (False, True)
    }


def _columns(schema):
    return [f"{name}: {dtype}" for name, dtype in schema.items()]


def field_names():
    rows = csv.DictReader(io.StringIO(_printed("fields", "--csv")))
    return {"columns": rows.fieldnames, "names": sorted({row["name"] for row in rows})}


def reports():
    with tempfile.TemporaryDirectory() as folder:
        as_json, as_junit = Path(folder, "report.json"), Path(folder, "report.xml")
        _printed("check", SAMPLE, "--report", as_json, "--report", as_junit)
        codes = sorted(case.get("name") for case in ElementTree.parse(as_junit).iter("testcase"))
        return {"finding codes": codes, "JSON": _keys(json.loads(as_json.read_bytes()))}


def _keys(report):
    """A table has the keys of its first row."""
    inner = {key: value[0] if isinstance(value, list) and value else value for key, value in report.items()}
    return {key: sorted(value) if isinstance(value, dict) else [] for key, value in inner.items()}


def python():
    capture = analyzer.load(SAMPLE)
    message = capture.message(1, checked=False)
    examples = {"Capture": capture, "Settings": analyzer.Settings(), "Message": message, "TreeNode": message.tree[0]}
    return {
        "exports": sorted(name for name in analyzer.__all__ if hasattr(analyzer, name)),
        "load": _signature(analyzer.load),
        **{name: _members(example) for name, example in examples.items()},
    }


def _members(example):
    names = [name for name in dir(example) if name in _OPERATORS or not name.startswith("_")]
    members = {name: getattr(example, name) for name in names if name not in _NOT_PROMISED}
    return {name: _signature(member) if callable(member) else "attribute" for name, member in members.items()}


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    signature = {NEEDS: [each.name for each in parameters if each.default is each.empty]}
    for place, each in enumerate(parameters, 1):
        signature[each.name] = {"keyword": each.kind != each.POSITIONAL_ONLY}
        signature[each.name] |= {} if each.kind == each.KEYWORD_ONLY else {"place": place}
        signature[each.name] |= {} if each.default is each.empty else {"default": repr(each.default)}
    return signature


def _printed(*arguments):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)) as output:
        assert main(list(map(str, arguments))) in (0, 1)
    return output.buffer.getvalue().decode()


PARTS = {part.__name__: part for part in (commands, settings, tables, field_names, reports, python)}


def _as_text(value, depth=0):
    """JSON with a line for each command's option, table or method."""
    if depth == 3 or not isinstance(value, dict):
        return json.dumps(value)
    lines = (f"{'  ' * (depth + 1)}{json.dumps(key)}: {_as_text(inner, depth + 1)}" for key, inner in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{'  ' * depth}}}"


if __name__ == "__main__":
    PINNED.write_text(_as_text({name: part() for name, part in PARTS.items()}) + "\n")
