"""A system's binary decision diagram in Graphviz's DOT language."""

from survsig.compiler.diagrams.diagram import FAILS, WORKS
from survsig.compiler.models.system import System, type_axes
from survsig.compiler.support.errors import InputError, option
from survsig.compiler.systems.compiled import diagram_of

from .style import checked_count, palette, short

_LONGEST = 1000  # Graphviz refuses very long strings


def to_dot(system: System, *, most: int = 500) -> str:
    """A node per test, coloured by type. The solid edge is for "works", the dashed for "failed"."""
    most, modular = checked_count(most, "most"), diagram_of(system)
    if modular.flat_nodes > most:
        raise InputError(
            f"the decision diagram has {modular.flat_nodes:,.0f} nodes; at most {most} are drawn",
            f"Draw a part of the system ({option('top')}), or raise the limit with to_dot(most=).",
        )
    type_axes(system)  # announces guessed types
    diagram, colour_of = modular.flat, palette(system.type_of).colour_of
    key = _quoted("solid: the component works; dashed: it has failed")
    lines = [
        f"digraph {_quoted(system.name)} {{",
        f'  graph [label={key}, fontname="Helvetica", fontsize=10, ranksep=0.3];',
        '  node [fontname="Helvetica", penwidth=2];',
    ]
    reached = {diagram.root}
    for level in reversed(range(len(diagram.tests))):
        name = system.components[diagram.tests[level]]
        nodes = [n for n in range(*diagram.starts[level : level + 2]) if n in reached]
        colour, kind = colour_of[name], _quoted(system.type_of[name])
        look = f'color="{colour}", style=filled, fillcolor="{colour}33", tooltip={kind}'
        for node in nodes:
            low, high = int(diagram.low[node]), int(diagram.high[node])
            reached |= {low, high}
            lines += [
                f"  n{node} [label={_quoted(name)}, {look}];",
                f"  n{node} -> n{high};",
                f"  n{node} -> n{low} [style=dashed];",
            ]
        if len(nodes) > 1:
            lines.append(f"  {{ rank=same; {' '.join(f'n{node};' for node in nodes)} }}")
    ends = [(end, text) for end, text in ((WORKS, "works"), (FAILS, "fails")) if end in reached]
    lines += [f'  {{ rank=sink; n{end} [label="{text}", shape=box]; }}' for end, text in ends]
    return "\n".join([*lines, "}", ""])


def _quoted(text: str) -> str:
    """Graphviz expands escapes such as \\N, and entities such as &lt;, even between quotes."""
    escaped = short(text, _LONGEST).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'
