"""What every form of the report says."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from analyzer.capture import Capture
from analyzer.criteria import Criteria
from analyzer.errors import AnalyzerError, printable
from analyzer.findings.catalogue import RULES, codes_meant
from analyzer.findings.collect import DEVIATION, counts_of
from analyzer.findings.counts import occurrences
from analyzer.findings.rule import ERROR, NOTE, SEVERITIES, WARNING
from analyzer.findings.verdict import FINDINGS, Verdict, verdict, with_doubts
from analyzer.receiver.limit import shares
from analyzer.views.summary.review import comments
from analyzer.views.tables.protection import limit_remarks
from analyzer.wording import counted

_KINDS = (ERROR, DEVIATION, WARNING, NOTE)


@dataclass(frozen=True)
class Report:
    capture: Capture
    criteria: Criteria
    verdict: Verdict
    findings: pl.DataFrame

    @classmethod
    def of(cls, capture: Capture, criteria: Criteria | None = None, doubts: Iterable[str] = ()) -> "Report":
        if not len(capture.dissection):  # a test bench must not take an empty capture for a good one
            raise AnalyzerError(f"{capture.path}: there are no messages to check")
        criteria = criteria or Criteria()
        judged = with_doubts(verdict(capture.dissection, criteria), doubts)
        return cls(capture, criteria, judged, capture.table("findings"))

    @property
    def icd(self) -> str:
        """The name of the definitions by which the capture was judged."""
        return self.capture.icd.title

    @property
    def definitions(self) -> dict[str, str] | None:
        """The `name`, `path` and `sha256` of the definitions file; None under 0f."""
        source = self.capture.icd.source
        return asdict(source) if source else None

    @property
    def when(self) -> dict[str, str]:
        """By code, what raises a finding, with the numbers on the wire."""
        return {code: self.capture.icd.renumbered(rule.when) for code, rule in RULES.items()}

    @property
    def deviations(self) -> pl.DataFrame:
        return self.findings.filter("waived")

    @property
    def comments(self) -> pl.DataFrame:
        return comments(self.capture.dissection)

    @property
    def occurrences(self) -> pl.DataFrame:
        """How often each message and packet of the ICD occurred."""
        return occurrences(self.capture.dissection)

    @property
    def counts(self) -> dict[str, int]:
        """By severity, without the findings that are waived."""
        counts = counts_of(self.findings)
        return {name: counts[name] for name in reversed(SEVERITIES)}

    @property
    def reasons(self) -> list[str]:
        """Those that the summary does not give by counting errors."""
        return [each.reason for each in self.verdict.grounds if each.topic != FINDINGS or not self.counts["error"]]

    @property
    def summary(self) -> str:
        counts = ", ".join(counted(count, name) for name, count in self.counts.items())
        return f"{counts} in {counted(len(self.capture), 'message')}"

    @property
    def muted(self) -> list[str]:
        return sorted(codes_meant(self.capture.dissection.settings.mute))

    @property
    def caveats(self) -> list[str]:
        """What limits the verdict."""
        return [*self.capture.warnings, *self.exemptions]

    @property
    def exemptions(self) -> list[str]:
        """The rules that are muted, and the waivers that accept nothing."""
        unused = (
            f"The waiver of {waiver} (line {waiver.line} of the review) matches no finding."
            for waiver in self.verdict.unused_waivers
        )
        return [*[f"Muted: {', '.join(self.muted)}."] * bool(self.muted), *unused]

    @property
    def within_limit(self) -> pl.DataFrame:
        """Each stream's share of time within the alert limit, if one is given, from the worst up."""
        return shares(self.capture.dissection).sort("share", maintain_order=True)

    @property
    def level_remarks(self) -> list[str]:
        """What those shares rest on."""
        return limit_remarks(self.capture.dissection)

    def by_code(self, most: int) -> list[tuple[str, str, int, pl.DataFrame]]:
        """From grave to mild: the severity, the code, how many there are, and the first of them.

        Findings that are waived follow the errors, and have DEVIATION for a severity.
        """
        kind = pl.when("waived").then(pl.lit(DEVIATION)).otherwise("severity")
        groups = self.findings.with_columns(kind=kind).partition_by("kind", "code", as_dict=True)
        order = sorted(groups, key=lambda key: (_KINDS.index(key[0]), groups[key]["number"][0]))
        return [(key[0], key[1], groups[key].height, groups[key].head(most)) for key in order]


def finding_text(finding: Mapping[str, Any]) -> str:
    """A finding's sentence on one line, and for a deviation who accepted it and why."""
    accepted = f" Accepted{' by ' + finding['by'] if finding['by'] else ''}: {finding['reason']}"
    return printable(finding["text"] + accepted * finding["waived"])
