"""A LaTeX formula becomes the text of a model file's expression, which the one parser then reads."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from derive.model import limits
from derive.model.latex import symbols
from derive.model.latex.layout import GAPS, bare, commands
from derive.model.latex.symbols import ACCENTS, GREEK, SCRIPT_FONTS, TEXT, WORD_FONTS, Symbol
from derive.model.latex.tokens import Group, Item, Token, contents, grouped, spelt, tokenise
from derive.model.spelling import SEAM
from derive.model.tree import ExpressionError

BRACKETS = {"(": ")", "[": "]", r"\{": r"\}"}
RELATIONS = {"=": "=", "<": "<", ">": ">", r"\lt": "<", r"\gt": ">", r"\ne": "!=", r"\neq": "!="}
RELATIONS |= dict.fromkeys(commands("le leq leqslant"), "<=") | dict.fromkeys(commands("ge geq geqslant"), ">=")
ARITHMETIC = {"+": "+", "-": "-", "/": "/", r"\div": "/", "*": "*"} | dict.fromkeys(commands("cdot times ast"), "*")

_OPERATORS = (
    ARITHMETIC | RELATIONS | {",": ",", r"\land": " and ", r"\wedge": " and ", r"\lor": " or ", r"\vee": " or "}
)
_FUNCTIONS = {name: name for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")}
_FUNCTIONS |= {"ln": "log", "arctan": "atan", "atan": "atan"}
_UNSUPPORTED = {
    **dict.fromkeys(
        commands("int iint"), "An integral, such as a distributed delay, is not supported. Use a constant delay."
    ),
    **dict.fromkeys(
        commands("sum prod dots ldots cdots vdots"), "A sum over an index is not read. Write out its terms."
    ),
    **dict.fromkeys(commands("partial nabla"), "A partial derivative is not read. State diffusion under [diffusion]."),
    **dict.fromkeys(commands("pm mp"), "This sign is ambiguous. Choose + or -."),
    **dict.fromkeys(commands("input include"), "No other file is read. Paste its text here."),
    r"\begin": "A matrix or a piecewise definition is not supported. Write one smooth expression for each state.",
}


@dataclass(frozen=True)
class Formula:
    """`text` is in a model file's syntax. `offsets` has the place in the source of each character, and of the end."""

    text: str
    offsets: list[int]
    symbols: dict[str, Symbol]


def is_latex(text: str) -> bool:
    """Whether an expression of a model or claims file is to be read as LaTeX."""
    return "\\" in text or "$" in text


def pasted(text: str) -> Formula:
    """A formula in a model or claims file. Letters that touch are one name if that is declared, and else a product."""
    tokens = (token for token in tokenise(text) if token.text not in ("$", "&", "\\\\", *commands("( ) [ ]")))
    items = bare(grouped(tokens))
    return _Reader(words=True).read(items[:-1] if items and items[-1].text in ".,;" else items, len(text))


def formula(items: Sequence[Item], time: str = "t", left: bool = False) -> Formula:
    """A formula of a manuscript, where each letter is a symbol. On the `left` of an equation, dx/dt is no fault."""
    return _Reader(time=time, left=left).read(items, items[-1].offset if items else 0)


