"""The XML of an Open-PSA model: its files joined by their includes, and checked access to it."""

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from urllib.parse import unquote

from survsig.compiler.support.errors import InputError, Place, listing, suggestion
from survsig.compiler.support.limits import budget
from survsig.grammars.text.source import MAX_BYTES, Source
from survsig.grammars.text.xml_document import Element, line_of, local_name, parse_xml

ROOT = "opsa-mef"
ROOTS = (ROOT, "open-psa")
STAGE = "reading the model"
MAX_INCLUDES = 10_000
MAX_INCLUDE_DEPTH = 50

_XINCLUDE = ("{http://www.w3.org/2001/XInclude}include", "{http://www.w3.org/2003/XInclude}include")
_URL = re.compile(r"[a-zA-Z][\w+.-]+:|[/\\]{2}")
# Plain paths only, as general XPath can take any amount of time.
_POINTER = re.compile(
    r"""xpointer\(((?:/(?:\*|[\w-]+)(?:\[(?:\d+|@[\w-]+=(?:'[^']*'|"[^"]*"))\])?)+)\)"""
)
_WHOLE_NUMBER = re.compile(r"\+?[0-9]{1,18}")
_XFTA_TAGS = {"open-psa": ROOT, "mission-time": "system-mission-time"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Document:
    """The elements of all files of a model, each of which knows where it stands.

    Attributes
    ----------
    roots
        The root element of each source, with included content in place of the includes.
    """

    def __init__(self, sources: Sequence[Source]) -> None:
        self._source_of: dict[Element, Source] = {}
        self._whole_files: set[Path] = set()
        self._includes = self._included_bytes = 0
        self.roots: list[Element] = []
        for source in sources:
            if not (source.path and self._read_before(source.path.resolve())):
                self.roots.append(root := self._load(source, ()))
                if root.tag != ROOT:
                    cause = f"the root element is <{root.tag}>"
                    raise self.error(root, cause, f"An Open-PSA model starts with <{ROOT}>.")

    def place(self, element: Element) -> Place:
        return self._origin(element).at(line_of(element))

    def error(self, element: Element, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.place(element))

    def unexpected(self, element: Element, allowed: Collection[str]) -> InputError:
        """The error for an element that cannot stand where it does."""
        parent = element.getparent()
        cause = f"<{element.tag}> cannot stand in <{ROOT if parent is None else parent.tag}>"
        if not allowed:
            return self.error(element, cause, "Remove it, or close the element before it.")
        remedy = f"{suggestion(element.tag, allowed)}Expected here: {listing(allowed, 16)}."
        return self.error(element, cause, remedy)

    def fields(self, element: Element, *required: str, optional: Sequence[str] = ()) -> list[str]:
        """The trimmed values of exactly these XML attributes, with "" for an absent option."""
        known = (*required, *optional)
        for key in map(str, element.attrib):
            if key not in known:
                remedy = f"{suggestion(key, known)}It takes: {listing(known) or 'none'}."
                raise self.error(element, f"<{element.tag}> has no attribute {key!r}", remedy)
        values = [element.get(key, "").strip() for key in known]
        for key, value in zip(required, values, strict=False):
            if not value:
                raise self.error(element, f"<{element.tag}> has no {key}", f'Add {key}="...".')
        return values

    def leaf(self, element: Element, *required: str, optional: Sequence[str] = ()) -> list[str]:
        """The `fields` of an element that holds no other."""
        if len(element):
            raise self.unexpected(element[0], ())
        return self.fields(element, *required, optional=optional)

    def only(self, element: Element, parts: Sequence[Element], what: str) -> Element:
        """The one among the `parts` of an element."""
        if len(parts) != 1:
            found = listing(f"<{part.tag}>" for part in parts) or "none"
            cause = f"<{element.tag}> needs one {what} and holds {found}"
            raise self.error(element, cause, f"Give it exactly one {what}.")
        return parts[0]

    def choice(self, element: Element, key: str, value: str, allowed: Collection[str]) -> str:
        if value not in allowed:
            remedy = f"{suggestion(value, allowed)}Choose from {listing(allowed, 16)}."
            raise self.error(element, f"{value!r} is not a {key}", remedy)
        return value

    def truth(self, element: Element) -> bool:
        """The value of a <constant> or a <bool>."""
        (value,) = self.leaf(element, "value")
        return _TRUTH[self.choice(element, "truth value", value.lower(), _TRUTH)]

    def whole_number(self, element: Element, key: str, value: str) -> int:
        if not _WHOLE_NUMBER.fullmatch(value):
            cause = f"the {key} of <{element.tag}> is {value!r}"
            raise self.error(element, cause, "Give a whole number, 0 or more.")
        return int(value)

    def _read_before(self, path: Path) -> bool:
        """A file that is named or included twice at the top level counts once."""
        known = path in self._whole_files
        self._whole_files.add(path)
        return known

    def _load(self, source: Source, including: tuple[Path, ...]) -> Element:
        budget().tick(STAGE)
        root = parse_xml(source)
        self._source_of[root] = source
        if namespace := root.tag.removesuffix(local_name(root)):
            for element in root.iter(f"{namespace}*"):
                element.tag = local_name(element)
        for element in root.iter(*_XFTA_TAGS):
            element.tag = _XFTA_TAGS[element.tag]
        for element in root.iter("true", "false"):
            element.set("value", element.tag)
            element.tag = "constant"
        stray = root.xpath("(//*[not(self::label)]/text()[normalize-space()])[1]")
        for text in stray if isinstance(stray, list) else ():
            cause = f"the text {str(text).strip()[:40]!r} stands outside a <label>"
            remedy = 'Write a number as <float value="..."/>, and a remark as <!-- ... -->.'
            raise self.error(text.getparent(), cause, remedy)  # type: ignore[union-attr,arg-type]
        if source.path:
            including = (*including, source.path.resolve())
        for include in list(root.iterdescendants("include", *_XINCLUDE)):
            self._include(include, source, including)
        return root

    def _include(self, include: Element, source: Source, including: tuple[Path, ...]) -> None:
        if include.tag == "include":
            (name,), pointer = self.leaf(include, "file"), ""
        else:
            name, pointer, parse = self.leaf(include, "href", optional=("xpointer", "parse"))
            self.choice(include, "supported way to parse", parse or "xml", ("xml",))
            name = unquote(name)
        path = self._locate(include, name, source, including)
        parent = include.getparent()
        assert parent is not None
        whole = parent.tag == ROOT and pointer in ("", f"xpointer(/{ROOT}/*)")
        if not (whole and self._read_before(path.resolve())):
            included = source.include(path)
            self._count(include, len(included.data), len(including))
            for element in self._select(include, self._load(included, including), pointer):
                self._source_of.setdefault(element, self._origin(element))
                include.addprevious(element)
        parent.remove(include)

    def _origin(self, element: Element) -> Source:
        while element not in self._source_of:
            element = next(element.iterancestors())
        return self._source_of[element]

    def _locate(
        self, include: Element, name: str, source: Source, including: tuple[Path, ...]
    ) -> Path:
        if _URL.match(name):
            cause = f"the include {name!r} is a URL, and only local files are read"
            raise self.error(include, cause, "Save the file beside the model and give its path.")
        if source.path is None:
            cause = f"{name!r} cannot be included in text that is not read from a file"
            raise self.error(include, cause, "Save the model and load it by its path.")
        path = source.path.parent / name.replace("\\", "/")
        if not os.path.isfile(path):
            cause = f"the included file {name!r} does not exist, or is not a plain file"
            raise self.error(include, cause, "Give its path relative to the including file.")
        if (resolved := path.resolve()) in including:
            cycle = " -> ".join(p.name for p in (*including[including.index(resolved) :], resolved))
            raise self.error(include, f"the includes form a cycle: {cycle}", "Remove one of them.")
        return path

    def _count(self, include: Element, size: int, depth: int) -> None:
        self._includes += 1
        self._included_bytes += size
        for reached, limit in (
            (self._includes > MAX_INCLUDES, f"{MAX_INCLUDES} files"),
            (self._included_bytes > MAX_BYTES, f"{MAX_BYTES // 10**6} MB"),
            (depth > MAX_INCLUDE_DEPTH, f"{MAX_INCLUDE_DEPTH} levels"),
        ):
            if reached:
                cause = f"the includes exceed the limit of {limit}"
                raise self.error(include, cause, "Include each file once, from the main file.")

    def _select(self, include: Element, root: Element, pointer: str) -> list[Element]:
        from lxml import etree

        chosen = [root]
        if pointer:
            remedy = f"Give a plain path to elements, such as xpointer(/{ROOT}/*)."
            path = _POINTER.fullmatch(pointer)
            try:
                found = root.xpath(path[1]) if path else None
            except etree.XPathError:
                found = None
            if not isinstance(found, list):
                raise self.error(include, f"the pointer {pointer!r} is not supported", remedy)
            if not found:
                raise self.error(include, f"the pointer {pointer!r} selects nothing", remedy)
            chosen = [item for item in found if isinstance(item, etree._Element)]
        return list(root) if chosen == [root] and root.tag == ROOT else chosen
