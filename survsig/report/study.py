"""What a report is asked, and the results that several of its sections share."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, TypeVar

import survsig
from survsig.compiler.analysis.decision import Decision, Requirement
from survsig.compiler.analysis.results.importance import Importance
from survsig.compiler.analysis.results.sequences import Sequences
from survsig.compiler.analysis.results.summary import Summary
from survsig.compiler.models.event_trees import EventTrees
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.structure import Structure
from survsig.compiler.models.system import System
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.number_text import time_text
from survsig.compiler.support.time_shares import seconds_for, time_share
from survsig.evidence import Model
from survsig.npi import LifeData, SurvivalCurve

_Result = TypeVar("_Result")

Tops: TypeAlias = Mapping[str, FaultTree]


class NotApplicable(Exception):
    """A section has nothing to work on. The message says why, if that is worth saying."""


class Finding(NamedTuple):
    """What a section adds to the summary. `verdict` is the answer to a requirement."""

    question: str
    answer: str
    verdict: str = ""


Parts: TypeAlias = Iterator[str | Finding]


@dataclass
class Study:
    """The arguments of `save_report`, checked; and the results so far."""

    subject: Model | Tops
    data: LifeData | None
    times: Floats | None
    require: Requirement | None
    sequences: Sequences | EventTrees | None
    discrete: bool = False
    probability: float | None = None
    bounds: bool = False
    scheduler: str | None = None
    age: float | None = None
    unknown_state: bool = False
    confidence: float | None = None
    prior: Any = None
    uncertainty: int | None = None
    seed: int | None = None
    initiator: str = ""  # where the system is a sequence, the event that it follows
    # Bounds, from the laws at the last time.
    failure: tuple[float, float] | None = field(default=None, init=False)
    curve: SurvivalCurve | None = field(default=None, init=False)
    decision: Decision | None = field(default=None, init=False)
    importance: Importance | None = field(default=None, init=False)
    _without_diagram: Summary | None = field(default=None, init=False)

    @property
    def is_plant(self) -> bool:
        """Whether the report is on several top events, and not on one system."""
        return isinstance(self.subject, Mapping)

    @property
    def model(self) -> Model:
        """The one system or signature."""
        if isinstance(self.subject, Mapping):
            raise NotApplicable
        return self.subject

    @property
    def systems(self) -> list[System]:
        if isinstance(self.subject, Mapping):
            return list(self.subject.values())
        return [self.subject] if isinstance(self.subject, System) else []

    @property
    def mission_time(self) -> float | None:
        """The last time asked for, which serves where there can be only one."""
        return None if self.times is None else float(self.times.max())

    @property
    def condition(self) -> str:
        """What every answer for a sequence must say, to follow a question."""
        return f", given the initiating event {self.initiator}" if self.initiator else ""

    @property
    def unit_of_laws(self) -> str | None:
        """Hours if the model says so, or else that of the data."""
        if any(system._hourly_laws for system in self.systems):
            return "hours"
        return self.data.unit if self.data else None

    def when(self, time: float, by_laws: bool = False) -> str:
        """As in "time 500" or, where the unit is known, "500 hours"."""
        unit = self.unit_of_laws if by_laws else self.data.unit if self.data else None
        return f"{time_text(time)} {unit}" if unit else f"time {time_text(time)}"

    def system(self) -> System:
        """The fault tree or network."""
        if not isinstance(self.model, System):
            raise NotApplicable(
                "This needs a fault tree or a network, and only a signature is given."
            )
        if isinstance(self.model, Structure):
            raise NotApplicable("This needs a fault tree or a network, not a structure function.")
        return self.model

    def summary(self) -> Summary:
        """What the system consists of. A diagram is not waited for twice."""
        if self._without_diagram:
            return self._without_diagram
        with time_share(0.5):
            found = survsig.summary(self.model, thorough=False)
        if found.kind in ("network", "fault tree") and found.nodes is None:
            self._without_diagram = found
        return found

    def lacks_diagram(self) -> bool:
        """Whether this is a tree or network whose diagram is out of reach."""
        return self.summary() is self._without_diagram

    def lacks_laws(self) -> bool:
        """Whether some component has no failure probability."""
        system = self.system()
        stated = len(system.laws) + len(initiators_of(system))
        return self.probability is None and stated < len(system.components)


def most_of_the_time() -> float:
    """The seconds for refining bounds, which leave some for using them."""
    return seconds_for(0.7)


def tightest(rounds: Iterator[_Result]) -> _Result:
    """The last of a sequence of ever tighter bounds."""
    return deque(rounds, maxlen=1)[0]
