"""The sections of a report that state what went in: the model, the data and the files."""

from __future__ import annotations

import hashlib
import os
import platform
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import survsig
from survsig.compiler.models.ages import Aged
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import post_order
from survsig.compiler.models.laws import Law
from survsig.compiler.models.network import Network
from survsig.compiler.models.structure import Structure
from survsig.compiler.models.system import System
from survsig.compiler.models.topology import BROKEN, PERFECT
from survsig.compiler.signature.tables import SignatureBounds, SignatureEstimate
from survsig.compiler.support.errors import InputError, Place, listing
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.number_text import count_text, time_text
from survsig.npi import Sample
from survsig.npi.components.evidence import names_in

from .availability import is_about_availability
from .markup import facts, figure, folded, named, note, table, tag
from .study import NotApplicable, Study

_IN_MODEL = 6  # names; the whole lists come last
_IRRELEVANT = "Components that never matter"
_MOST_LISTED = 5000  # names of components, or times of tests


def model_section(study: Study) -> Iterator[str]:
    model = study.model
    irrelevant: Sequence[str] = ()
    pairs = [("Components", f"{sum(model.sizes):,}"), ("Types", f"{len(model.types):,}")]
    if not isinstance(model, System):
        kinds = {SignatureBounds: "Bounds on a", SignatureEstimate: "An estimate of a"}
        pairs.insert(0, ("Given as", f"{kinds.get(type(model), 'A')} survival signature"))
        pairs.append(("Coherent", _coherence(not model.incoherence, model.incoherence)))
    elif isinstance(model, Structure):
        pairs.insert(0, ("Given as", "A structure function"))
    else:
        pairs.insert(0, ("Given as", "A network" if isinstance(model, Network) else "A fault tree"))
        pairs += _network_facts(model) if isinstance(model, Network) else []
        if isinstance(model, FaultTree) and model.top.name:
            pairs.append(("Top event", named(model.top.name, model.labels)))
        found = study.summary()
        pairs += _structure_facts(found)
        irrelevant = found.irrelevant or ()
    for term, names in _name_lists(model) if isinstance(model, System) else ():
        pairs.append((term, listing(names, _IN_MODEL)))
    if irrelevant:
        pairs.append((_IRRELEVANT, listing(irrelevant, _IN_MODEL)))
    yield facts(pairs)
    if len(irrelevant) > _IN_MODEL:
        yield _all_names(_IRRELEVANT, irrelevant)
    if study.data is not None or not isinstance(model, System):
        rows = ([kind, f"{size:,}"] for kind, size in zip(model.types, model.sizes, strict=True))
        yield table(["Type", "Components"], islice(rows, _MOST_LISTED), [1], ranked=True)
    if isinstance(model, FaultTree):
        caption = "The fault tree. A name that appears twice is one event."
        at = None if study.lacks_laws() or is_about_availability(study) else study.mission_time
        yield figure(
            model, "The fault tree", caption, title="", at=at, probability=study.probability
        )
    elif isinstance(model, Network) and (study.importance is None or study.data is not None):
        caption = "What can fail has the colour of its type."
        if not model.positions:
            caption += " The positions are not to scale."
        yield figure(model, "The network", caption, title="")


def _coherence(coherent: bool, why_not: str) -> str:
    return "Yes" if coherent else f"No: {why_not}"


def _network_facts(network: Network) -> Iterator[tuple[str, str]]:
    one_way = sum(link.directed for link in network.links)
    links = f"{len(network.links):,} links"
    if one_way:
        links += f", {one_way:,} of them one-way"
    yield "Size", f"{len(network.nodes):,} nodes and {links}"
    failing = "Links and nodes" if network.failing == "both" else network.failing.capitalize()
    if network.failing != "links":
        failing += f", {'including' if network.terminals_fail else 'except'} terminals and sources"
    yield "What can fail", failing


