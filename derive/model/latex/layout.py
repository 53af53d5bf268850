"""Take out of a formula what only changes how it looks: spaces, sizes, colours, labels, braces under a term."""

from collections.abc import Iterator, Sequence

from derive.model.latex.tokens import Group, Item, Token, contents, spelt


def commands(names: str) -> frozenset[str]:
    """The commands with these names."""
    return frozenset(f"\\{name}" for name in names.split())


GAPS = commands("quad qquad hfill")  # these may divide two equations, so the reader of rows still needs them

_SIZES = commands("left right middle mleft mright") | {
    rf"\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
}
_DROPPED = {"~", "\\ ", "\\\n", "\\\r", "\\\t"} | commands(
    ", ; : ! > / displaystyle textstyle scriptstyle scriptscriptstyle nonumber notag limits nolimits allowbreak "
    "thinspace medspace thickspace enspace negthinspace smallskip medskip bigskip relax xspace strut mathstrut "
    "small footnotesize normalsize large displaybreak hline protect ensuremath boxed mathop mathord smash "
    "mathlarger lefteqn shoveleft shoveright bm boldsymbol pmb mathnormal num numberthis qedhere"
)
_DROPPED_WITH_ARGUMENT = commands(
    "label tag vspace hspace mspace phantom hphantom vphantom color noalign textcolor eqno footnote cite citep citet "
    "stepcounter"
)
_OLD_FONTS = {r"\rm": r"\mathrm", r"\it": r"\mathit", r"\bf": r"\mathbf", r"\cal": r"\mathcal", r"\sf": r"\mathsf"}
_SYNONYMS = {r"\lbrack": "[", r"\rbrack": "]", r"\lbrace": r"\{", r"\rbrace": r"\}", r"\cr": "\\\\"}
_SYNONYMS |= dict.fromkeys(commands("dfrac tfrac cfrac nicefrac sfrac"), r"\frac")
_SYNONYMS |= dict.fromkeys(commands("coloneqq eqqcolon coloneq triangleq equiv doteq defeq"), "=")
_SYNONYMS |= dict.fromkeys(commands("vert lvert rvert mid"), "|")


def bare(items: Sequence[Item]) -> list[Item]:
    """`items` without their layout, at every depth, and with one spelling for commands that mean the same."""
    return list(_bare(list(items)[::-1]))


def _bare(pending: list[Item]) -> Iterator[Item]:
    def skip(*texts: str) -> Item | None:
        return pending.pop() if pending and pending[-1].text in texts else None

    spaced = False
    while pending:
        item = pending.pop()
        text = item.text
        if isinstance(item, Group):
            yield item._replace(items=bare(item.items))
        elif text in _SIZES:
            if text in (r"\left", r"\right") and skip(".") and text == r"\left" and _is_evaluated(pending):
                yield Token("|", item.offset)
        elif text in _DROPPED_WITH_ARGUMENT:
            skip("*")
            del pending[-1:]
        elif text in (r"\underbrace", r"\overbrace", r"\underbracket") and pending:
            yield Group(bare(contents(pending.pop())), item.offset)
            if skip("_", "^"):
                while pending and pending.pop().text in commands("text mbox textrm mathrm substack mathclap"):
                    pass
        elif text in _OLD_FONTS:
            yield from (Token(_OLD_FONTS[text], item.offset), Group(list(_bare(pending)), item.offset))
        elif text in (r"\overset", r"\stackrel") and len(pending) > 1 and _is_equals(pending[-2]):
            pending[-2:] = [Token("=", item.offset)]
        elif (text == ":" and skip("=")) or (text == "=" and skip(":")):
            yield Token("=", item.offset)
        elif text not in _DROPPED:
            yield Token(_SYNONYMS.get(text, text), item.offset, item.spaced or spaced)
        spaced = text in _DROPPED


def _is_equals(item: Item) -> bool:
    return spelt(contents(item)).strip() == "="


def _is_evaluated(pending: Sequence[Item]) -> bool:
    r"""Whether a \left. is closed by \right|, as round a derivative at one point."""
    ahead = [item.text for item in pending[:-12:-1]]
    return r"\right" in ahead[:-1] and ahead[ahead.index(r"\right") + 1] in ("|", r"\vert", r"\rvert")
