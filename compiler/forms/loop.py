"""The one loop that reads compiled forms until the answer is good enough."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from survsig.compiler.support.errors import LimitError, notify
from survsig.compiler.support.limits import Budget, budget, under

from .form import Form, Outcomes

_Value = TypeVar("_Value")

Forms: TypeAlias = Generator[Form, None, None]
Reader: TypeAlias = Callable[[Form, _Value | None], _Value | None]
"""Gives the answer from a form and the answer so far; None if the form tells nothing new."""


class Refined(NamedTuple, Generic[_Value]):
    """The best answer, the form that it came from, and what a limit had to do with it."""

    value: _Value
    is_enough: bool
    cut_short: str
    form: Form

    @property
    def is_final(self) -> bool:
        is_exact = isinstance(self.value, Outcomes) and self.value.is_exact
        return self.is_enough and (is_exact or not self.form.is_cheap)


def _rounds(
    forms: Forms, read: Reader[_Value], is_enough: Callable[[_Value], bool], limits: Budget
) -> Iterator[Refined[_Value]]:
    """Each answer. If a limit is reached, the last comes again with the cause."""
    best: Refined[_Value] | None = None
    with closing(forms):
        while not (best and best.is_final):
            try:
                with under(limits):
                    if (form := next(forms, None)) is None:
                        return
                    if (value := read(form, best.value if best else None)) is None:
                        continue
                    best = Refined(value, form.is_exact or is_enough(value), form.cut_short, form)
            except LimitError as error:
                if best is None:
                    raise
                yield best._replace(cut_short=error.cause)
                return
            yield best


def refine(
    forms: Forms, read: Reader[_Value], is_enough: Callable[[_Value], bool]
) -> Refined[_Value]:
    """The first answer that is enough, or the best at a limit. With none, the limit is an error."""
    best = None
    for best in _rounds(forms, read, is_enough, budget()):  # noqa: B007
        pass
    assert best, "the last form is exact, and tells all"
    return best


def readings(
    forms: Forms, read: Reader[_Value], is_enough: Callable[[_Value], bool], limits: Budget
) -> Iterator[_Value]:
    """Each answer up to the first that is enough. A limit ends them with a notice."""
    earlier = None
    for found in _rounds(forms, read, is_enough, limits):
        if found.form is earlier:
            notify(f"the bounds are the best so far: {found.cut_short}")
            return
        earlier = found.form
        yield found.value
        if found.is_enough:
            return
