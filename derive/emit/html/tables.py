"""A tabular or a longtable as an HTML table."""

from derive.emit.html.source import NEW_ROW, Cursor, Tokens, is_blank, split
from derive.emit.html.text import BlockHtml, Pieces, TextConverter

_RULES = (r"\toprule", r"\midrule", r"\bottomrule", r"\hline", r"\addlinespace")


def table(converter: TextConverter, body: Cursor) -> Pieces:
    """The caption, and the table with its head once: the page has no breaks after which to repeat it."""
    body.option()
    body.argument()
    first, head = (body.until(end) if end in body else [] for end in (r"\endfirsthead", r"\endhead"))
    foot, last = (body.until(end) if end in body else [] for end in (r"\endfoot", r"\endlastfoot"))
    head = first or head or (body.until(r"\midrule") if r"\midrule" in body else [])
    captions, html = [], ""
    for part, tag in ((head, "th"), ([*body, NEW_ROW, " ", *(last or foot)], "td")):
        for row in map(_without_rules, split(part, NEW_ROW)):
            if r"\caption" in row:
                captions += converter.pieces(row)
            elif not is_blank(row):
                html += f"<tr>{''.join(_cell(converter, Cursor(cell), tag) for cell in split(row, '&'))}</tr>\n"
    return [*captions, BlockHtml(f'<div class="table"><table>{html}</table></div>')]


def _without_rules(row: Tokens) -> Tokens:
    cursor = Cursor(row)
    while cursor and cursor[0] in (" ", r"\par", *_RULES):
        if cursor.popleft() == r"\addlinespace" and cursor and cursor[0] == "[":
            cursor.option()
    return list(cursor)


def _cell(converter: TextConverter, cell: Cursor, tag: str) -> str:
    span = ""
    if cell.accept(r"\multicolumn"):
        span = f' colspan="{int(cell.word())}"'
        cell.argument()
    return f"<{tag}{span}>{converter.line(cell)}</{tag}>"
