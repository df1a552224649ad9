"""What the name of a column says about its content."""

import re
from functools import lru_cache

from survsig.grammars.text.tables import name_key
from survsig.grammars.text.units import SCALE, UNIT

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "."})

_TIME = (
    "times?|life|lives|life ?times?|lifespan|ages?|durations?|ttf|survival|futime|run ?time"
    "|hours|hrs|seconds|minutes|days|weeks|months|years|k?cycles|km|kilomet(?:er|re)s|miles"
    "|mileage|distance|revolutions"
)
_PLAIN_UNIT = (
    "h|hrs?|hours?|s|secs?|seconds?|mins?|minutes?|d|days?|weeks?|months?|y|yrs?|years?|k?cycles?"
    "|km|kilomet(?:er|re)s|miles|demands|revolutions"
)
_ABOUT_TIME = (
    "to|in|at|of|or|on|until|failures?|fail|event|censoring|suspension|operating|operation"
    f"|running|run|service|test|observed|elapsed|total|f|{_PLAIN_UNIT}"
)
_ANY_TIME = f"(?:{_TIME}|{_ABOUT_TIME}|bound|limit|end|endpoint|interval|t)"
_LIFE = "tbf|ttff|tte|up ?time|s ?time|surv ?time|fail ?time|odometer"
_ABOUT_USE = "between|before|first|failed|suspended|flight|usage|use|number|no|n|x"
_NUMBER_OF = "(?:n|no|nr|num|number|count|qty) (?:of )?(?:units )?"
_FAILED = "failed|fail|failure|event|dead|died|death"
_CENSORED = "(?:right )?censored|suspended|suspension|withdrawn|removed"
_FLAG = "(?:is |has |was )?(?:{})(?: flag| indicator| observed)?"

# The first role whose pattern matches the whole name.
_ROLES = {
    "other censoring": r"(?:.* )?(?:left|interval) ?cens.*",
    "entry": r".*\b(?:l?trunc.*|trun ?time)|tl|t ?(?:start|entry)|age ?entry"
    rf"|(?:{_ANY_TIME} |delayed |late )*(?:entry|enter|enrol+ment)(?: {_ANY_TIME})*"
    "|(?:start|starting|initial) age|age (?:at |when )?(?:start|first (?:seen|observed))"
    "|observed (?:from|since)|(?:age at )?(?:observation start|start of observation)",
    "start": rf"(?:{_ANY_TIME} )*(?:start|begin)(?: {_ANY_TIME})*",
    "lower": rf"(?:{_ANY_TIME} )*(?:lower|left|from)(?: {_ANY_TIME})*|xl"
    rf"|last (?:inspect\w*|good|ok)(?: {_ANY_TIME})*",
    "upper": rf"(?:{_ANY_TIME} )*(?:upper|right)(?: {_ANY_TIME})*|xr|(?:(?:{_TIME}) )?to|time ?2",
    "time": rf"(?=.*\b(?:{_TIME})\b)(?:(?:{_TIME}|{_ABOUT_TIME})(?: |$))+",
    "end": rf"(?:{_ANY_TIME} |state )*(?:end|stop|exit)(?: {_ANY_TIME})*|t ?(?:stop|end|exit)",
    "type": "(?:(?:component|comp|part|unit|equipment|item) ?)?types?|type of (?:component|part)",
    "group": "(?:component|part|equipment)(?: name| class| group)?|group|kind|class",
    "failed": _FLAG.format(f"{_FAILED}|observed"),
    "censored": _FLAG.format(_CENSORED),
    # In a life table these are the units that go on, so they are never a count of censored units.
    "survived": _FLAG.format("survived|alive|running"),
    "failures": f"failures|events|deaths|{_NUMBER_OF}(?:{_FAILED})s?|(?:{_FAILED}) (?:count|units)",
    "losses": f"suspensions|censorings|withdrawals|removals|{_NUMBER_OF}(?:{_CENSORED}|censor)s?"
    f"|(?:{_CENSORED}) (?:count|units)|(?:{_NUMBER_OF})lost",
    "at risk": f"(?:{_NUMBER_OF}|units )?(?:at risk|risk|entering)",
    "passed": f"(?:{_NUMBER_OF})?(?:passed|passes|pass|successes)",
    "trials": f"(?:{_NUMBER_OF})?(?:trials|tests|tested|demands)",
    "count": f"counts?|freq|frequency|qty|quantity|units|{_NUMBER_OF}(?:units|items)"
    "|number in (?:state|group)|multiplicity|(?:unit|item) count|n ?(?:units|obs)",
    "maybe count": "weights?|number",
    "status": r"(?:event |failure |unit )?status",
    "coded": r".*\b(?:cens|censor\w*|status)\b.*|state|outcome|result|delta|(?:state )?f (?:or )?s"
    "|(?:event|failure) type",
    "mode": "(?:(?:failure|fail|fault|root|damage|removal) )?(?:mode|cause|mechanism|reason)s?"
    "(?: (?:of|for) (?:failure|removal))?(?: code| id)?|(?:failure|fault) code|type of failure",
    # The times, if there is no plainer name: beside hours, a number of starts is a mere remark.
    "other time": rf"(?!demands$)(?=.*\b(?=\w\w)(?:{_TIME}|{_LIFE}|{UNIT})\b)"
    rf"(?:(?:{_TIME}|{_LIFE}|{_ABOUT_TIME}|{UNIT}|{SCALE}|{_ABOUT_USE})(?: |$))+",
    "label": r"(?:row|unit|sample|serial|test|specimen|item)? ?(?:id|no|nr|names?|index)?"
    r"|(?:row|unit|sample|serial|test|specimen|item) number|obs|unnamed \d+",
}
_DATE_ROLES = {
    "entry": r"\b(?:entry|enrol|first (?:seen|observed)|"
    r"(?:observ|monitor)\w+ (?:from|since|start|beg))",
    "failed": r"\b(?:fail|fault|break|broke|burst|death|died)",
    "seen": r"\b(?:last|censor|suspen|as of|cut ?off|survey|observ\w+ (?:until|to|end)|current)",
    "removed": r"\b(?:remov|replac|retire|decommis|de ?install|uninstall|scrap|event)"
    r"|\b(?:end|ended|stop|stopped|out|off|to|until|exit)\b(?! service$)|out of service",
    "installed": r"\b(?:instal|commis|start|begin|fitted|deploy|energi[sz]|laid)"
    r"|\bin ?(?:to )?service|^(?:date )?(?:in|on|from)(?: date)?$",
}
_LISTED = (
    rf"(?:(?:{_TIME}|{UNIT}|to|at|of|in|data|units) )*(?:{{}})(?: (?:{_TIME}|{UNIT}|at|data))*"
)
_LISTS = {
    "failures": _LISTED.format("failures?|failed|fails?|ttf"),
    "suspensions": _LISTED.format(
        "(?:right )?censor(?:ed|ings?)?|suspen(?:sions?|ded)|survivors|survived|run ?outs?|unfailed"
        "|without failure|not failed|still running"
    ),
}
_REMARK = re.compile(
    r"remar|comment|\bnot(?:e|es|a|as|iz)\b|descri|memo|\binfo|text|merk[ui]ng|kommentar"
    r"|observa|detail|uwag|примеч|коммент|备注|備考|비고"
)
STRESS = (
    "volt|temp|stress|load|press|humid|current|speed|torque|force|strain|amplitude|dose|power"
    r"|celsius|kelvin|vibrat|spannung|\b(?:k?v|kw|mpa|psi|rpm|rh|k?hz|deg\w*|level)\b"
)
MACHINE = (
    "(?:machine|maschine|unit|serial|s ?n|system|asset|vehicle|engine|equipment|tag|device|item"
    "|aircraft|truck|car|bus|pump|turbine|compressor|station|subject|sys)"
    "(?: ?(?:id|no|nr|num|number|name|tag))?|id"
)
_ATTRIBUTE = re.compile(
    rf"{STRESS}|^(?:{MACHINE})$|seri[ae]|length|l[aä]nge|width|height|depth|diam|thick|gauge|mass"
    r"|cost|price|locat|region|posit|operator|inspector|technician|engineer|owner|customer|vendor"
    r"|supplier|manufact|material|colo|rating|rated|capacity|version|calibrat|purchas|deliver"
    r"|down ?time|outage|\b(?:m?ttr|log|s ?n|id|name|tag|label|site|plant|area|zone|city|country"
    r"|room|rig|bench|station|line|slot|channel|shift|lab|make|maker|brand|model|batch|lot|grade"
    r"|ref|year|built|phase|rank|order|bay|row|rownames|index|kg|mm|(?<=. )m|ft|starts|repairs)\b"
)
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# In brackets: the symbol of a physical unit, a rate, or a unit of time or of use.
_PHYSICAL = re.compile(
    r"[(\[](?:in )?(?:[kmcg\xb5]?(?:hz|g|m[23\xb2\xb3]?|l|wh?|va?|a|pa|j|bar)|t|kn|lbs?|gal|ft|rpm"
    rf"|psi|hertz|lit[er]+s|ton+e?s|{UNIT}|[^()\[\]]*(?:/|\xb0|\bper\b)[^()\[\]]*)[)\]]",
    re.IGNORECASE,
)
_NAME_LENGTH = 100


