"""How the lower probability of survival grows with the number of further tests."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from survsig.compiler.support.errors import listing
from survsig.compiler.support.number_text import time_text
from survsig.npi import Plan

from .style import (
    COLOURS,
    HEIGHT,
    INK,
    LITERAL,
    WIDTH,
    Canvas,
    Entry,
    add_legend,
    checked_colour,
    checked_dashes,
    label_axes,
    short,
)
from .survival import FLAT


def draw_plan(
    plan: Plan,
    canvas: Canvas,
    *,
    label: str | None = None,
    color: Any = None,
    linestyle: str | None = None,
    failure: bool | None = None,
) -> Axes:
    """The types are tested in the plan's proportions. The plan itself is the marked point."""
    colour, dashes = checked_colour(color, ""), checked_dashes(linestyle, "-")
    failure = 0 < plan.max_failure <= FLAT if failure is None else failure
    growth, ax = plan.growth(), canvas(WIDTH, HEIGHT)
    colour = colour or COLOURS[sum(line.get_gid() == "plan" for line in ax.lines) % len(COLOURS)]
    values = growth.failure_upper if failure else growth.lower
    (line,) = ax.plot(growth.tests.sum(axis=1), values, ".", color=colour, ls=dashes, gid="plan")
    how = "in the plan's proportions" if plan.tests and any(plan.tests.values()) else "alike"
    entries: list[Entry] = [
        (line, f"Testing the types {how}" if label is None else short(label, 40))
    ]
    target, name = (plan.max_failure, "Largest allowed") if failure else (plan.required, "Required")
    entries.append((ax.axhline(target, color=INK, ls="-.", lw=0.8), f"{name}: {target:.12g}"))
    if plan.tests is None:
        limit = plan.failure_limit if failure else plan.limit
        entries.append((ax.axhline(limit, color=colour, ls=":"), "With tests without end"))
    else:
        reached = (plan.failure_upper if failure else plan.lower) or 0.0
        (point,) = ax.plot([sum(plan.tests.values())], [reached], "o", color=colour, mec=INK, ms=8)
        counts = [f"{count:,} {short(kind, 16)}" for kind, count in plan.tests.items() if count]
        entries.append((point, f"The plan: {listing(counts, 4) or 'no further test'}"))
    if failure and (values > 0).any():
        ax.set_yscale("log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    time = time_text(plan.time)
    quantity = "Upper probability of failure by" if failure else "Lower probability of surviving"
    label_axes(ax, f"Further units, each tested to {time}", f"{quantity} {time}")
    ax.set_title("Test plan" if plan.reachable else "No plan meets the requirement", **LITERAL)
    add_legend(ax, entries, loc="best")
    return ax