def _name_lists(system: System) -> Iterator[tuple[str, Sequence[str]]]:
    """The names that shape the answer, apart from those of the components."""
    lists: dict[str, Sequence[str]] = {}
    if isinstance(system, Network):
        is_all = len(system.terminals) == len(system.nodes)
        lists["Terminals"] = ["All nodes"] if is_all else system.terminals
        lists["Sources"] = system.sources
        topology, link_names = system.topology, [link.name for link in system.links]
        nodes = dict(zip(system.nodes, topology.node_components, strict=False))
        links = dict(zip(link_names, topology.link_components, strict=False))
        spared = () if system.terminals_fail else {*system.terminals, *system.sources}
        states = [(n, s) for n, s in nodes.items() if system.failing != "links" and n not in spared]
        states += links.items() if system.failing != "nodes" else ()
        for fixed, term in ((PERFECT, "Fixed as working"), (BROKEN, "Fixed as failed")):
            lists[term] = [name for name, state in states if state == fixed]
    elif isinstance(system, FaultTree):
        constants = [f for f in post_order(system.top) if f.operator == "constant" and f.name]
        for value, term in enumerate(("Events fixed as false", "Events fixed as true")):
            lists[term] = natural_order(str(f.name) for f in constants if f.threshold == value)
        lists["Not under the top event"] = system.unreachable
    return ((term, names) for term, names in lists.items() if names)


def _all_names(term: str, names: Sequence[str]) -> str:
    return folded(f"{term} ({len(names):,})", note(listing(names, _MOST_LISTED)))


def _structure_facts(found: survsig.Summary) -> Iterator[tuple[str, str]]:
    if found.coherent is None:
        yield "Coherent", f"Unknown: {found.unknown}"
    else:
        yield "Coherent", _coherence(found.coherent, found.incoherence)
    size = f"None: {found.unknown}" if found.nodes is None else f"{found.nodes:,} nodes"
    yield "Decision diagram", size


def data_section(study: Study) -> Iterator[str]:
    if not study.data:
        raise NotApplicable
    type_named = {name: kind for kind, name in names_in(study.data, study.model.types).items()}
    rows = []
    for kind, sample in study.data.items():
        unused = f"{kind or '(no type)'} (not used: the system has no such type)"
        name = type_named.get(kind, unused)
        if isinstance(sample, Sample):
            ends = [time_text(t) for t in sample.times[[0, -1]]] if sample.times.size else ["", ""]
            counts = sample.units, sample.failed_units, sample.censored_units
            rows.append([name, *map(count_text, counts), *ends])
        else:
            counts_text = map(count_text, (sample.units, sample.failed))
            rows.append([f"{name} (pass/fail trials)", *counts_text, "", "", ""])
    yield table(
        ["Type", "Units", "Failed", "Censored", "First time", "Last time"], rows, range(1, 6)
    )
    if study.data.unit:
        yield note(f"The unit of time is {study.data.unit}.")
    for roles in study.data.roles.values():
        yield note(f"Columns: {'; '.join(f'{name} ({role})' for name, role in roles.items())}.")


def _counted(text: str, count: int) -> str:
    return f"{text} ({count:,})" if count > 1 else text


def _times_as_read(sample: Sample, most: int) -> str:
    rows = zip(sample.times, sample.failures, sample.censored, strict=True)
    entries = [
        _counted(time_text(time) + mark, count)
        for time, failed, censored in islice(rows, most)
        for mark, count in (("", failed), ("+", censored))
        if count
    ]
    if sample.times.size > most:
        entries.append(
            f"and {sample.times.size - most:,} later times, which are used but not listed"
        )
    if sample.survivors:
        entries.append(f"and {sample.survivors:,} that outlast the last time")
    spans = islice(zip(sample.intervals, sample.interval_failures, strict=True), most)
    entries += [_counted(f"{time_text(a)} to {time_text(b)}", n) for (a, b), n in spans]
    if (more := sample.interval_failures.size - most) > 0:
        entries.append(f"and {more:,} more intervals, which are used but not listed")
    if sample.has_late_entry:
        ages = map(time_text, sample.times[sample.entries > 0][[0, -1]])
        entries.append(f"with {sample.late_units:,} that entered at ages from {' to '.join(ages)}")
    return ", ".join(entries)


