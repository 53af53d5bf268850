"""Where the parts of a report go: to the main text, to an appendix, or nowhere, with a line that says so."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Literal, NamedTuple

Place = Literal["main", "appendix", "omitted"]

LONG = 12  # printed lines; a longer proof or list of coefficients interrupts the main text
EXCESSIVE = 60  # a longer list of coefficients is read by nobody
_LINE_LENGTH = 110  # characters of LaTeX that fill about one line of a paragraph
_DISPLAY = re.compile(r"\\begin\{(equation|align\*?)\}.*?\\end\{\1\}|\\\[.*?\\\]", re.DOTALL)
_HEADING = re.compile(r"^\\section\{[^{}]*\}", re.MULTILINE)
_EMPTY_SECTION = re.compile(
    r"^\\section\{[^{}]*\}\s*(?:\\label\{([^{}]*)\}\s*)?(?=\\section\{|\\appendix|\\begin\{thebib)", re.MULTILINE
)


class Example(NamedTuple):
    """A point at which a statement applies. All but the proposition's label is LaTeX."""

    proposition: str
    statement: str
    point: str


class Question(NamedTuple):
    """What was left undecided, and why. Both are LaTeX."""

    subject: str
    reason: str


class Layout:
    """Collects what the templates set aside, for the templates of the appendices to print.

    A part that is not in `places` is main text. The propositions with a key in `central` keep their proofs and
    coefficients beside them, however long. With `full`, everything stays where its template has it.
    """

    def __init__(self, places: Mapping[str, Place], central: Collection[str], full: bool = False) -> None:
        self._places, self._central, self._full = places, central, full
        self._key, self._is_main = "", True
        self.proposition = ""  # the label of the latest one
        self.deferred: dict[str, str] = {}  # the text of each part that goes to an appendix, by its name
        self.omitted: list[str] = []  # the names of the parts that are not printed
        self.details: dict[str, list[str]] = {}  # long proofs and coefficients, by the label of their proposition
        self.examples: list[Example] = []
        self.questions: list[Question] = []

    def place(self, name: str) -> Place:
        """Where the named part goes."""
        return "main" if self._full else self._places.get(name, "main")

    def part(self, name: str, caller: Callable[[], str]) -> str:
        """The text of a part if it is main text. A section that goes to an appendix gets the label part:NAME.

        One of a few lines stays in the main text.
        """
        place = self.place(name)
        if place == "main":
            return caller()
        if place == "omitted":
            self.omitted += [name] * (name not in self.omitted)
            return ""
        was_main, self._is_main = self._is_main, False
        text = caller()
        self._is_main = was_main
        if printed_lines(text) <= LONG:
            return text
        self.deferred[name] = _HEADING.sub(lambda heading: f"{heading[0]}\\label{{part:{name}}}", text, count=1)
        return ""

    def begin(self, key: str, label: str) -> str:
        """Note the proposition to which the next details and examples belong."""
        self._key, self.proposition = key, label
        return ""

    def interrupts(self, text: str, lines: int = LONG) -> bool:
        """Whether this detail of the latest proposition is better read in an appendix."""
        return self._is_main and self._exceeds(text, lines)

    def is_excessive(self, text: str) -> bool:
        """Whether this detail of the latest proposition is too long even for an appendix."""
        return self._exceeds(text, EXCESSIVE)

    def _exceeds(self, text: str, lines: int) -> bool:
        return not self._full and self._key not in self._central and printed_lines(text) > lines

    def detail(self, text: str) -> str:
        """Set a detail of the latest proposition aside."""
        self.details.setdefault(self.proposition, []).append(text)
        return ""

    def example(self, statement: str, point: str) -> str:
        """Set aside a point at which the latest proposition applies."""
        self.examples.append(Example(self.proposition, statement, point))
        return ""

    def examples_in(self, text: str) -> list[Example]:
        """The examples, in the order in which `text` has their propositions."""
        return sorted(self.examples, key=lambda example: text.find(f"\\label{{{example.proposition}}}"))

    def question(self, subject: str, reason: str) -> str:
        """Set aside a question that was not decided."""
        self.questions.append(Question(subject, reason))
        return ""

    def needed(self, appendices: Iterable[str], text: str) -> list[str]:
        """Those of `appendices` to which `text` refers, directly or through one another."""
        waiting = list(appendices)
        wanted = set(waiting) if self._full else set()
        while more := {part for part in waiting if part not in wanted and _labels(part) & _references(text)}:
            wanted |= more
            text = "".join(more)
        return [part for part in waiting if part in wanted]


def printed_lines(tex: str) -> float:
    """About how many lines a piece of the report fills. A row with a fraction counts double."""
    rows = [row for display in _DISPLAY.finditer(tex) for row in display[0].split("\\\\")]
    return sum(1 + (r"\frac" in row) for row in rows) + len(_DISPLAY.sub("", tex)) / _LINE_LENGTH


def cited(tex: str) -> set[str]:
    """The keys of the works that `tex` cites."""
    return {key for keys in re.findall(r"\\cite\{(.*?)\}", tex) for key in keys.split(",")}


def tidied(report: str) -> str:
    """The report without empty sections, and with each section that is in the appendix called so."""
    moved = _labels(report.partition("\n\\appendix\n")[2])
    report = re.sub(r"Section(~\\ref\{(.*?)\})", lambda m: "Appendix" + m[1] if m[2] in moved else m[0], report)
    wanted = _references(report)
    return re.sub(r"\n{3,}", "\n\n", _EMPTY_SECTION.sub(lambda m: m[0] if m[1] in wanted else "", report))


def _labels(tex: str) -> set[str]:
    return set(re.findall(r"\\label\{(.*?)\}", tex))


def _references(tex: str) -> set[str]:
    return set(re.findall(r"\\(?:eq|page)?ref\{(.*?)\}", tex))
