"""What surrounds the text of every page, and the index of a folder's pages. Nothing here imports SymPy."""

import base64
import os
import re
from html import escape
from pathlib import Path
from urllib.parse import quote

from derive.emit.files import MARK, Destination, is_ours

_HERE = Path(__file__).parent
# The browser itself then refuses any script and any request.
_POLICY = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'"


def framed(title: str, body: str) -> str:
    """A whole page. Both arguments are HTML."""
    style = (_HERE / "page.css").read_text(encoding="utf-8")
    if "<math" in body:  # most phones have no font with large brackets and roots
        font = base64.b64encode((_HERE / "font" / "math.woff").read_bytes()).decode()
        style += f'@font-face {{ font-family: "Report Math"; src: url(data:font/woff;base64,{font}); }}\n'
    return (
        f"<!DOCTYPE html>\n<!-- {MARK}. The next run replaces this file. -->\n"
        '<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>\n{body}\n</main>\n</body>\n</html>\n"
    )


def update_index(out: Path) -> Path | None:
    """Make index.html list the pages in `out`, or remove it unless there are several. Returns it if it was written.

    A file of that name that is the user's, or the page of a model called index, is left alone.
    """
    index = Destination(out, "index")
    path = index.path(".html")
    if not os.path.isdir(out) or is_ours(index.path(".json")) or (os.path.lexists(path) and not is_ours(path)):
        return None
    titles = {page.name: _title(page) for page in sorted(out.glob("*.html")) if page != path and is_ours(page)}
    if len(titles) < 2:
        if is_ours(path):
            index.remove([path])
        return None
    items = "\n".join(
        f'<li><p><a href="{quote(name, errors="replace")}">{title}</a><br><code>{escape(name)}</code></p></li>'
        for name, title in titles.items()
    )
    index.write({".html": framed("Reports", f"<h1>Reports</h1>\n<ul>\n{items}\n</ul>")})
    return path


def _title(page: Path) -> str:
    found = re.search("<title>([^<]+)</title>", page.read_text(encoding="utf-8", errors="replace"))
    return found[1] if found else escape(page.stem)
