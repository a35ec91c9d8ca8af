"""The rule reference: every declared rule, as a table."""

import polars as pl

from analyzer.findings.catalogue import RULES
from analyzer.findings.rule import Rule
from analyzer.protocols.airgap.icd import VERSION_0F, Icd


def rule_reference(icd: Icd = VERSION_0F) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "code": code,
            "severity": rule.severity,
            "clause": rule.clause,
            "party": rule.listed_party,
            "when": icd.renumbered(rule.when),
            "case": icd.renumbered(rule.cases.noun),
            "not_judged_if": icd.renumbered("; ".join(need.otherwise for need in rule.needs)),
            "live": _wait_in_words(rule),
            "advice": icd.renumbered(rule.advice),
        }
        for code, rule in RULES.items()
    )


def _wait_in_words(rule: Rule) -> str:
    """When a live watch reports the rule's findings."""
    wait = rule.live if isinstance(rule.live, str) else f"after {rule.live:g} s" if rule.live else "at once"
    return wait + "; in a long watch, at the end" * rule.looks_back