@lru_cache(maxsize=4096)
def words_of(name: str) -> str:
    """The name in lower case, with single blanks, and without what is in brackets."""
    if len(name) > _NAME_LENGTH:
        return "?"
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", name).replace("#", " no "))
    return " ".join(re.findall(r"[^\W_]+", name_key(spaced)))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str:
    """What a column of this name holds, as a key of `_ROLES`; "" if the name does not tell."""
    key = words_of(name)
    role = next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(key)), "")
    return "label" if role in ("count", "maybe count") and has_physical_unit(name) else role


def has_physical_unit(name: str) -> bool:
    """Whether the name is that of a measurement, such as "Frequency [Hz]", and so of no count."""
    return len(name) <= _NAME_LENGTH and bool(_PHYSICAL.search(name))


def is_attribute(name: str) -> bool:
    """Whether the name says that a column describes the units, and not their lives.

    This only settles doubts: where it misses a name, there is one more question or warning.
    """
    return is_remark(name) or bool(_ATTRIBUTE.search(words_of(name)))


def is_remark(name: str) -> bool:
    """Whether the name is that of free text."""
    return bool(_REMARK.search(words_of(name)))


def names_modes(name: str) -> bool:
    """Whether the name suits failure modes. A "failure type" may also be a plain status."""
    return role_of(name) == "mode" or words_of(name) == "failure type"


def date_role_of(name: str) -> str:
    """What a column of this name holds if that is dates, as a key of `_DATE_ROLES`; or ""."""
    key = words_of(name)
    return next((role for role, pattern in _DATE_ROLES.items() if re.search(pattern, key)), "")


def list_role_of(name: str) -> str:
    """ "failures" or "suspensions", if a column of this name can list their times; or ""."""
    key = words_of(name)
    return next((role for role, pattern in _LISTS.items() if re.fullmatch(pattern, key)), "")
