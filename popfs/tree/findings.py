"""What lint says about content that is stored correctly but plays badly."""

from typing import Literal, Self


class Finding(str):
    """A line of lint. It is its own text, so that it can go wherever a warning goes."""

    code: str
    """Names the kind of finding in `popfs check --json`. A released code never changes."""

    severity: Literal["warning", "note"]

    def __new__(
        cls, code: str, text: str, severity: Literal["warning", "note"] = "warning"
    ) -> Self:
        finding = super().__new__(cls, text)
        finding.code, finding.severity = code, severity
        return finding


class Reminder(str):
    """A warning that every save of a file repeats. A mount or `watch` gives it only once."""
