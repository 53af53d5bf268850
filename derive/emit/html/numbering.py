"""LaTeX's counters and labels, and the links that are filled in once all of them are known."""

import re
from collections import Counter
from html import escape

_SECTIONS = ("section", "subsection", "subsubsection")
_LINK = re.compile("(?:(?:p\\.|page)[ \xa0](?=\0pageref))?\0(\\w+) ([^\0]*)\0")


class Numbering:
    """The numbers of one document's sections, equations, statements, tables, figures and references."""

    def __init__(self) -> None:
        self.counters: Counter[str] = Counter()
        self.in_appendix = False
        self.current = ""  # what a label that came now would stand for
        self._labels: dict[str, str] = {}

    def step(self, counter: str) -> str:
        """The next number of its kind."""
        self.counters[counter] += 1
        self.current = str(self.counters[counter])
        if counter in _SECTIONS:
            depth = _SECTIONS.index(counter) + 1
            for lower in _SECTIONS[depth:]:
                self.counters[lower] = 0
            top, *rest = (self.counters[name] for name in _SECTIONS[:depth])
            self.current = ".".join(map(str, [chr(ord("A") + top - 1) if self.in_appendix else top, *rest]))
        return self.current

    def start_appendix(self) -> None:
        """Sections have letters from here on."""
        self.in_appendix, self.counters["section"] = True, 0

    def label(self, key: str) -> str:
        """The anchor that gives the current number this name."""
        self._labels[escape(key)] = self.current
        return f'<a id="{escape(key)}"></a>'

    def link(self, command: str, key: str) -> str:
        """A stand-in for what ref, eqref or pageref prints."""
        return f"\0{command} {escape(key)}\0"

    def resolved(self, html: str) -> str:
        """`html` with its links. One to no label prints ?? as in LaTeX, and a page number gives way to a word."""

        def link(found: re.Match[str]) -> str:
            command, key = found.groups()
            if key not in self._labels:
                return "??"
            shown = {"ref": self._labels[key], "eqref": f"({self._labels[key]})", "pageref": "details"}[command]
            return f'<a href="#{key}">{shown}</a>'

        return _LINK.sub(link, html)
