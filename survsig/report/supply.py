"""The section of a report on what a network's customers lose."""

from __future__ import annotations

import survsig
from survsig.compiler.analysis.results.supply import ONLY_CONNECTION
from survsig.compiler.models.network import Network
from survsig.compiler.support.description import To

from .markup import figure, joined, named, note, paragraph, strong, table_of
from .risk import basis_text, best_of, cut_short_note
from .study import Finding, NotApplicable, Parts, Study

_MOST_ROWS = 200


def is_utility(study: Study) -> bool:
    """Whether it is a network whose customers have a demand or a count, so loss comes first."""
    if not isinstance(network := study.subject, Network) or not network.sources:
        return False
    stated = (network._nodes[name] for name in network.terminals if name in network._nodes)
    return any(node.text("demand") or node.text("customers") for node in stated)


def supply_section(study: Study) -> Parts:
    network = study.model
    if not isinstance(network, Network) or not network.sources:
        raise NotApplicable
    if len(network.terminals) < 2 and not is_utility(study):
        raise NotApplicable
    is_plain = not (study.discrete or study.age is not None or study.prior is not None)
    if not study.lacks_laws():
        yield from _from_laws(network, study)
    elif study.data is None or not is_plain:
        raise NotApplicable("This needs failure probabilities.")
    if study.data is not None and is_plain:
        yield from _from_data(network, study)
    yield note(ONLY_CONNECTION)


def _from_laws(network: Network, study: Study) -> Parts:
    found = best_of(lambda: survsig.supply(network, study.mission_time, study.probability))
    described = found.describe(most=_MOST_ROWS)
    _, links, customers = described.parts
    totals = {column.key: column for column in found._totals(True)}
    texts = {key: f"{one.text(0)} {one.unit}".rstrip() for key, one in totals.items()}
    for key in texts:
        if totals[key].values[0] is None:
            ends = (totals[f"{key}_{side}"].text(0) for side in ("lower", "upper"))
            texts[key] = f"{' to '.join(ends)} {totals[key].unit}".rstrip()
    answer = f"Expected customers cut off: {texts['customers_cut_off']}."
    if "demand_lost" in texts:
        answer = f"Expected demand lost: {texts['demand_lost']}. {answer}"
    more = f" SAIFI is {texts['saifi']}, and SAIDI {texts['saidi']}." if "saifi" in texts else ""
    if found.components:
        first = named(found.weakest()[0], network.labels)
        stake = f"{links.table(To.TEXT)[0][1].text(0)} {found._loss_unit}".rstrip()
        more += f" No component has more at stake than {first}: {stake}."
    more += f" No customer is more at risk than {named(found.ranking()[0], network.labels)}."
    basis = "in the long run" if found.saifi is not None else basis_text(study)
    lead = strong(answer) if is_utility(study) and not study.require else answer
    yield Finding(f"How much supply is lost, {basis}?", joined([lead, more]))
    yield paragraph(f"{described.title}, {basis}.")
    yield table_of(described)
    caption = "Links by the loss that is at stake, and on a map customers by their risk."
    yield figure(found, "Lost supply", caption, title="")
    for part, count in ((links, len(found.components)), (customers, len(found.terminals))):
        first = f" These are the first {_MOST_ROWS} of {count:,}." if count > _MOST_ROWS else ""
        yield paragraph(f"{part.title}.{first}")
        yield table_of(part, ranked=True)
    yield from cut_short_note(described)


def _from_data(network: Network, study: Study) -> Parts:
    assert study.data is not None
    curve = survsig.supply(network, study.times, data=study.data)
    described, last = curve.describe(), int(curve.times.argmax())
    lower, upper = described.table(To.TEXT)[0][1:3]
    what = "customers cut off" if curve.demand_lost_lower is None else "demand lost"
    answer = f"Expected {what}: {lower.text(last)} to {upper.text(last)} {curve.unit}".rstrip()
    question = f"How much supply is lost by {study.when(curve.times[last])}, from the life data?"
    yield Finding(question, strong(f"{answer}.") if is_utility(study) else f"{answer}.")
    yield paragraph(f"{described.title}.")
    yield table_of(described)
    if len(curve.times) > 1:
        yield figure(curve, "Lost supply over time", "NPI's lower and upper expectation.", title="")
    yield from cut_short_note(described)