class _Reader:
    def __init__(self, words: bool = False, time: str = "t", left: bool = False) -> None:
        self.words, self.time, self.left = words, time, left
        self.pending: list[Item] = []
        self.pieces: list[tuple[str, int]] = []
        self.symbols: dict[str, Symbol] = {}
        self.depth = self.last_name = self.offset = 0

    def read(self, items: Sequence[Item], end: int) -> Formula:
        self.whole(items)
        offsets = [offset for text, offset in self.pieces for _ in text]
        return Formula("".join(text for text, _ in self.pieces), [*offsets, end], self.symbols)

    def whole(self, items: Sequence[Item]) -> None:
        outer, self.pending = self.pending, _with_fractions(items)[::-1]
        self.sequence("")
        self.pending = outer

    def bracketed(self, item: Item, before: str = "(", after: str = ")") -> None:
        self.put(before)
        self.whole(contents(item))
        self.put(after)

    def sequence(self, closer: str) -> None:
        """Terms and factors up to `closer`, with a * between factors that stand side by side."""
        self.depth += 1
        if self.depth > limits.NESTING // 2:
            raise self.error(f"Brackets are nested deeper than the limit of {limits.NESTING // 2}.")
        operator: str | None = "+"  # the one just read, or None after a factor
        divided = False
        while self.pending and self.next() != closer:
            item = self.pending[-1]
            if isinstance(item, Group):
                self.splice(item, operator)
            elif item.text in GAPS:
                self.take()
            elif (found := self.operator()) is not None:
                self.put(operator := found)
                divided = found == "/" or (divided and found == "-" and self.pieces[-2][0] == "/")
            else:
                if operator is None:
                    self.juxtapose(item, divided)
                self.factor()
                operator = None
        self.depth -= 1

    def operator(self) -> str | None:
        if self.next() in _OPERATORS:
            text = _OPERATORS[self.take().text]
            return "^" if text == "*" and self.words and self.skip("*") else text
        if self.words and self.next() == "!" and self.take():
            return "!"
        if self.words and self.next() in TEXT and len(self.pending) > 1:
            word, length = spelt(contents(self.pending[-2])).strip(), 2
        else:
            word, length = (word := self.word()), len(word)
        if self.words and word in ("and", "or", "not") and (self.pending[-1].spaced or length == 2):
            del self.pending[-length:]
            return f" {word} "
        return None

    def juxtapose(self, item: Item, divided: bool) -> None:
        self.offset, follows_name = item.offset, self.last_name == len(self.pieces)
        if self.words and follows_name and not item.spaced and item.text.isalnum():
            self.put(SEAM * item.text.isalpha())
        elif divided and not self.left:
            raise self.error(r"a/bc is ambiguous: it can mean a/(bc) or (a/b)c. Use \frac, or add brackets.")
        elif item.text.isdigit() and follows_name:
            raise self.error(r"A digit after a symbol is ambiguous. Write x_{2}, x^{2} or 2x.")
        else:
            self.put("*")

    def splice(self, group: Group, operator: str | None) -> None:
        """Braces are not printed, so they are no brackets. Where that would matter, the formula is refused."""
        self.take()
        items = _with_fractions(group.items)
        level, signs = 0, []
        for place, item in enumerate(items):
            level += (item.text in BRACKETS) - (item.text in BRACKETS.values())
            signs += [place] * (not level and item.text in ("+", "-") and items[place - 1].text != "^")
        is_factor = self.next() not in ("", "+", "-", ",", "{}", *RELATIONS, *BRACKETS.values(), *GAPS)
        if any(signs) and (is_factor or (operator in (None, "-", "*", "/") and signs[0])):
            raise self.error("A sum in braces is ambiguous here, since braces are not printed. Put it in brackets.")
        self.pending += items[::-1]

    def factor(self) -> None:
        text = self.next()
        if text.isascii() and (text.isdigit() or text == "."):
            self.number()
        elif text in BRACKETS or text == "|":
            self.brackets()
        elif text == r"\frac":
            self.take()
            self.bracketed(self.argument(), "((", ")/")
            self.bracketed(self.argument(), "(", "))")
        elif text == r"\sqrt":
            self.root()
        elif name := self.function_name():
            self.function(name)
        else:
            self.name()
        while self.skip("^"):
            self.bracketed(self.exponent(), "^(")

    def number(self) -> None:
        digits = ""
        while self.next() in tuple("0123456789."):
            digits += self.take().text
        ahead = spelt(self.pending[:-8:-1])
        if re.match(r"[eE][-+]?\d", ahead):
            raise self.error(r"This is ambiguous: it can be a power of ten or a product with e. Write \times 10^{-3}.")
        if digits.isdigit() and re.match(r" ?\\frac ?(\{\d+\}|\d) ?(\{\d+\}|\d)", ahead):
            raise self.error(r"This is ambiguous: it can be a mixed number or a product. Write one fraction.")
        self.put(digits)

    def brackets(self) -> None:
        opener = self.take()
        closer = BRACKETS.get(opener.text, "|")
        self.put("abs(" if closer == "|" else "(")
        self.sequence(closer)
        if not self.skip(closer):
            raise ExpressionError(f"This '{opener.text}' is never closed by a bracket of its kind.", opener.offset)
        self.put(")")

    def root(self) -> None:
        self.take()
        if self.skip("["):
            order = []
            while self.pending and not self.skip("]"):
                order.append(self.take())
            self.bracketed(self.argument(), "((", ")^(1/")
            self.bracketed(Group(order, self.offset), "(", ")))")
        else:
            self.bracketed(self.argument(), "sqrt(")

    def function_name(self) -> str | None:
        r"""That of \ln, of \operatorname{ln}, or of ln before a bracket; its tokens are then taken."""
        text, length = self.next(), 1
        if text in WORD_FONTS and len(self.pending) > 1:
            text, length = "\\" + spelt(contents(self.pending[-2])).strip(), 2
        elif (word := self.word()) and word not in ("min", "max") and self.next(len(word)) in BRACKETS:
            text, length = "\\" + word, len(word)
        if text[1:] not in _FUNCTIONS:
            return None
        self.offset = self.pending[-1].offset
        del self.pending[-length:]
        return _FUNCTIONS[text[1:]]

    def function(self, name: str) -> None:
        base = self.argument() if name == "log" and self.skip("_") else None
        power = self.exponent() if self.skip("^") else None
        if power and spelt(contents(power)).replace(" ", "") == "-1":
            raise self.error(r"A function to the power -1 is ambiguous. Write \arctan, or a fraction.")
        self.put(f"({name}")
        if self.next() in BRACKETS:
            self.brackets()
        elif self.next() == "{}":
            self.bracketed(self.take())
        else:
            self.put("(")
            self.factor()
            self.put(")")
            if self.pending and (self.next() == "/" or self.next() not in (*_OPERATORS, *BRACKETS.values(), *GAPS)):
                cause = " Explicit time is not supported." * (self.next() == self.time)
                raise self.error(f"It is ambiguous where the argument of {name} ends. Put it in brackets.{cause}")
        if base and spelt(contents(base)).strip() != "e":
            self.bracketed(base, "/log(")
        if power:
            self.bracketed(power, "^(")
        self.put(")")

    def name(self) -> None:
        symbol, power, step = self.scripts(self.stem())
        if symbol == Symbol("e") and power and not spelt(contents(power)).strip().isdigit():
            self.bracketed(power, "exp(")
            return
        self.symbols[symbol.name] = symbol
        self.put(("t" if symbol.name == self.time else symbol.name) + step)
        self.last_name = len(self.pieces)
        while self.next() == "{}" and contents(self.pending[-1])[:1] and contents(self.pending[-1])[0].text == "(":
            self.pending += contents(self.take())[::-1]
        if self.next() == "(" and not step and (power is None or self.is_argument()):
            self.brackets()
        if power:
            self.bracketed(power, "^(")

    def stem(self) -> Symbol:
        item = self.argument()
        if isinstance(item, Group) or item.text in WORD_FONTS | SCRIPT_FONTS | ACCENTS.keys():
            inner = contents(item if isinstance(item, Group) else self.argument())
            word = spelt(inner).strip().replace(r"\_", "_")
            if item.text in WORD_FONTS and re.fullmatch(r"[A-Za-z][A-Za-z0-9-]*", word):
                return Symbol(word.replace("-", "_"))
            outer, self.pending = self.pending, list(inner)[::-1]
            symbol, power, step = self.scripts(self.stem())
            if power or step or (self.pending and self.next() != "("):
                raise self.error(f"'{word[:40]}' is not one symbol. Take words out of the formula.")
            self.pending = outer + self.pending
            symbol = symbol.marked(ACCENTS[item.text]) if item.text in ACCENTS else symbol
            return replace(symbol, font=item.text) if item.text in SCRIPT_FONTS else symbol
        if item.text in GREEK or (item.text.isascii() and item.text.isalpha()):
            return Symbol(item.text)
        if item.text == r"\partial" and self.left:
            return Symbol("d")
        if item.text in _UNSUPPORTED:
            raise self.error(_UNSUPPORTED[item.text])
        if item.text[1:].isalpha():
            raise self.error(f"The command {item.text} is not known. If it is a macro, paste its definition above it.")
        raise self.error(f"'{item.text}' cannot stand here." + " It closes no bracket." * (item.text in (")", "]")))

    def scripts(self, symbol: Symbol) -> tuple[Symbol, Item | None, str]:
        """The symbol with its subscript and marks; its power; and, for a subscript such as n+1, that in brackets."""
        power, step = None, ""
        while True:
            if self.skip("'"):
                symbol = symbol.marked("prime")
            elif self.skip("_"):
                index = self.argument()
                if found := re.fullmatch(r"(?:(\w+),)?([ntk][-+]\w+)", spelt(contents(index)).replace(" ", "")):
                    more, step = found[1], f"({found[2]})"
                else:
                    more = symbols.index_text(index)
                symbol = replace(symbol, index="_".join(filter(None, (symbol.index, more))))
            elif power is None and self.skip("^"):
                above = self.exponent()
                marked = symbols.raised(symbol, contents(above))
                symbol, power = (marked, None) if marked else (symbol, above)
            else:
                return symbol, power, step

    def is_argument(self) -> bool:
        """Whether the brackets ahead hold a time or one symbol, as in x^2(t), and no factor, as in x^2(1 - x)."""
        return self.next(1).lstrip("\\") == self.time or self.next(2) == ")"

    def exponent(self) -> Item:
        item = self.argument()
        if item.text == "(":
            if not self.words:
                raise self.error("^( is ambiguous: TeX raises only the bracket. Put the exponent in braces.")
            items, level = [item], 1
            while self.pending and level:
                items.append(self.take())
                level += (items[-1].text == "(") - (items[-1].text == ")")
            return Group(items[1:-1], item.offset)
        count = 2 if item.text == r"\frac" else int(item.text in WORD_FONTS)
        return Group([item, *[self.argument() for _ in range(count)]], item.offset) if count else item

    def word(self) -> str:
        """The letters ahead that touch each other, up to a few."""
        word = ""
        for item in self.pending[:-9:-1]:
            if not (item.text.isalpha() and item.text.isascii()) or (word and item.spaced):
                break
            word += item.text
        return word

    def next(self, skipped: int = 0) -> str:
        return self.pending[-1 - skipped].text if len(self.pending) > skipped else ""

    def take(self) -> Item:
        self.offset = self.pending[-1].offset
        return self.pending.pop()

    def skip(self, text: str) -> bool:
        return self.next() == text and bool(self.take())

    def argument(self) -> Item:
        if not self.pending:
            raise self.error("The formula ends too early.")
        return self.take()

    def put(self, text: str) -> None:
        self.pieces.append((text, self.offset))

    def error(self, message: str) -> ExpressionError:
        return ExpressionError(message, self.offset)


def _with_fractions(items: Sequence[Item]) -> list[Item]:
    r"""`items`, with a \over b as \frac{a}{b}."""
    for place, item in enumerate(items):
        if item.text == r"\over":
            top, bottom = Group(items[:place], item.offset), Group(items[place + 1 :], item.offset)
            return [Token(r"\frac", item.offset), top, bottom]
    return list(items)
