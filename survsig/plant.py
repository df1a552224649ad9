"""Questions about a whole plant model, which has event trees and so is not one system."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from survsig.compiler.analysis.results.sequences import Sequences
from survsig.compiler.analysis.sequences import quantify
from survsig.compiler.models.component_types import Types
from survsig.compiler.models.event_trees import EventTrees
from survsig.grammars.models import FilePath, sources_of
from survsig.grammars.options import checked_options
from survsig.grammars.plant import read_event_trees

if TYPE_CHECKING:
    import pandas


def sequences(
    paths: FilePath | Iterable[FilePath] | EventTrees,
    at: float | None = None,
    probability: float | None = None,
    *,
    frequency: Mapping[str, float | str] | float | str | None = None,
    working: Iterable[str] = (),
    failed: Iterable[str] = (),
    types: Types | os.PathLike[str] | None = None,
    parts: FilePath | pandas.DataFrame | None = None,
    parts_sheet: str | int | None = None,
    ignore_columns: Iterable[str] | str | None = None,
    ages: str | None = None,
    as_of: str | datetime.date | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    house_events: Mapping[str, bool] | None = None,
    parameters: Mapping[str, float] | None = None,
    encoding: str | None = None,
) -> Sequences:
    """The exact probability of each sequence of an Open-PSA model, given its initiating event.

    To ask anything else about a sequence, make it a system with ``load(paths, sequence=...)``.

    Parameters
    ----------
    paths, frequency, types, parts, house_events, parameters, encoding
        See `load`.
    parts_sheet, ignore_columns, ages, as_of, date_order, time_unit
        For the table of parts. See `load`.
    at, probability
        The mission time, and a failure probability for every component. See `reliability`.
    working, failed
        See `System.given`.
    """
    if isinstance(paths, EventTrees):  # as a command has read them
        trees = paths
    else:
        options = checked_options(
            house_events=house_events,
            parameters=parameters,
            frequency=frequency,
            parts=parts,
            parts_sheet=parts_sheet,
            ignore_columns=ignore_columns,
            ages=ages,
            as_of=as_of,
            date_order=date_order,
            time_unit=time_unit,
        )
        trees = read_event_trees(sources_of(paths, encoding), options, types)
    return quantify(trees.given(working, failed), at, probability)
