"""How a name reads on the page, so that two symbols which would look alike can be told to be so."""

import re
import unicodedata

_ACCENT = re.compile(r"\\(?:wide)?(hat|bar|tilde|overline)(?![a-z])")
_FONT = re.compile(r"\\(?:math(?:rm|it)|text(?:rm|it)?|operatorname|rm)")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def reading(written: str) -> str:
    """The letters, digits and marks of a name or of its LaTeX: "W_max", "Wmax" and "W_{\\max}" have the same."""
    accents = "".join(reversed(_ACCENT.findall(written))).replace("overline", "bar")
    plain = _FONT.sub("", _ACCENT.sub("", written)).replace("\\ast", "*").replace("*", "star").replace("'", "prime")
    return "".join(_spelt(character) for character in plain if character.isalnum()) + accents


def _spelt(character: str) -> str:
    if not (found := _GREEK.fullmatch(unicodedata.name(character, ""))):
        return character
    name = found[2].lower().replace("lamda", "lambda")
    return name if found[1] == "SMALL" else name.capitalize()
