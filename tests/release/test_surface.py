"""A program that was written against a release keeps working."""

import json
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from analyzer.filters.conditions import Condition
from analyzer.protocols.airgap.icd import VERSION_0F
from tests.release.surface import NEEDS, PARTS, PINNED, lost
from tests.support.pages import ROOT


@pytest.mark.parametrize("part", PARTS)
def test_nothing_has_gone(part):
    assert lost(json.loads(PINNED.read_bytes())[part], PARTS[part]()) == []


@pytest.mark.parametrize("program", ["airgap", "airgap-analyzer"])
def test_the_program_is_installed_under_its_name(program, capsys):
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["scripts"]
    module, function = scripts[program].split(":")

    assert getattr(import_module(module), function)(["-h"]) == 0
    assert capsys.readouterr().out.startswith(f"Usage: {program} ")


def test_every_filter_name_and_named_value_is_still_understood():
    filters = Path(__file__).with_name("filters.txt").read_text(encoding="utf-8").splitlines()

    assert len(filters) > 500
    for text in filters:
        Condition.of(text, VERSION_0F)  # it raises at a name or a word that it does not know


@pytest.mark.parametrize(
    ("change", "losses"),
    [
        ({}, []),
        ({"columns": ["new", "a", "newer", "b"], "option": {"default": 1, "repeats": True}, NEEDS: [], "more": 1}, []),
        ({"columns": ["a"]}, ["columns b is gone"]),
        ({"columns": ["b", "a"]}, ["columns is in another order"]),
        ({"option": {}}, ["option default is gone"]),
        ({"option": {"default": 2}}, ["option default was 1, and is 2"]),
        ({NEEDS: ["file", "other"]}, ["needs other now"]),
    ],
)
def test_an_addition_is_no_loss_and_all_else_is(change, losses):
    pinned = {"columns": ["a", "b"], "option": {"default": 1}, NEEDS: ["file"]}

    assert lost(pinned, pinned | change) == losses
