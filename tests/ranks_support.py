"""NPI by its definition: all the rankings of future units among the observed ones."""

import math
from collections import Counter
from fractions import Fraction


def rankings(failures, censored, ages):
    """The equally likely orders of (time last seen, is a failure, future unit or None).

    A future unit is known to work at its age, as a censored one is at its time.
    """
    units = [(time, True, None) for time in failures] + [(time, False, None) for time in censored]
    units += [(age, False, number) for number, age in enumerate(ages)]
    orders = [()]
    for unit in sorted(units, key=lambda unit: (unit[0], not unit[1]), reverse=True):
        places = range(1 if unit[1] else len(orders[0]) + 1)
        orders = [(*order[:at], unit, *order[at:]) for order in orders for at in places]
    return orders


def survivals(failures, censored, ages, times):
    """For the lower and the upper bound: the chance of each tuple of the units' survived counts.

    A unit's count is how many of the further `times` it survives.
    """
    orders, lower, upper = rankings(failures, censored, ages), Counter(), Counter()
    for order in orders:
        surely, possibly = [0] * len(ages), [0] * len(ages)
        for place, (age, _, number) in enumerate(order):
            if number is not None:
                earliest = max(unit[0] for unit in order[: place + 1])
                latest = min((unit[0] for unit in order[place:] if unit[1]), default=math.inf)
                surely[number] = sum(earliest >= age + time < latest for time in times)
                possibly[number] = sum(age + time < latest for time in times)
        lower[tuple(surely)] += Fraction(1, len(orders))
        upper[tuple(possibly)] += Fraction(1, len(orders))
    return lower, upper


def bounds_by_ranks(system, data, times, succeeds):
    """`succeeds` takes each component's count. `data` has failures and censorings by type."""
    sides = [[({}, Fraction(1))], [({}, Fraction(1))]]
    for kind in system.types:
        names = [name for name in system.components if system.type_of[name] == kind]
        ages = [system.ages.get(name, 0) for name in names]
        sides = [
            [
                (counts | dict(zip(names, own, strict=True)), weight * chance)
                for counts, weight in side
                for own, chance in chances.items()
            ]
            for side, chances in zip(sides, survivals(*data[kind], ages, times), strict=True)
        ]
    return [sum(weight for counts, weight in side if succeeds(counts)) for side in sides]


def random_data(rng, types, most=4):
    """Whole times, so that there are ties."""
    data = {}
    for kind in types:
        times = [rng.randint(1, 6) for _ in range(rng.randint(1, most))]
        cut = rng.randint(0, len(times))
        data[kind] = times[:cut], times[cut:]
    return data
