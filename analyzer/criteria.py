"""What a bench asks of a capture, beyond having no error."""

from dataclasses import dataclass

from analyzer.errors import AnalyzerError

FAIL_ON = ("error", "warning")  # from grave to mild


@dataclass(frozen=True)
class Criteria:
    fail_on: str = "error"
    min_availability: float | None = None

    def __post_init__(self) -> None:
        if self.fail_on not in FAIL_ON:
            raise AnalyzerError(f"fail_on must be {' or '.join(FAIL_ON)}, not {self.fail_on!r}")
        share = self.min_availability
        if share is not None and not (isinstance(share, int | float) and 0 <= share <= 1):
            raise AnalyzerError(f"min_availability must be a share from 0 to 1, not {share!r}")

    @property
    def failing(self) -> tuple[str, ...]:
        """The severities that give FAIL."""
        return FAIL_ON[: FAIL_ON.index(self.fail_on) + 1]