def lists_section(study: Study) -> Iterator[str]:
    samples = {kind: one for kind, one in (study.data or {}).items() if isinstance(one, Sample)}
    if not (samples or study.systems):
        raise NotApplicable
    if samples:
        most = min(max(_MOST_LISTED // len(samples), 20), 400)
        listed = ([kind or "Any", _times_as_read(one, most)] for kind, one in samples.items())
        meaning = note(
            "A time with + is censored: the unit was last seen working then. A number in brackets "
            "counts units with the same time."
        )
        yield folded("The life data as read", meaning, table(["Type", "Times"], listed))
    owners = {name: system for system in study.systems for name in system.components}
    labels = {name: text for system in study.systems for name, text in system.labels.items()}
    rows = (
        [
            name,
            labels.get(name, ""),
            "" if study.is_plant else owners[name].type_of[name],
            _law_text(owners[name].laws.get(name)),
        ]
        for name in natural_order(owners)[:_MOST_LISTED]
    )
    if owners:
        first = (
            f", of which the first {_MOST_LISTED:,} are listed"
            if len(owners) > _MOST_LISTED
            else ""
        )
        header = ["Component", "Label", "Type", "Law in the model"]
        yield folded(f"Components ({len(owners):,}{first})", table(header, rows))
    for term, names in _name_lists(study.subject) if isinstance(study.subject, System) else ():
        if len(names) > _IN_MODEL:
            yield _all_names(term, names)


def _law_text(law: Law | None) -> str:
    if law is None:
        return ""
    if isinstance(law, Aged):
        return f"{_law_text(law.law)}; now aged {law.age:.12g}"
    values = getattr(law, "__dict__", {})
    if not values or not all(isinstance(value, int | float) for value in values.values()):
        return repr(law)
    return f"{type(law).__name__}: " + ", ".join(
        f"{name} {value:.12g}" for name, value in values.items() if value or name != "location"
    )


def hashes(inputs: Iterable[str | os.PathLike[str]]) -> list[list[str]]:
    """The name, size and SHA-256 hash of each file."""
    rows = []
    for path in dict.fromkeys(map(Path, inputs)):
        try:
            if str(path) == "-" or (path.exists() and not path.is_file()):
                rows.append([str(path), "", "None: this is not a regular file"])
                continue
            with path.open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
                rows.append([str(path), f"{stream.tell():,}", tag("code", digest)])
        except OSError as error:
            cause = f"cannot read: {error.strerror}"
            raise InputError(cause, "Give the files that were loaded.", Place(str(path))) from None
    return rows


def record_section(study: Study, files: list[list[str]]) -> Iterator[str]:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("dd", "numba", "numpy", "scipy"))
    times = "" if study.times is None else ", ".join(map(time_text, study.times))
    options = {
        "Program": f"survsig {version('survsig')}",
        "Run with": f"Python {platform.python_version()}, {libraries}",
        "Times asked for": times,
        "Largest probability of failure"
        if study.require and study.require.of_failure
        else "Required probability": str(study.require.stated) if study.require else "",
        "Failure probability of all": "" if study.probability is None else str(study.probability),
        "Time": "Discrete" if study.discrete else "",
        "Age": "" if study.age is None else time_text(study.age),
        "State at that age": "Unknown" if study.unknown_state else "",
        "Confidence": str(study.confidence or ""),
        "Draws of the parameters": str(study.uncertainty or ""),
        "Seed": "" if study.seed is None else str(study.seed),
        "Method asked for": "Guaranteed bounds" if study.bounds else "",
    }
    yield facts((term, value) for term, value in options.items() if value)
    if files:
        yield table(["Input file", "Bytes", "SHA-256"], files, [1])
    else:
        yield note("No input files are named, so there are no hashes.")
