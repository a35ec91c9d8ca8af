import csv
import io
import re

import pytest

from analyzer.cli.main import main
from analyzer.findings.catalogue import RULES
from analyzer.findings.rule import CAPTURE, PARTIES


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_a_rule_names_its_clause_unless_it_is_about_the_capture(rule):
    standard = r"(20E087|ICAO|IS-GPS-200|TS 44\.031|SUBSET-[\d-]+)( [\d.]+)?"
    assert re.fullmatch("" if rule.party == CAPTURE else f"{standard}|deduced", rule.clause)
    assert rule.listed_party in PARTIES


def test_the_command_lists_every_rule(capsys):
    assert main(["rules", "--csv"]) == 0
    rows = {row["code"]: row for row in csv.DictReader(io.StringIO(capsys.readouterr().out))}
    assert list(rows) == list(RULES)
    assert list(rows["ack.missing"].values())[:4] == ["ack.missing", "error", "20E087 5.3.1", "train"]


def test_a_search_shows_the_details_of_the_rules_that_it_finds(capsys):
    assert main(["rules", "5.3.7"]) == 0
    assert re.fullmatch(r"code .*\nsession\.resume .*\n    case: message 175\n(    .*\n)+", capsys.readouterr().out)
    assert main(["rules", "no such thing"]) == 2
