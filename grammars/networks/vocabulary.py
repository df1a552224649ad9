"""The words for links that are out of service, several circuits, or one-way."""

import re
import unicodedata


def _terms(*lines: str) -> frozenset[str]:
    """Terms are compared without their blanks, so that "inservice" is "in service"."""
    return frozenset(term.replace(" ", "") for line in lines for term in line.split(","))


TRUTH = {
    **dict.fromkeys(_terms("true,t,yes,y,1,x,ja,oui,si,wahr,vrai"), True),
    **dict.fromkeys(_terms("false,f,no,n,0,nein,non,falsch,faux"), False),
}

# These serve as the name of a column of yes and no, and as the values of a column of states.
PRESENT = _terms(
    "in service,service,in serv,in svc,active,enabled,enable,online,on,up,in,operational,operating",
    "operative,operable,in operation,energized,energised,live,connected,available,in use,used",
    "usable,built,exists,existing,installed,commissioned,present,working,running,included,include",
    "in betrieb,aktiv,en service,actif,en servicio,activo,in servizio,in bedrijf",
)
GONE = _terms(
    "out of service,oos,out of order,out of use,out of operation,not in service,not in use",
    "decommissioned,abandoned,retired,dismantled,demolished,disused,mothballed,deenergized",
    "deenergised,disconnected,inactive,disabled,deactivated,offline,ausser betrieb,stillgelegt",
    "hors service,fuera de servicio,fuori servizio,buiten bedrijf,outserv,admin down",
)
ABSENT = GONE | _terms(
    "out,off,down,outage,outaged,on outage,removed,deleted,failed,faulted,broken,tripped,dead,cut",
    "unavailable,unused,isolated,excluded,exclude,inoperative,inaktiv,inactif,inactivo,aus",
)
# An open switch carries nothing and an open valve does; a plan may be what is to be studied.
UNCLEAR = _terms(
    "open,opened,closed,shut,normally open,normally closed,tie,standby,spare,reserve,planned",
    "proposed,future,under construction,maintenance,under repair,offen,geschlossen,ouvert,ferme",
)
SWITCH_STATES = _terms("open,opened,closed,shut,offen,geschlossen,ouvert,ferme")
SOUND = PRESENT | _terms("ok,normal,good,fair,poor,new,old,healthy,intact,ein")
STATUS = _terms("status,stat,br status,lifecycle,life cycle,statut,estado,betriebszustand")
SWITCHES = GONE | _terms("in service,active,enabled,online,energized,energised,operational")
VAGUE_STATUS = _terms("state,st,condition,mode,position,normal position,zustand,etat,stato,stan")
REMARKS = re.compile(r"remark|comment|note|descr|memo|info|history|label")
ENDINGS = re.compile(
    r"(?:date|year)?(?:of)?(?:decommission|abandon|retire|remov|dismantl|outofservice)"
)
SAID_ABSENT = re.compile(
    r"(?<!not)(?:outofservice|normallyopen|decommissioned|abandoned|dismantled|^removed)"
    r"|^(?:planned|proposed|underconstruction)$"
)

CIRCUITS = re.compile(
    r"(?:n|no|nr|nb|num|number|count)?(?:of)?"
    r"(?:parallel(?:s|circuits?|lines|links|pipes|cables|systems|units|branches)?|circuits|ckts"
    r"|multiplicity|stromkreise|(?:circuits|lines|links|pipes|cables)inparallel)(?:count)?"
    r"|(?:n|nr|nb|num|(?:no|nr|num|number)of)(?:lines|links|pipes|branches|circuit|ckt|par)"
    r"|(?:circuit|ckt|line|link|pipe)count|numberlines"
)
MAYBE_CIRCUITS = re.compile(
    r"(?:n|no|nr|num|number)?(?:of)?(?:count|cnt|qty|quantity|copies|units|lines|links|pipes|cables"
    r"|systems|redundancy|mult|multiplier|anzahl|entry|systeme|circuitos|circuiti|ternes?)"
    r"(?:count)?|double(?:circuit)?|redundant"
)
ROW_NUMBER = _terms("n,num,number")
COUNT_WORDS = {"single": 1, "double": 2, "twin": 2, "triple": 3, "quadruple": 4}

ONE_WAY = _terms("directed,one way,unidirectional,check valve,einbahn,gerichtet,sens unique,->,-->")
TWO_WAY = _terms("undirected,two way,bidirectional,both ways,both directions,reversible,<->,<-->")
DIRECTIONS = ONE_WAY | _terms("forward,backward,reverse,ft,tf,<-,<--")

_FILLERS = _terms("is,flag,has,line,link,branch,pipe,edge,node,bus,switch,valve,breaker,asset")
_NUMBER = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]+)?")
_UNITS = re.compile(r"\(.*\)|\[.*\]")


def words(text: str) -> list[str]:
    """The words of a name or a value, in lower case and without accents."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", plain)


def term(value: str) -> str:
    """A value as it stands in the sets above. Whole numbers lose their decimals."""
    if _NUMBER.fullmatch(value.strip()):
        return repr(float(value.replace(",", "."))).removesuffix(".0")
    return "".join(words(value)) or value.strip()


def name_terms(name: str) -> set[str]:
    """A column's name as terms: whole, and without words such as "is" and "line"."""
    parts = words(_UNITS.sub("", name))
    bare = "".join(word for word in parts if word not in _FILLERS)
    return {"".join(parts), bare.removesuffix("flag")} - {""}
