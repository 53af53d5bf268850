"""The structure of the report as HTML: sections, displays, statements, lists, tables and figures."""

import base64
from collections.abc import Mapping
from functools import partial

from derive.emit.html.source import NEW_ROW, Cursor, Tokens, Unconverted, split
from derive.emit.html.tables import table
from derive.emit.html.text import BlockHtml, Command, Pieces, TextConverter, block, paragraphs

_HEADINGS = {"section": 2, "subsection": 3, "subsubsection": 4}
_DISPLAYS = ("equation", "align", "gather", "multline")


class DocumentConverter(TextConverter):
    """Converts one document. `pictures` holds a WebP image for each file that it may include, by the path."""

    def __init__(self, pictures: Mapping[str, bytes]) -> None:
        super().__init__()
        self.title = ""
        self.contents: list[tuple[int, str, str]] = []  # the level, the anchor and the HTML of each heading
        self._pictures = pictures
        self._float = "table"  # what a caption belongs to
        self._environments: dict[str, Command] = {
            **{name + star: partial(self._display, name, not star) for name in _DISPLAYS for star in ("", "*")},
            **{name: partial(self._division, name) for name in ("center", "quote", "abstract", "flushleft")},
            **{name: partial(self._floating, name) for name in ("figure", "table")},
            "longtable": self._long_table,
            "tabular": partial(table, self),
            "itemize": partial(self._list, "ul"),
            "enumerate": partial(self._list, "ol"),
            "description": partial(self._list, "dl"),
            "thebibliography": self._bibliography,
            "proof": self._proof,
        }
        self.commands |= {
            **{f"\\{name}": partial(self._heading, name) for name in _HEADINGS},
            r"\LARGE": self._title,
            r"\paragraph": lambda cursor: [BlockHtml(), f"<b>{self.line(cursor.argument())}</b> "],
            r"\appendix": self._appendix,
            r"\addtocounter": self._add_to_counter,
            r"\begin": self._environment,
            r"\[": lambda cursor: self._display("equation", False, Cursor(cursor.until(r"\]"))),
            r"\caption": self._caption,
            r"\IfFileExists": self._if_file_exists,
            r"\includegraphics": self._picture,
            r"\parbox": self._box,
            r"\newenvironment": self._define_list,
        }

    def convert(self, tokens: Tokens) -> str:
        """The body of a whole document, with stand-ins for its links. The preamble only gives it environments."""
        cursor = Cursor(tokens)
        preamble = Cursor(cursor.until(r"\begin"))
        while preamble:
            token = preamble.popleft()
            if token == r"\newtheorem":
                is_numbered = not preamble.accept("*")
                name, shared, title = preamble.word(), preamble.option(), self.line(preamble.argument())
                self._environments[name] = partial(self._statement, title, "".join(shared or name) * is_numbered)
            elif token == r"\newenvironment":
                self._define_list(preamble)
        cursor.argument()
        return paragraphs(self.pieces(cursor.body()))

    def _define_list(self, cursor: Cursor) -> Pieces:
        name, _, start, _ = cursor.word(), cursor.option(), cursor.argument(), cursor.argument()
        if r"\list" in start:
            self._environments[name] = self._environments["description"]
        return []

    def _environment(self, cursor: Cursor) -> Pieces:
        if (name := cursor.word()) not in self._environments:
            raise Unconverted(name)
        outside = self.numbering.current
        converted = self._environments[name](Cursor(cursor.body()))
        self.numbering.current = outside
        return converted

    def _title(self, cursor: Cursor) -> Pieces:
        self.title = self.line(cursor.rest())
        return [BlockHtml(f"<h1>{self.title}</h1>")]

    def _heading(self, name: str, cursor: Cursor) -> Pieces:
        number = "" if cursor.accept("*") else f"{self.numbering.step(name)}\u2002"
        cursor.option()
        return [self._headline(_HEADINGS[name], number + self.line(cursor.argument()))]

    def _headline(self, level: int, html: str) -> BlockHtml:
        anchor = f"heading-{len(self.contents) + 1}"
        self.contents.append((level, anchor, html))
        return BlockHtml(f'<h{level} id="{anchor}">{html}</h{level}>')

    def _appendix(self, _: Cursor) -> Pieces:
        self.numbering.start_appendix()
        return []

    def _add_to_counter(self, cursor: Cursor) -> Pieces:
        name = cursor.word()
        self.numbering.counters[name] += int(cursor.word())
        return []

    def _division(self, name: str, body: Cursor) -> Pieces:
        return [block("div", self.pieces(body), name)]

    def _display(self, name: str, is_numbered: bool, body: Cursor) -> Pieces:
        """A table with a cell for each side, so that a phone can let its lines run on. Numbers have the last column."""
        tokens = body.rest()
        groups = split(tokens, NEW_ROW) if name in ("align", "gather") else [tokens]
        rows = []
        for group in groups:
            formula, number = self._tagged(group, is_numbered)
            lines = [split(line, "&") for line in split(_unwrapped(formula), NEW_ROW)]
            for line in lines:
                cells = [self.formula(["{", "}", *c] if k % 2 else c, displayed=True) for k, c in enumerate(line)]
                rows.append((cells, number if line is lines[-1] else ""))
        columns = max(len(cells) for cells, _ in rows)
        html = "\n".join(
            f"<tr><td></td>{''.join(f'<td>{cell}</td>' for cell in cells + [''] * (columns - len(cells)))}"
            f"<td>{number}</td></tr>"
            for cells, number in rows
        )
        return [BlockHtml(f'<div class="display"><table role="presentation">{html}</table></div>')]

    def _tagged(self, tokens: Tokens, is_numbered: bool) -> tuple[Tokens, str]:
        """An equation without the commands that number it, and its number with the anchors of its labels."""
        cursor, formula, keys, tag = Cursor(tokens), [], [], ""
        while cursor:
            token = cursor.popleft()
            if token == r"\label":
                keys.append(cursor.word())
            elif token == r"\tag":
                tag = self.numbering.current = self.line(cursor.argument())
            elif token in (r"\nonumber", r"\notag"):
                is_numbered = False
            elif token != r"\qedhere":
                formula.append(token)
        number = tag or (self.numbering.step("equation") if is_numbered else "")
        return formula, "".join(map(self.numbering.label, keys)) + (number and f"({number})")

    def _statement(self, title: str, counter: str, body: Cursor) -> Pieces:
        name = f"{title} {self.numbering.step(counter)}" if counter else title
        note = body.option()
        head = f"<b>{name}</b> ({self.line(note)}). " if note else f"<b>{name}.</b> "
        return [block("div", [head, *self.pieces(body)], "statement")]

    def _proof(self, body: Cursor) -> Pieces:
        head = f"<i>{self.line(body.option() or 'Proof')}.</i> "
        return [block("div", [head, *self.pieces(body), '<span class="qed">□</span>'], "proof")]

    def _list(self, tag: str, body: Cursor) -> Pieces:
        before, *items = map(Cursor, split(body, r"\item"))
        lead, html = self.pieces(before), ""
        for number, item in enumerate(items, 1):
            if tag == "ol":
                self.numbering.current = str(number)
            label = self.line(item.option() or [])
            if tag == "dl":
                html += f"<dt>{label}</dt>{block('dd', self.pieces(item))}\n"
            else:
                html += block("li", [label and f"{label} ", *self.pieces(item)], "labelled" * bool(label)) + "\n"
        return [*lead, BlockHtml(f"<{tag}>{html}</{tag}>")]

    def _bibliography(self, body: Cursor) -> Pieces:
        body.argument()
        before, *items = map(Cursor, split(body, r"\bibitem"))
        lead, html = [self._headline(_HEADINGS["section"], "References"), *self.pieces(before)], ""
        for item in items:
            self.numbering.current = name = self.line(item.option() or []) or self.numbering.step("reference")
            html += f"<dt>{self.numbering.label(f'cite:{item.word()}')}[{name}]</dt><dd>{self.line(item)}</dd>\n"
        return [*lead, BlockHtml(f'<dl class="references">{html}</dl>')]

    def _floating(self, name: str, body: Cursor) -> Pieces:
        body.option()
        self._float = name
        inside = self.pieces(body)
        self._float = "table"
        return [block("figure", inside)]

    def _caption(self, cursor: Cursor) -> Pieces:
        cursor.option()
        name = f"{self._float.capitalize()} {self.numbering.step(self._float)}"
        return [BlockHtml(f'<p class="caption">{name}: {self.line(cursor.argument())}</p>')]

    def _long_table(self, body: Cursor) -> Pieces:
        self.numbering.counters["table"] += r"\caption" not in body  # it takes a number with or without a caption
        return table(self, body)

    def _if_file_exists(self, cursor: Cursor) -> Pieces:
        path, present, absent = cursor.word(), cursor.argument(), cursor.argument()
        return self.pieces(present if path in self._pictures else absent)

    def _picture(self, cursor: Cursor) -> Pieces:
        cursor.option()
        data = base64.b64encode(self._pictures[cursor.word()]).decode()
        name = f"Figure {self.numbering.counters['figure'] + 1}"
        return [BlockHtml(f'<img alt="{name}" src="data:image/webp;base64,{data}">')]

    def _box(self, cursor: Cursor) -> Pieces:
        cursor.option()
        cursor.argument()
        return self.pieces(cursor.argument())


def _unwrapped(formula: Tokens) -> Tokens:
    """The lines of a formula that is one aligned or split environment; any other formula as it is."""
    cursor = Cursor(formula)
    if cursor.accept(r"\begin") and cursor.word() in ("aligned", "split", "gathered"):
        cursor.option()
        inside = cursor.body()
        if all(token in " ,.;" for token in cursor):
            return [*inside, *cursor]
    return formula
