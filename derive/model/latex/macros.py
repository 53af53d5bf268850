"""The author's own macros, expanded within fixed limits."""

from collections.abc import Iterable
from dataclasses import dataclass

from derive.model.latex.tokens import Token
from derive.model.tree import ExpressionError

DEPTH = 50  # macros inside macros
SPARE_TOKENS = 100_000  # that expansion may add, beside GROWTH times the length of the source
GROWTH = 10

_COMMANDS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_PRIMITIVE = -1  # the depth of a token that \let has fixed in the meaning that LaTeX gives it


@dataclass(frozen=True)
class _Macro:
    body: tuple[Token, ...]
    count: int = 0  # of arguments
    default: tuple[Token, ...] | None = None  # of the first, if that is optional


def expanded(tokens: Iterable[Token]) -> list[Token]:
    r"""The tokens with every definition taken out and applied: \newcommand and its kin, \def, \let, \newenvironment."""
    return _Expander(tokens).run()


class _Expander:
    def __init__(self, tokens: Iterable[Token]) -> None:
        self.pending = list(tokens)[::-1]
        self.room = SPARE_TOKENS + GROWTH * len(self.pending)
        self.macros: dict[str, _Macro] = {}

    def run(self) -> list[Token]:
        done = []
        while self.pending:
            token = self.pending.pop()
            if token.text[0] != "\\" or token.depth == _PRIMITIVE:
                done.append(token)
            elif (name := self._known(token)) is not None:
                self._expand(token, self.macros[name])
            elif not self._defines(token.text):
                done.append(token)
        return done

    def _known(self, token: Token) -> str | None:
        """The macro that starts at `token`, which may be one end of an environment of the author's."""
        if token.text in (r"\begin", r"\end") and self._next() == "{":
            ahead = [each.text for each in self.pending[:-40:-1]]
            length = ahead.index("}") + 1 if "}" in ahead else 0
            if length and (name := token.text + "".join(ahead[:length])) in self.macros:
                del self.pending[-length:]
                return name
        return token.text if token.text in self.macros else None

    def _expand(self, use: Token, macro: _Macro) -> None:
        if use.depth >= DEPTH:
            raise ExpressionError(f"The macro {use.text} is recursive: it is defined by itself.", use.offset)
        arguments = []
        if macro.default is not None:
            given = self._optional()
            arguments.append(macro.default if given is None else given)
        arguments += [self._argument() for _ in range(macro.count - len(arguments))]
        result: list[Token] = []
        body = iter(macro.body)
        for token in body:
            if token.text == "#" and (token := next(body, token)).text in map(str, range(1, len(arguments) + 1)):
                result += arguments[int(token.text) - 1]
            else:
                depth = _PRIMITIVE if token.depth == _PRIMITIVE else use.depth + 1
                result.append(Token(token.text, use.offset, token.spaced or not result, depth))
            if len(result) > self.room:
                break
        self.room -= len(result) + 1
        if self.room < 0:
            raise ExpressionError(f"The macro {use.text} is recursive, or expands past the limit of size.", use.offset)
        self.pending += result[::-1]

    def _defines(self, command: str) -> bool:
        if command in _COMMANDS:
            self._skip("*")
            name, macro = self._name(), self._signature()
            if command != r"\providecommand" or name not in self.macros:
                self.macros[name] = macro
        elif command in (r"\newenvironment", r"\renewenvironment"):
            name = self._name()
            self.macros[rf"\begin{{{name}}}"], self.macros[rf"\end{{{name}}}"] = self._signature(), self._signature()
        elif command == r"\DeclareMathOperator":
            self._skip("*")
            name, text = self._name(), self._argument()
            self.macros[name] = _Macro((Token(r"\operatorname", 0), Token("{", 0), *text, Token("}", 0)))
        elif command in (r"\def", r"\gdef"):
            self._def()
        elif command == r"\let":
            name = self._name()
            self._skip("=")
            meaning = self._argument()
            fixed = _Macro(tuple(token._replace(depth=_PRIMITIVE) for token in meaning))
            self.macros[name] = self.macros.get(meaning[0].text, fixed) if meaning else fixed
        else:
            return False
        return True

    def _def(self) -> None:
        """A macro whose arguments are delimited stays unknown, so that its use in a formula is refused."""
        name, pattern = self._name(), ""
        while self._next() not in ("{", ""):
            pattern += self.pending.pop().text
        body, count = self._argument(), len(pattern) // 2
        if pattern == "".join(f"#{k + 1}" for k in range(count)):
            self.macros[name] = _Macro(body, count)
        else:
            self.macros.pop(name, None)

    def _signature(self) -> _Macro:
        count = "".join(token.text for token in self._optional() or ())
        default = self._optional()
        return _Macro(self._argument(), int(count) if count in tuple("123456789") else 0, default)

    def _name(self) -> str:
        return "".join(token.text for token in self._argument())

    def _next(self) -> str:
        return self.pending[-1].text if self.pending else ""

    def _skip(self, text: str) -> None:
        if self._next() == text:
            self.pending.pop()

    def _optional(self) -> tuple[Token, ...] | None:
        return self._until("]") if self._next() == "[" else None

    def _argument(self) -> tuple[Token, ...]:
        if self._next() == "{":
            return self._until("}")
        return (self.pending.pop(),) if self.pending else ()

    def _until(self, closer: str) -> tuple[Token, ...]:
        opener, depth = self.pending.pop(), 0
        taken: list[Token] = []
        while self.pending:
            token = self.pending.pop()
            if token.text == closer and not depth:
                return tuple(taken)
            depth += (token.text == "{") - (token.text == "}")
            taken.append(token)
        raise ExpressionError(f"This '{opener.text}' is never closed.", opener.offset)
