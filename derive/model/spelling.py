"""The many ways to write one symbol: text pasted from a PDF becomes ASCII, and a name finds its declaration."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from itertools import groupby

# Stands where a Greek letter or a subscript touches another letter: "αx" is a name if declared, and else a product.
SEAM = "\N{INVISIBLE SEPARATOR}"

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon "
    "phi chi psi omega"
)
_LETTERS = {chr(ord("α") + i): name for i, name in enumerate(_GREEK.split())} | {"ɛ": "epsilon", "ɑ": "alpha"}
_LETTERS |= {letter.upper(): name.title() for letter, name in _LETTERS.items()} | {"∆": "Delta"}
_SIGNS = {
    **dict.fromkeys("−–—‐‒", "-"),
    **dict.fromkeys("·⋅∙•×∗\N{INVISIBLE TIMES}", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("′’", "'"),
} | {"≠": "!=", "√": " sqrt ", "∞": "inf", "ˆ": "^"}


def plain(text: str) -> tuple[str, list[int]]:
    """`text` in ASCII as far as it has an ASCII reading, and the offset in `text` of each character and of the end."""
    pieces: list[tuple[str, int]] = []
    last_style = ""
    for style, run in groupby(enumerate(text), key=lambda item: _style(item[1])):
        letters = [(_ascii(character), offset) for offset, character in run]
        first, offset = letters[0]
        if style == "super":
            letters = [("^(", offset), *letters, (")", letters[-1][1])]
        elif style == "sub":
            letters = [(letter if letter.isalnum() else text[at], at) for letter, at in letters]
            letters = letters if first.isdigit() else [("_", offset), *letters]
        elif style == "greek":
            letters = [(SEAM + name, at) for name, at in letters]
        elif last_style in ("sub", "greek") and first.isalpha():
            pieces.append((SEAM, offset))
        pieces += letters
        last_style = style
    spread = [(character, offset) for piece, offset in pieces for character in piece]
    kept = [item for i, item in enumerate(spread) if item[0] != SEAM or (i and spread[i - 1][0].isalnum())]
    return "".join(character for character, _ in kept), [offset for _, offset in kept] + [len(text)]


def _style(character: str) -> str:
    tag = re.match("<(super|sub)>", unicodedata.decomposition(character))
    return tag[1] if tag else "greek" if unicodedata.normalize("NFKC", character) in _LETTERS else ""


def _ascii(character: str) -> str:
    if character in _SIGNS or character.isascii():
        return _SIGNS.get(character, character)
    if character.isspace() or (unicodedata.category(character) == "Cf" and character != "\N{SOFT HYPHEN}"):
        return " " if character.isspace() else ""
    simple = unicodedata.normalize("NFKC", character)
    simple = _LETTERS.get(simple) or _SIGNS.get(simple, simple)
    return simple if simple.isascii() else character


def plain_name(text: str) -> str:
    """A key as the name that it spells: "β₁" is beta1, and "a_{12}" is a_12."""
    return re.sub(r"_\{(\w+)\}", r"_\1", plain(text)[0].replace(SEAM, "")).strip()


def declared(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that `name` spells. Underscores do not count, so a_1 finds a1."""
    if name in names:
        return name
    matches = [other for other in names if other.replace("_", "") == name.replace("_", "")]
    return matches[0] if len(matches) == 1 and not name.endswith("_") else None


def usual_name(name: str) -> str:
    """`name` without the style of its letter, where no other name needs that: varphi_1 is phi_1, and R_0_cal is R_0."""
    return re.sub(r"^var(?=epsilon|theta|pi|rho|sigma|phi)|_cal(?=_|$)", "", name)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the nearest of `choices`; or nothing if none is near."""
    ordered = sorted(choices)
    near = [choice for choice in ordered if choice.lower() == word.lower()]
    near = near or difflib.get_close_matches(word[:100], ordered, n=1, cutoff=0.5)
    return f" Did you mean {near[0]}?" if near else ""


def as_product(word: str, names: Collection[str]) -> list[str]:
    """Declared names that spell `word` when run together, as few as possible; or an empty list."""
    best: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(word), 100) + 1):
        splits = [[*head, word[start:end]] for start, head in best.items() if word[start:end] in names]
        if splits:
            best[end] = min(splits, key=len)
    return best.get(len(word), [])
