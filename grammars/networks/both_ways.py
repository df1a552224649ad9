"""Links that a file lists once for each direction, as some programs export them."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import replace

from survsig.compiler.models.graph import Edge, Graph
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.compiler.support.pacing import paced

_MUST_AGREE = ("type", "probability", "rate", "perfect")


def _twins(edges: Sequence[Edge]) -> dict[int, int]:
    """For each link that repeats an earlier one backwards, the number of that one."""
    twins: dict[int, int] = {}
    # Among parallel links, those that are described alike belong together.
    for keys in (("name", *_MUST_AGREE), _MUST_AGREE, ()):
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        taken = {*twins, *twins.values()}
        for number, edge in paced(enumerate(edges)):
            if number in taken or edge.source == edge.target:
                continue
            facts = tuple(map(edge.text, keys))
            if earlier := waiting.get((edge.target, edge.source, facts)):
                twins[number] = earlier.popleft()
            else:
                waiting[edge.source, edge.target, facts].append(number)
    return twins


def merged(graph: Graph, place: Place) -> Graph:
    """The graph with each such pair as one two-way link."""
    twins, edges = _twins(graph.edges), list(graph.edges)
    for second, first in twins.items():
        one, other = edges[first], edges[second]
        for key in _MUST_AGREE:
            if one.text(key) and other.text(key) and one.text(key) != other.text(key):
                raise InputError(
                    f"{other.source}-{other.target} has the {key} {other.text(key)}, but "
                    f"{one.text(key)} in the other direction, at {one.place}",
                    f"Make them agree, or leave out {option('merge_directions', True)}.",
                    other.place,
                )
        filled = {key: value for key, value in one.attributes.items() if one.text(key)}
        edges[first] = replace(one, attributes={**other.attributes, **filled}, directed=False)
    if not twins:
        notify(f"{place} lists no link in both directions, so none is merged")
    return replace(graph, edges=[edge for n, edge in enumerate(edges) if n not in twins])


def say_if_listed_both_ways(graph: Graph, place: Place) -> None:
    """Taken as they are, such links are doubled."""
    edges = [edge for edge in graph.edges if not edge.directed and edge.source != edge.target]
    ends = {(edge.source, edge.target) for edge in edges}
    if not any((target, source) in ends for source, target in ends):
        return
    pairs = [f"{edges[n].source}-{edges[n].target}" for n in sorted(_twins(edges).values())]
    count = len(edges) - len(pairs)
    share = "most links" if 2 * len(pairs) > count else "some links"
    which = "every link" if len(pairs) == count else f"{share} ({listing(pairs, 4)})"
    notify(
        f"{place} lists {which} in both directions, and the two are taken as parallel links; if "
        f"they are one link, give {option('merge_directions', True)}"
    )
