r"""A symbol as LaTeX writes it becomes a name: \hat{\beta}_1 is beta_1_hat."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from derive.model.latex.layout import commands
from derive.model.latex.tokens import Group, Item, contents, spelt
from derive.model.tree import ExpressionError

GREEK = commands(
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho "
    "sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ell"
)
TEXT = commands("text textrm textit textbf textnormal textsf texttt mbox hbox")
WORD_FONTS = TEXT | commands("mathrm mathit mathsf mathtt mathbf operatorname")
SCRIPT_FONTS = commands("mathcal mathscr mathfrak mathbb")
ACCENTS = {
    **dict.fromkeys(commands("hat widehat"), "hat"),
    **dict.fromkeys(commands("bar overline"), "bar"),
    **dict.fromkeys(commands("tilde widetilde"), "tilde"),
    r"\check": "check",
    r"\dot": "dot",
    r"\ddot": "ddot",
}
_RAISED_MARKS = {"*": "star", r"\ast": "star", r"\star": "star", r"\prime": "prime", r"\dagger": "dagger"}
_INDEX_WORDS = {r"\max": "max", r"\min": "min", r"\infty": "inf", "*": "star", r"\ast": "star", r"\star": "star"}
_INDEX_WORDS |= {"+": "plus", "-": "minus"}


@dataclass(frozen=True)
class Symbol:
    """A stem, its subscript, and the marks above it."""

    stem: str  # a letter, a word, or a command of GREEK
    index: str = ""
    marks: tuple[str, ...] = ()  # accents, stars and primes, innermost first
    label: str = ""  # a superscript that is no power
    font: str = ""  # one of SCRIPT_FONTS

    @property
    def name(self) -> str:
        """The name that tells it from every other symbol. `usual_name` gives the shorter one that people type."""
        parts = (self.stem.lstrip("\\"), self.index, self.label, "cal" * bool(self.font), *self.marks)
        return "_".join(filter(None, parts))

    @property
    def latex(self) -> str:
        """How to print it, if its usual name does not say; or nothing."""
        if not (self.font or self.label or self.stem.startswith((r"\var", r"\ell")) or "check" in self.marks):
            return ""
        tex = self.stem if self.stem in GREEK or len(self.stem) == 1 else rf"\mathrm{{{self.stem}}}"
        if self.font:
            tex = (r"\mathbb" if self.font == r"\mathbb" else r"\mathcal") + f"{{{tex}}}"
        for accent in (mark for mark in self.marks if mark in ACCENTS.values()):
            tex = rf"\{accent}{{{tex}}}"
        raised = [_printed(self.label), *(f"\\{mark}" for mark in self.marks if mark not in ACCENTS.values())]
        above = " ".join(filter(None, raised))
        return tex + f"_{{{_printed(self.index)}}}" * bool(self.index) + f"^{{{above}}}" * bool(above)

    def marked(self, *marks: str) -> "Symbol":
        """With further marks."""
        return replace(self, marks=(*self.marks, *marks))


def index_text(item: Item) -> str:
    """A subscript as part of a name. Commas and inner subscripts become underscores."""
    parts = []
    for part in contents(item):
        if isinstance(part, Group):
            parts.append(index_text(part))
        elif part.text in GREEK or (part.text.isascii() and part.text.isalnum()):
            parts.append(part.text.lstrip("\\"))
        elif part.text in (",", "_", r"\_", r"\to", r"\rightarrow"):
            parts.append("_")
        elif part.text in _INDEX_WORDS and (len(contents(item)) == 1 or part.text not in "+-"):
            parts.append(_INDEX_WORDS[part.text])
        elif part.text not in WORD_FONTS | SCRIPT_FONTS:
            raise ExpressionError(
                f"{part.text} cannot stand in a subscript. Give the symbol a plain name.", part.offset
            )
    return re.sub("_+", "_", "".join(parts)).strip("_")


def raised(symbol: Symbol, items: Sequence[Item]) -> Symbol | None:
    """`symbol` with a superscript that is part of its name, such as a star or (1); None if it is a power."""
    texts = [item.text for item in items]
    if len(items) == 1 and isinstance(items[0], Group):
        return raised(symbol, items[0].items)
    if texts and all(text in _RAISED_MARKS for text in texts):
        return symbol.marked(*map(_RAISED_MARKS.__getitem__, texts))
    source = spelt(items).replace(" ", "")
    is_word = len(texts) == 2 and texts[0] in WORD_FONTS
    if is_word or re.fullmatch(r"0|\(\d+\)|\\?max|\\?min|\\infty|[-+]", source):
        return replace(symbol, label=index_text(Group([item for item in items if item.text not in "()"], 0)))
    return None


def _printed(index: str) -> str:
    words = [f"\\{word}" if f"\\{word}" in GREEK else word for word in index.split("_")]
    return ",".join(rf"\mathrm{{{word}}}" if word.isalpha() and len(word) > 2 else word for word in words)
