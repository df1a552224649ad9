"""The answer to a requirement, for the summary of a report."""

from collections import Counter
from collections.abc import Sequence

from survsig.compiler.analysis.decision import Decision, overall

from .markup import joined, sentence, strong
from .study import Finding, Study


def verdict(
    study: Study, who: str, decisions: Sequence[Decision], stated: Sequence[str], timed: bool = True
) -> Finding:
    """The decision for all the times together. `stated` gives the numbers behind each."""
    assert study.require is not None
    decision = study.decision = overall(decisions)
    row = [one.time for one in decisions].index(decision.time)
    word, why = str(decision).split(": ", 1)
    why = why.replace("probability is", "probability of survival is")
    answer = [strong(sentence(word)), f" {stated[row]} {sentence(why)}"]
    if len(decisions) > 1:
        counts = Counter(one.answer for one in decisions)
        tally = ", ".join(f"{count} {name}" for name, count in counts.items())
        answer.append(f" The answers for all {len(decisions)} times: {tally}.")
    if decision.measure != "survival":
        claim = study.require.claim(decision.measure, f"at {study.when(decision.time)}")
        return Finding(f"Is {claim}?", joined(answer), decision.answer)
    when = f"to {study.when(decision.time)}" if timed else ""
    return Finding(f"Does {who} {study.require.question(when)}?", joined(answer), decision.answer)
