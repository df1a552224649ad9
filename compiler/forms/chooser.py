"""The one place that chooses how a system is compiled.

Rival methods take turns by the work that they have done. The clock and the memory limit only stop
work, and what is kept from earlier questions only saves time. So a question meets the same forms
on any machine, with any number of cores, and after any other question.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from survsig.compiler.models.system import System
from survsig.compiler.support.errors import InputError, LimitError
from survsig.compiler.support.limits import budget
from survsig.compiler.support.work import SECOND, UPDATES
from survsig.compiler.systems.compiled import Logic, logic_of

from .cut_wires import cut_wires
from .eliminated import elimination
from .exact import exact_diagram
from .form import Focus, Form, Method
from .narrow import narrow_diagrams
from .truncated import truncated
from .weighted import WeightedSum

METHODS: dict[str, Callable[[Logic, Focus], Method | None]] = {
    "diagram": exact_diagram,
    "elimination": elimination,
    "narrow diagrams": narrow_diagrams,
    "cut wires": cut_wires,
    "truncated": truncated,
}
"""Each gives None where it does not apply, or has no hope. In a tie, the earlier has the turn."""

_HEAD_START = SECOND // 64  # before a method with no lead has its first turn
_HANDICAP = 12  # on the work of a method whose bounds are far behind another's
_ONLY: ContextVar[str | None] = ContextVar("only", default=None)


@contextmanager
def only(name: str) -> Iterator[None]:
    """In this block, ask for one method by name, wherever it applies and however it would fare."""
    token = _ONLY.set(name)
    try:
        yield
    finally:
        _ONLY.reset(token)


@dataclass
class _Runner:
    method: Method
    spent: int = 0
    width: float = math.inf  # of its narrowest bounds
    awaited_until: float = 0.0  # the work up to which its next form is worth waiting for

    @property
    def is_awaited(self) -> bool:
        return self.spent < self.awaited_until

    @property
    def standing(self) -> float:
        """The runner with the least has the next turn."""
        lead, pace, share = self.method.lead, self.method.pace, self.method.share
        if not lead:
            return _HEAD_START + self.spent / share
        return pace * min(self.spent, lead) + max(self.spent - lead, 0) / share


def refinements(subject: System | Logic | WeightedSum, focus: Focus) -> Generator[Form, None, None]:
    """Ever better forms, until one is exact. A `LimitError` ends them if a limit stops them all.

    The work keeps to the limits that are in force at each step.
    """
    if isinstance(subject, WeightedSum):
        return subject.refinements(focus, refinements, _ONLY.get() in (None, "elimination"))
    logic, chosen = subject if isinstance(subject, Logic) else logic_of(subject), _ONLY.get()
    focus = replace(focus, is_named=bool(chosen))
    methods = [make(logic, focus) for name, make in METHODS.items() if chosen in (None, name)]
    if not any(methods):
        raise InputError(f"the form {chosen!r} cannot answer this question about this system")
    # Minimal sets are right or not there. Only the diagram can add that negations are harmless.
    may_wait = not chosen and (not focus.sets or logic.has_negations)
    runners = [_Runner(method, awaited_until=method.lead) for method in methods if method]
    return _turns(runners, focus, may_wait)


def _is_due_again(last: Form, is_cheap: bool, work: int, focus: Focus) -> bool:
    """While no better form comes, a question may settle for the last one after all."""
    if is_cheap or focus.sets:
        return last.is_cheap and not is_cheap
    return last.is_cheap or (not focus.anytime and work > max(1.5 * last.work, 4 * SECOND))


def _width(form: Form, focus: Focus) -> float:
    """The gap in one typical case, as a share of the smaller of failure and survival."""
    case = focus.failure[len(focus.failure) // 2, None]
    least, most = form.outcomes(1 - case, case)
    return float((most - least).min() / (least.min() + 1e-300))


def _turns(runners: list[_Runner], focus: Focus, may_wait: bool) -> Generator[Form, None, None]:
    work, stopped = 0, None
    last: Form | None = None
    try:
        while runners:
            runner = min(runners, key=lambda one: one.standing)
            try:
                step = next(runner.method.steps, None)
            except LimitError as error:
                if budget().seconds_left() <= 0:
                    raise
                step, stopped = None, error.with_traceback(None)  # which would hold on to memory
            if step is None:
                runners.remove(runner)
                continue
            spent = focus.passes * step.cost // UPDATES if isinstance(step, Form) else step
            is_behind = 10 * min(one.width for one in runners) < min(runner.width, 5)
            runner.spent += spent * _HANDICAP if is_behind and runner.method.is_gradual else spent
            work += spent
            if isinstance(step, Form):
                if step.is_exact:
                    yield replace(step, is_cheap=False, work=work)
                    return
                has_rivals = len(runners) > 1 and runner.spent >= runner.method.lead
                if has_rivals and len(focus.failure) and not focus.sets:
                    runner.width = min(runner.width, _width(step, focus))
                runner.awaited_until = runner.spent + runner.method.grace if step.is_cheap else 0
            is_cheap = may_wait and any(one.is_awaited for one in runners)
            if isinstance(step, Form) or (last and _is_due_again(last, is_cheap, work, focus)):
                form = step if isinstance(step, Form) else last
                assert form
                cause = stopped.cause if stopped else ""
                yield (last := replace(form, is_cheap=is_cheap, work=work, cut_short=cause))
        if stopped:
            raise stopped
    finally:
        for runner in runners:
            runner.method.steps.close()
