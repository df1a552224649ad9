"""The decisions on a requirement, as they enter the description of a result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from survsig.compiler.analysis.decision import Decision, Requirement, overall
from survsig.compiler.support.description import Column, To
from survsig.compiler.support.number_text import time_text


@dataclass(frozen=True)
class Verdict:
    """A decision for each time. With no requirement, it adds nothing."""

    requirement: Requirement | None = None
    decisions: Sequence[Decision] = ()

    def columns(self) -> list[Column]:
        if not self.requirement:
            return []
        return [
            Column("decision", [one.answer for one in self.decisions], json_key="decisions"),
            Column(
                "reason", [one.reason for one in self.decisions], json_key="reasons", to=To.DATA
            ),
        ]

    def facts(self) -> dict[str, Any]:
        if not self.requirement:
            return {}
        decision = self.overall()
        return self.requirement.entries | {"decision": decision.answer, "reason": decision.reason}

    def remarks(self, *, timed: bool = True, momentary: bool = False) -> list[str]:
        """The question for all the times together, and its answer."""
        if not self.requirement:
            return []
        decision = self.overall()
        verb, until = ("work", "at") if momentary else ("survive", "to")
        when = f"{until} {time_text(decision.time)}" if timed else ""
        if decision.measure != "survival":
            return [f"Is {self.requirement.claim(decision.measure, when)}?", str(decision)]
        return [f"Does it {self.requirement.question(when, verb)}?", str(decision)]

    def overall(self) -> Decision:
        return overall(self.decisions)
