"""A TOML file as people save and type it, which remembers its lines so that an error can point at one."""

import re
import tomllib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from derive.errors import InputError
from derive.model import limits
from derive.model.decoding import decode
from derive.model.spelling import suggestion
from derive.model.tree import ExpressionError

Keys = tuple[str | int, ...]  # the way to a value: ("equations", "x"), ("claim", 3, "id")

_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*\''''
_PIECE = re.compile(rf"{_STRING}|(?:#[^\n]*+|\n)++|[^\"'#\[\]{{}}\n]+|.", re.DOTALL)
_HEADER = re.compile(r"[^\S\n]*+(\[\[?)([^\]\n]+)\]")
_ENTRY = re.compile(r"""[^\S\n]*+((?:"[^"\n]*"|'[^'\n]*'|[^\s=#"'][^=#"\n]*+)(?:\.[^=\n]*+)?)[ \t]*=""")
_LONG_KEY = re.compile(rf"(?:\.[\w \t-]++){{{limits.NESTING}}}")  # tomllib takes quadratic time on these
_BARE_NUMBER = re.compile(r"[ \t]*([-+−]?[\d.]+(?:[eE][-+−]?\d+)?(?: ?/ ?[\d.]+)?)[ \t]*((?:#.*|\n)*+)")


@dataclass(frozen=True)
class Document:
    """`data` is the file's content, with floats as exact Decimals. `source` names it in messages."""

    source: str
    data: Mapping[str, Any]
    lines: Mapping[Keys, int] | None = None  # None for data that never was text

    def error(self, keys: Keys, message: str) -> InputError:
        """An error at the line of `keys`, or of the nearest table round them."""
        if self.lines is None:
            return error_at(f"{self.source}, {'.'.join(map(str, keys))}", None, message)
        keys = _folded(keys)
        line = next((self.lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self.lines), None)
        return error_at(self.source, line, message)

    @contextmanager
    def at(self, keys: Keys, text: str) -> Iterator[None]:
        """Give any ExpressionError about `text`, the value at `keys`, its file and line and a mark under the place."""
        try:
            yield
        except ExpressionError as error:
            raise self.error(keys, f"{error}\n{_excerpt(text, error.position)}") from None
        except RecursionError:
            raise self.error(keys, "This expression is nested too deeply.") from None

    def table(self, keys: Keys, value: Any, allowed: Collection[str]) -> dict[str, Any]:
        """`value`, the table at `keys`, with its keys in lower case; each must be one of `allowed`."""
        if not isinstance(value, Mapping):
            raise self.error(keys, f"{keys[-1]} must be a section: [{keys[-1]}], with its entries below it.")
        found: dict[str, Any] = {}
        for key, item in value.items():
            word = str(key).strip().lower()
            if word not in allowed:
                hint = suggestion(word, allowed) or f" The choices are {', '.join(allowed)}."
                kind = "section" if isinstance(item, Mapping) else "key"
                raise self.error((*keys, key), f"Unknown {kind} {key}.{hint}")
            if word in found:
                raise self.error((*keys, key), f"{word} is given twice. Merge the two.")
            found[word] = item
        return found


def read_document(path: Path | str) -> Document:
    """The TOML in a file. Raises InputError."""
    return document_from_text(read_text(path, limits.FILE_BYTES), str(path))


def read_text(path: Path | str, limit: int) -> str:
    """Read a file of up to `limit` bytes in UTF-8, UTF-16, UTF-32 or Windows-1252. Raises InputError."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise error_at(str(path), None, "This is not a file. Name a .toml file.")
        with open(path, "rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise error_at(str(path), None, f"The file cannot be read: {error.strerror}.") from None
    _check_size(len(raw), str(path), limit)
    try:
        return re.sub("\r+\n?", "\n", decode(raw).lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        message = "This is neither Unicode nor Windows-1252 text. Save the file as UTF-8."
        raise error_at(str(path), raw.count(b"\n", 0, error.start) + 1, message) from None


def document_from_text(text: str, source: str) -> Document:
    """Parse TOML. Keys such as dx/dt or β, and numbers such as .5 or 8/3, may lack the quotes that TOML asks for."""
    _check_size(len(text), source)
    statements = [_quoted(statement) for statement in _statements(re.sub("\r+\n?", "\n", text.lstrip("\ufeff")))]
    text = "".join(statements)
    if _LONG_KEY.search(re.sub(f"{_STRING}|#[^\n]*+", "_", text, flags=re.DOTALL)):
        raise error_at(source, None, f"A key has more dots than the limit of {limits.NESTING}.")
    try:
        data = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, source) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise error_at(source, None, "The file holds a number that is too long or lists nested too deeply.") from None
    return Document(source, data, _lines(statements))


def _check_size(size: int, source: str, limit: int = limits.FILE_BYTES) -> None:
    if size > limit:
        raise error_at(source, None, f"The file is larger than the limit of {limit // 2**20} MB.")


def _statements(text: str) -> Iterator[str]:
    """The text cut after each line end that is outside every string and bracket."""
    start = position = depth = 0
    while position < len(text):
        if position == start and (entry := _ENTRY.match(text, start, start + 500)):
            position = entry.end()
        piece = _PIECE.match(text, position)
        if piece is None:
            break
        position = piece.end()
        depth += (piece[0] in "[{") - (piece[0] in "]}")
        if piece[0].endswith("\n") and depth <= 0:
            yield text[start:position]
            start, depth = position, 0
    yield text[start:]


def _quoted(statement: str) -> str:
    if statement.startswith("```"):  # copied along with an example
        return f"#{statement}"
    entry = _ENTRY.match(statement)
    if entry is None or _HEADER.match(statement):
        return statement.lstrip(" \t\xa0\u3000\ufeff")
    key, value = entry[1].strip(), statement[entry.end() :].lstrip(" \t\xa0")
    if not re.fullmatch(r"""[\w. -]+|["'].*|.*\.["'].*""", key, re.ASCII) and "\\" not in key:
        key = f'"{key}"'
    number = _BARE_NUMBER.fullmatch(value)
    if number and not re.fullmatch(r"[-+]?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?", number[1], re.ASCII):
        value = f'"{number[1]}" {number[2]}'
    return f"{key} = {value}"


def _lines(statements: list[str]) -> dict[Keys, int]:
    lines: dict[Keys, int] = {}
    counts: Counter[Keys] = Counter()
    table: Keys = ()
    line = 1
    for statement in statements:
        if header := _HEADER.match(statement):
            *outer, last = _split(header[2])
            table = ()
            for key in outer:
                table += (key, counts[*table, key] - 1) if (*table, key) in counts else (key,)
            table += (last,)
            lines.setdefault(table, line)
            if header[1] == "[[":
                counts[table] += 1
                table += (counts[table] - 1,)
                lines[table] = line
        elif entry := _ENTRY.match(statement):
            keys = table + _split(entry[1])
            lines |= {keys[:1]: lines.get(keys[:1], line), keys: line}
        line += statement.count("\n")
    return {_folded(keys): line for keys, line in lines.items()}


def _split(dotted: str) -> tuple[str, ...]:
    parts = re.findall(r""""([^"]*)"|'([^']*)'|([^\s.]+)""", dotted)
    return tuple("".join(part) for part in parts) or ("",)


def _folded(keys: Keys) -> Keys:
    """Section names are the same in any case; the user's own names are not."""
    return (*(str(key).strip().lower() for key in keys[:1]), *keys[1:])


def _syntax_error(reason: str, text: str, source: str) -> InputError:
    place = re.search(r" \(at line (\d+), column (\d+)\)$| \(at end of document\)$", reason)
    rows = text.rstrip("\n").split("\n")
    line = min(int(place[1]), len(rows)) if place and place[1] else len(rows)
    row, reason = rows[line - 1][:1000], reason[: place.start() if place else None]
    if re.search("overwrite|twice|Duplicate", reason):
        message = "This name is used twice. Remove or rename one of the two."
    elif re.search(r"=\s*[-+]?\d+,\d", row):
        message = "A comma inside a number is ambiguous. Write a decimal point (0.5) and no thousands separator."
    elif re.search("=\\s*\\[?[“”‘’„]", row):
        message = 'These are curly quotes. Write straight ones: "...".'
    elif "\\" in row:
        message = "A backslash is special between double quotes. Put this text in single quotes: '...'."
    elif re.search(r"""=\s*[^\s"'\[{]""", row):
        message = 'A value that is not a plain number needs quotes: name = "...".'
    elif re.fullmatch(r"[^=]*=\s*(#.*)?", row):
        message = 'The value is missing. For a parameter without a value write name = "?".'
    else:
        message = f'This is not valid TOML ({reason}). A line is a [section] or name = value, with text in "quotes".'
    return error_at(source, line, f"{message}\n{_excerpt(row, int(place[2]) - 1 if place and place[2] else len(row))}")


def _excerpt(text: str, position: int) -> str:
    start = max(0, min(position, len(text)) - 60)
    shown = ("..." if start else "") + text[start : start + 100] + ("..." if text[start + 100 :] else "")
    return f"    {' '.join(shown.splitlines())}\n    {' ' * (min(position, len(text)) - start + 3 * bool(start))}^"


def error_at(source: str, line: int | None, message: str) -> InputError:
    """A refusal that names the file and, if it is known, the line."""
    """A stranger's text reaches the terminal in a message, so it loses its control characters here."""
    text = f"{source}:{line}: {message}" if line else f"{source}: {message}"
    return InputError("".join(c if c.isprintable() or c == "\n" else " " for c in text))
