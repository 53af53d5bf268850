"""The width of a formula in em, from pdflatex's metrics for 11 pt Latin Modern. Estimates err on the wide side."""

import re
from collections.abc import Iterator
from functools import lru_cache

_BY_WIDTH = {
    0.0: r"\allowbreak \normalfont \itshape \displaystyle \left \right",
    0.06: r"\bigl \bigr \big",
    0.17: r"\, \Bigl \Bigr",
    0.3: r"[ ] | . ' \; \prime \biggl \biggr \lvert \rvert",
    0.35: "i l \\iota \\ ",
    0.4: "t ( )",
    0.45: r"b c , \epsilon \varsigma \ell",
    0.5: r"0 1 2 3 4 5 6 7 8 9 / * e j o p q r s \delta \varepsilon \theta \xi \{ \}",
    0.55: r"a d g k v y z I \zeta \eta \rho \varrho \tau",
    0.6: r"f h n u x \gamma \vartheta \kappa \lambda \mu \nu \upsilon \phi",
    0.65: r"J \alpha \beta \pi \sigma \varphi \chi \Gamma",
    0.7: r"L S \psi \omega \Lambda \Xi",
    0.75: r"w A T Z \Pi \Sigma \Phi \Omega \cdot",
    0.8: r"C E F G O P Q R U Y \Theta \Upsilon \Psi",
    0.85: r"B V \Delta",
    0.9: r"m D \varpi",
    0.95: "H K N X",
    1.0: r"\infty \quad",
    1.1: "M W",
    1.23: r"+ - \times \pm \mp",
    1.34: r"= < > \le \ge \ne \approx \in",
    2.0: r"\qquad",
}
_WIDTHS = {token: size for size, tokens in _BY_WIDTH.items() for token in re.findall(r"\\ |\S+", tokens)}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[!-~]")
_FONTS = {r"\mathrm": 1.05, r"\mathit": 1.1, r"\mathsf": 1.0, r"\mathbf": 1.25, r"\text": 1.15, r"\mathcal": 1.2}
_ACCENTS = re.compile(r"\\(bar|hat|tilde|check|dot|vec|overline|widehat|widetilde|boldsymbol|mathbb|operatorname)")
_SCRIPT = 0.8  # of a script's size to its base's; scripts of scripts shrink hardly at all


@lru_cache(maxsize=1 << 14)
def width(tex: str) -> float:
    """The natural width of `tex` in display style."""
    return _row(iter(_TOKEN.findall(tex)), _SCRIPT)


def _row(tokens: Iterator[str], shrink: float) -> float:
    total = script = 0.0
    for token in tokens:
        if token == "}":
            break
        if token in "^_":
            script = max(script, 0.05 + shrink * _atom(next(tokens, ""), tokens, 1.0))
        else:
            total, script = total + script + _atom(token, tokens, shrink), 0.0
    return total + script


def _atom(token: str, tokens: Iterator[str], shrink: float) -> float:
    if token in _WIDTHS:
        return _WIDTHS[token]
    if token == "{":
        return _row(tokens, shrink)

    def argument() -> float:
        return _atom(next(tokens, ""), tokens, shrink)

    if token in (r"\frac", r"\dfrac", r"\tfrac"):
        return 0.24 + max(argument(), argument())
    if token == r"\sqrt":
        return 1.0 + argument()
    if token in _FONTS:
        return _FONTS[token] * argument()
    if _ACCENTS.fullmatch(token):
        return 0.35 * (token == r"\operatorname") + argument()
    return 0.4 + 0.5 * (len(token) - 1)  # a function's name, set upright
