"""The web page of a report: one file that needs no script and no network."""

import re
from collections.abc import Mapping

from derive.emit.html.document import DocumentConverter
from derive.emit.html.frame import framed
from derive.emit.html.source import tokens_of


def render_page(report: str, pictures: Mapping[str, bytes]) -> str:
    """The page for the LaTeX of a `report`. `pictures` has a WebP image for each figure, by its path in the report."""
    converter = DocumentConverter(pictures)
    body = converter.convert(tokens_of(report))
    links = "\n".join(
        f'<a class="level{level}" href="#{anchor}">{_without_links(converter.numbering.resolved(heading))}</a>'
        for level, anchor, heading in converter.contents
    )
    contents = f"<nav><details><summary>Contents</summary>\n{links}</details></nav>\n"
    body = re.sub("(?=<h2 )", lambda _: contents, body, count=1)
    return framed(re.sub("<[^>]*>", "", converter.title), converter.numbering.resolved(body))


def _without_links(html: str) -> str:
    return re.sub("</?a( [^>]*)?>", "", html)
