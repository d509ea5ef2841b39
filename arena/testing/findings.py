"""What the kit found, and its report for people."""

import itertools
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from arena.text import counted

Status = Literal["passed", "warning", "failed", "skipped"]

_WIDTH = 100


@dataclass(frozen=True)
class Finding:
    """One check on one model. A warning or a failure says in `mend` what to do about it."""

    model: str
    check: str
    status: Status
    detail: str
    mend: str = ""


class Fault(Exception):
    """Raised by a check: what is wrong, and how to mend it."""

    def __init__(self, detail: str, mend: str) -> None:
        super().__init__(detail)
        self.detail, self.mend = detail, mend


class Inapplicable(Exception):
    """Raised by a check that has nothing to say about this model."""


def as_text(findings: Sequence[Finding]) -> str:
    lines = []
    for model, group in itertools.groupby(findings, lambda each: each.model):
        lines.append(model)
        for each in group:
            status = each.status.upper() if each.mend else each.status
            lead = f"  {status:<9}{each.check:<12}"
            for text in filter(None, [each.detail, each.mend and f"To mend: {each.mend}"]):
                lines += textwrap.wrap(
                    text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead)
                )
                lead = " " * len(lead)
        lines.append("")
    counts = Counter(each.status for each in findings)
    lines.append(
        f"{counts['passed']} passed, {counts['failed']} failed, "
        f"{counted(counts['warning'], 'warning')}, {counts['skipped']} skipped."
    )
    return "\n".join(lines)
