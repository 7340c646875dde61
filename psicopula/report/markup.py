"""HTML in which a string is text unless one of these functions made it."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from estimation.text import plain

_LONGEST_TEXT = 2_000
# The file may load nothing and run nothing, wherever it is opened.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { max-width: 52rem; margin: 0 auto; padding: 1rem; color: #1c2330; background: #fff;
  font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h2 { margin-top: 2rem; border-bottom: 1px solid #d5d9e0; font-size: 1.25rem; break-after: avoid; }
table { display: block; overflow-x: auto; margin: 1rem 0; border-collapse: collapse;
  font-size: 0.9rem; }
th, td { padding: 0.25rem 1rem 0.25rem 0; border-bottom: 1px solid #d5d9e0; text-align: left;
  vertical-align: top; }
small, figcaption { display: block; color: #4a5363; font-size: 0.9em; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { width: 100%; max-height: 36rem; object-fit: contain; }
big { font-size: 1.7rem; }
aside, section { margin: 0.5rem 0; padding: 0.5rem 0.75rem; border-left: 4px solid #b36b00;
  background: #fff6e5; font-size: 0.9rem; break-inside: avoid; }
section { border-color: #8a93a3; background: #f3f5f8; }
@media (max-width: 30rem) { table { font-size: 0.8rem; } th, td { padding-right: 0.5rem; } }
"""


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, *children: str) -> Markup:
    return Markup(f"<{name}>{joined(children)}</{name}>" + "\n" * (name not in ("td", "th")))


def joined(parts: Iterable[str]) -> Markup:
    return Markup("".join(each if isinstance(each, Markup) else _text(each) for each in parts))


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    lines = [tag("tr", *(tag("th", head) for head in heads))] if heads else []
    return tag("table", *lines, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def figure(svg: bytes, caption: str) -> Markup:
    """As an image, an SVG can run nothing and touch nothing around it."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = Markup(f'<img alt="{_text(caption.partition(".")[0])}" src="{source}">')
    return tag("figure", image, tag("figcaption", caption))


def page(title: str, body: Iterable[str]) -> str:
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{tag('title', title)}<style>{_STYLE}</style>\n</head>\n"
        f"{tag('body', tag('h1', title), *body)}</html>\n"
    )


def _text(text: str) -> str:
    return escape(plain(text, _LONGEST_TEXT))
