"""Which of several designs lasts longest."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.signature.confidence import cell_errors
from survsig.compiler.signature.tables import AnySignature, SignatureEstimate
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.errors import InputError, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.plottable import Plottable
from survsig.npi.components.beta_binomial import beta_binomial
from survsig.npi.components.life_data import LifeData, counts_by_type, data_remarks
from survsig.npi.curves.band import laws_remark, titled
from survsig.npi.curves.bound import Bound
from survsig.npi.curves.curve import SurvivalCurve
from survsig.npi.curves.mixing import Table, tables_of
from survsig.npi.curves.typed_system import Basis

from .comparison import Pairing, curves_and_method
from .comparison_result import SURELY_BELOW_ONE, side_by_side
from .precedence import drops, shared_type, shared_type_bounds


class Longest(NamedTuple):
    """The lower and upper probability that each design lasts longest, in their order."""

    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Designs(Described, Plottable):
    """Several designs, with the chance that each lasts longest. `survsig.compare_designs` makes it.

    Attributes
    ----------
    names
        The designs, in the order that everything else follows.
    method
        "shared type", "separate types", or "curves" if the probability is not available.
    unavailable
        Why the probability is not available; empty if it is.
    curves
        Each design's survival curve, by name. It is empty without data.
    is_estimate
        Whether anything is estimated by sampling.
    standard_error
        A conservative one for `lasts_longest`; 0 unless that is an estimate.
    cut_short
        Why a limit stopped the work early; empty if none did.
    """

    names: tuple[str, ...]
    method: str
    unavailable: str
    curves: Mapping[str, SurvivalCurve]
    is_estimate: bool
    standard_error: float
    cut_short: str = field(default="", kw_only=True)
    _longest: Longest | None = field(kw_only=True)

    @property
    def lasts_longest(self) -> Longest:
        """Arrays of the lower and upper probability that each design outlasts all the others.

        A tie counts against a design in `lower`, and for it in `upper`.
        """
        if self._longest is None:
            raise InputError(
                f"the probability of lasting longest is not available: {self.unavailable}",
                "Compare the survival curves, or two designs at a time.",
            )
        return self._longest

    @property
    def known_laws(self) -> tuple[str, ...]:
        """The types, of any design, for which a failure law is used in place of data."""
        return natural_order({kind for curve in self.curves.values() for kind in curve.known_laws})

    def describe(self, times: ArrayLike | None = None) -> Description:
        """What the command `compare` gives. Its one table for CSV is that of the times, if given.

        Parameters
        ----------
        times
            For the survival curves.
        """
        if times is not None and not self.curves:
            raise InputError("survival comes from life data", f"Give it with {option('data')}.")
        letters = [letter(number) for number in range(len(self.names))]
        named = zip(map(str.upper, letters), self.names, strict=True)
        legend = Description(remarks=[f"{one}: {name}" for one, name in named if one != name])
        data = LifeData({k: one for curve in self.curves.values() for k, one in curve.data.items()})
        facts: dict[str, Any] = {
            "data": counts_by_type(data),
            "designs": self.names,
            "estimate": self.is_estimate,
            "unavailable": self.unavailable,
        }
        remarks = data_remarks(data) + laws_remark(self.known_laws)
        if self.method == "shared type":
            facts["assumes_no_ties"] = True
            remarks += ["It assumes no ties: no two components fail at the same time."]
        if self.unavailable:
            remarks += [f"The probability of lasting longest is not available: {self.unavailable}."]
        parts, is_by_time = [self._table()], times is not None or bool(self.unavailable)
        if is_by_time:
            curves = dict(zip(letters, self.curves.values(), strict=True))
            chances = replace(parts[0], to=To.JSON if self.unavailable else To.TEXT | To.JSON)
            parts = [chances, legend, side_by_side(curves, times, self.is_estimate)]
        return Description(
            parts=parts,
            facts=facts,
            constants={"method": self.method, "known_laws": self.known_laws},
            remarks=remarks,
            index="time" if is_by_time else "design",
            cut_short=self.cut_short,
        )

    def _table(self) -> Description:
        found = self._longest
        lower: Any = [None] * len(self.names)
        upper = lower
        if found is not None:
            lower, upper = np.minimum(found.lower, SURELY_BELOW_ONE), found.upper
        columns = [
            Column("design", self.names, to=To.ALL & ~To.JSON),
            Column("lower", lower, "probability", "lower"),
            Column("upper", upper, "probability", "upper"),
        ]
        if is_estimate := self.standard_error > 0:
            errors = [self.standard_error] * len(self.names)
            columns += [Column("standard_error", errors, "standard error")]
        title = titled("NPI lower and upper probability of lasting longest", is_estimate)
        return Description(f"{title} (method: {self.method})", columns, key="lasts_longest")

    def __repr__(self) -> str:
        estimate = ", an estimate" if self.is_estimate else ""
        return f"<Designs: {len(self.names)} compared by {self.method}{estimate}>"


def letter(number: int) -> str:
    """The letter of a design, counted from 0: a to z, and then aa, ab and so on."""
    before, last = divmod(number, len(ascii_lowercase))
    return (letter(before - 1) if before else "") + ascii_lowercase[last]


def compared_designs(designs: Mapping[str, Basis], pairing: Pairing) -> Designs:
    """The comparison, once the data is checked."""
    systems = list(designs.values())
    curves, method, unavailable = curves_and_method(systems, pairing)
    longest, errors = None, []
    if pairing.is_one_type:
        errors = [float(cell_errors(s).max()) for s in systems if isinstance(s, SignatureEstimate)]
        longest = _as_columns(_of_one_type(systems))
    elif not unavailable:
        errors = [
            max(float(bound.in_gaps.error.max()) for bound in (curve._lower, curve._upper))
            for curve in curves
            if curve.is_estimate
        ]
        longest = _as_columns(_of_separate_types(curves))
    return Designs(
        tuple(designs),
        "curves" if unavailable else method,
        unavailable,
        dict(zip(designs, curves, strict=False)),
        bool(errors) or any(curve.is_estimate for curve in curves),
        sum(errors, 0.0),
        _longest=longest,
    )


def _as_columns(rows: Sequence[tuple[float, float]]) -> Longest:
    return Longest(*(frozen(np.clip(side, 0.0, 1.0)) for side in zip(*rows, strict=True)))


def _of_separate_types(curves: Sequence[SurvivalCurve]) -> list[tuple[float, float]]:
    """A design is least likely to last longest when it is early and all the others are late."""
    rows = []
    for place, own in enumerate(curves):
        budget().tick("comparing the designs", place, len(curves))
        others = [*curves[:place], *curves[place + 1 :]]
        lower = _outlasts(own._lower, [other._upper for other in others], wins_ties=False)
        upper = _outlasts(own._upper, [other._lower for other in others], wins_ties=True)
        rows.append((lower, upper))
    return rows


def _outlasts(own: Bound, others: Sequence[Bound], wins_ties: bool) -> float:
    works, fails, _ = own.in_gaps
    masses, ends = np.append(drops(works, fails), works[-1]), np.append(own.steps, np.inf)
    for other in others:
        ended = np.concatenate([[0.0], other.in_gaps.fails, [1.0]])
        steps = np.append(other.steps, np.inf)
        masses = masses * ended[np.searchsorted(steps, ends, "right" if wins_ties else "left")]
    return float(masses.sum())


def _of_one_type(systems: Sequence[Basis]) -> list[tuple[float, float]]:
    """A design lasts longest if it outlasts the others in parallel, which are one system too."""
    rows = []
    tables = [tables_of(one, False) for one in systems if isinstance(one, AnySignature)]
    for place, own in enumerate(systems):
        if len(tables) < len(systems):
            rivals = [*systems[:place], *systems[place + 1 :]]
            beaten = shared_type_bounds([own], rivals)[1]
            rows.append((1 - beaten, shared_type_bounds(rivals, [own])[1]))
            continue
        (worst, best), others = tables[place], tables[:place] + tables[place + 1 :]
        weakest, strongest = (
            functools.reduce(_in_parallel, side) for side in zip(*others, strict=True)
        )
        # Both may be down from the start, or never fail.
        tie = worst.fails[-1] * strongest.fails[-1] + worst.works[0] * strongest.works[0]
        rows.append((shared_type(strongest, worst) - tie, shared_type(weakest, best)))
    return rows


def _in_parallel(first: Table, second: Table) -> Table:
    size, other = first.works.size - 1, second.works.size - 1
    works: Floats = np.zeros(size + other + 1)
    fails = works.copy()
    for count in range(size + 1):
        budget().tick("comparing the designs", count, size)
        # With every total equally likely, this is the chance of each split given its total.
        split = beta_binomial(other, count + 1, size - count + 1, False)
        split = split * ((size + other + 1) / (size + 1))
        totals = slice(count, count + other + 1)
        works[totals] += split * (first.works[count] + first.fails[count] * second.works)
        fails[totals] += split * first.fails[count] * second.fails
    return Table(works, fails)
