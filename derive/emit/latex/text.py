"""Any text as ASCII LaTeX that prints it and does nothing else."""

import re
import unicodedata

LONGEST_WORD = 16  # characters; a longer run may break, so that it fits a narrow column

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega"
)
GREEK = frozenset(_LOWER.split()) | frozenset(
    re.findall(r"\w+", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varepsilon vartheta varphi ell")
)


def _pairs(characters: str, commands: str, form: str) -> dict[str, str]:
    return {character: form % command for character, command in zip(characters, commands.split(), strict=True)}


_ACCENTS = _pairs("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
                  "` ' ^ ~ = u . \" r H v d c k", "\\%s")  # fmt: skip
_CHARACTERS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: "{" + character + "}" for character in "[]*"},
    **_pairs("\\^~<>|", "backslash asciicircum asciitilde less greater bar", r"\text%s{}"),
    **_pairs("`\"°§¶†©€£¡¿", "asciigrave quotedbl degree section paragraph dagger copyright euro sterling "
             "exclamdown questiondown", r"\text%s{}"),
    **_pairs("ßæÆœŒøØłŁıðÐþÞđĐ…", "ss ae AE oe OE o O l L i dh DH th TH dj DJ dots", "\\%s{}"),
    **_pairs("‐–—‘’“”„«»", "- -- --- ` ' `` '' ,, << >>", "{%s}"),
    **_pairs("αβγδεζηθικλμνξπρστυφχψω", _LOWER, "$\\%s$"),
    **_pairs("ΓΔΘΛΞΠΣΥΦΨΩς", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varsigma", "$\\%s$"),
    **_pairs("ΑΒΕΖΗΙΚΜΝΟΡΤΧο⁄", "A B E Z H I K M N O P T X o /", "%s"),
    **_pairs("≤≥≠≈±×·→←↔∞∈∂", "le ge ne approx pm times cdot to gets leftrightarrow infty in partial", "$\\%s$"),
    **_pairs("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0 1 2 3 4 5 6 7 8 9 + -", "$^{%s}$"),
    **_pairs("₀₁₂₃₄₅₆₇₈₉", "0 1 2 3 4 5 6 7 8 9", "$_{%s}$"),
    "−": "$-$",
}  # fmt: skip


def escape(text: object) -> str:
    """`text` as one paragraph. A character that the standard fonts lack is shown by its code, as in [U+4E2D]."""
    return " ".join(map(_word, unicodedata.normalize("NFC", str(text)).split()))


def _word(word: str) -> str:
    pieces = [_character(character) for character in word]
    if len(word) <= LONGEST_WORD:
        return "".join(pieces)
    # A break is free after punctuation, and a last resort elsewhere.
    joints = [r"\allowbreak{}" if c in "/-_.:,;" else r"\penalty5000{}" * (k % 8 == 7) for k, c in enumerate(word[:-1])]
    return "".join(piece + joint for piece, joint in zip(pieces, [*joints, ""]))


def _character(character: str) -> str:
    if character in _CHARACTERS:
        return _CHARACTERS[character]
    if unicodedata.category(character) in ("Cc", "Cf", "Mn"):
        return ""
    if character.isascii():
        return character
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        return rf"\allowbreak{{}}{{[}}U+{ord(character):04X}{{]}}"
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return "".join(map(_character, parts))
