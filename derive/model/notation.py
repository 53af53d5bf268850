"""The parts of a model file that name and describe things."""

import re
from collections.abc import Mapping

import sympy as sp

from derive.model import limits
from derive.model.entries import Entry
from derive.model.equations import Equations, checked_name
from derive.model.model import Notation, PolynomialNotation

# A symbol's LaTeX is the only text of the user's that reaches TeX unescaped, so it holds these commands and no others.
_SYMBOLS = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho "
    "sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega "
    "ell infty ast star prime dagger circ max min"
)
_DECORATIONS = "bar hat tilde check dot vec overline widehat widetilde mathrm mathit mathbf mathsf mathcal mathbb text"
_ATOM = rf"(?:[A-Za-z0-9,+*()@-]|\\(?:{_SYMBOLS.replace(' ', '|')})(?![A-Za-z]))\s*+"
_BASE = rf"(?:\\(?:{_DECORATIONS.replace(' ', '|')})(?![A-Za-z])\s*+)?{_ATOM}"
_FORMULA = re.compile(rf"(?:{_BASE}(?:_{_BASE}(?:\^{_BASE})?|(?:'+|\^{_BASE})(?:_{_BASE})?)?)++")


def read_notation(file: Mapping[str, Entry], equations: Equations) -> Notation:
    """Everything in the file's sections that changes no mathematics."""
    symbols = (*equations.states, *equations.parameters, *equations.terms)
    return Notation(
        title=" ".join(_prose(file["title"]).split()),
        description=_prose(file["description"]),
        citation=_prose(file["citation"]),
        meanings={s: _prose(entry) for s, entry in file["meanings"].by_symbol(symbols, "name").items()},
        latex={s: _latex(entry) for s, entry in file["latex"].by_symbol(symbols, "name").items()},
        terms=equations.named_terms(),
        equilibria=_equilibria(file["equilibria"], equations),
        polynomial=_polynomial(file["polynomial"], equations),
        references=_references(file["references"]),
    )


def _prose(entry: Entry) -> str:
    text = entry.text()
    if len(text) > limits.TEXT_LENGTH:
        raise entry.error(f"This text is longer than the limit of {limits.TEXT_LENGTH} characters.")
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)


def _latex(entry: Entry) -> str:
    if isinstance(entry.value, str) and re.search("[\b\t\n\f\r]", entry.value):
        raise entry.error("A backslash is special between double quotes. Put this text in single quotes: '...'.")
    text = entry.text().strip("$ ")
    if len(text) > 200 or "@" in text or not _is_symbol(text):
        allowed = "letters, digits, Greek letters, accents and fonts, with one subscript and one superscript"
        raise entry.error(f"The LaTeX name of {entry.key} may only hold {allowed}, as in '\\hat{{\\beta}}_{{1}}'.")
    return text


def _is_symbol(text: str) -> bool:
    """Whether `text` is well formed. Each group in braces is checked and then stands as one atom, written @."""
    if re.search(r"\\text\s*(\\|\{[^}]*[\\_^{])", text):
        return False
    while group := re.search(r"\{([^{}]*)\}", text):
        if not _FORMULA.fullmatch(group[1].strip()):
            return False
        text = f"{text[: group.start()]}@{text[group.end() :]}"
    return _FORMULA.fullmatch(text) is not None


def _equilibria(table: Entry, equations: Equations) -> dict[str, frozenset[sp.Symbol]]:
    found: dict[str, frozenset[sp.Symbol]] = {}
    for entry in table.entries():
        name = checked_name(entry, re.sub(r"\^?\*$", "_star", entry.key))
        present = frozenset(item.symbol(item.text(), equations.states, "state") for item in entry.items())
        if name in found or present in found.values():
            raise entry.error(f"{name} repeats the name or the states of an equilibrium above it.")
        found[name] = present
    return found


def _polynomial(table: Entry, equations: Equations) -> PolynomialNotation:
    variable, coefficients, leading = table.fields(("variable", "coefficients", "leading")).values()
    names = tuple(checked_name(item, item.text()) for item in coefficients.items())
    taken = [name.replace("_", "") for name in (*equations.scope.names, *equations.scope.terms, *names)]
    for name in names:
        if taken.count(name.replace("_", "")) > 1:
            raise coefficients.error(f"The name {name} is used twice. Rename one.")
    scale = None if leading.value is None else leading.expression(equations.scope)
    if scale is not None and (scale == 0 or not scale.free_symbols <= equations.parameters.keys()):
        raise leading.error("The leading coefficient must be a nonzero expression in the parameters alone.")
    choices = (*equations.states, *equations.named_terms())
    chosen = None if variable.value is None else variable.symbol(variable.text(), choices, "state or term")
    return PolynomialNotation(chosen, names, scale)


def _references(table: Entry) -> dict[str, str]:
    """Dotted keys mean the same with and without quotes."""
    found = {}
    for entry in table.entries():
        for leaf in entry.entries() if isinstance(entry.value, Mapping) else [entry]:
            found[".".join(map(str, leaf.keys[1:]))] = _prose(leaf)
    return found
