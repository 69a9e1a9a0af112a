"""The HTML of the report: one file that loads nothing. Whatever is text is escaped here."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #222; background: #fff;
  max-width: 76em; margin: 1.5em auto; padding: 0 1em; overflow-wrap: anywhere }
p, table { max-width: 50em }
h1 { font-size: 1.6em; margin-bottom: 0 }
h2 { margin: 1.6em 0 0.3em; border-bottom: 2px solid #ddd }
.summary { background: #f1f6fb; padding: 0.1em 1em; margin: 1em 0; max-width: 48em }
summary { margin: 0.8em 0; font-weight: 600; cursor: pointer }
.wide { overflow-x: auto }
table { border-collapse: collapse; width: 100% }
td, th { padding: 0.3em 0.5em; border-bottom: 1px solid #ddd; text-align: right }
th + th { min-width: min(9em, 18vw); font-size: 0.85em }
.plain { margin-bottom: 1em }
.plain th + th { min-width: 0; overflow-wrap: normal }
td { white-space: nowrap; font-variant-numeric: tabular-nums }
th:first-child { text-align: left; min-width: 10em; padding-left: 0 }
th small, th p { font-weight: 400; color: #555; font-size: 0.9em; margin: 0 }
th small { font-style: italic; margin-left: 0.3em }
.figures { display: grid; gap: 1em 2em; align-items: start;
  grid-template-columns: repeat(auto-fill, minmax(min(26em, 100%), 1fr)) }
figure { margin: 0 }
figcaption b { display: block }
img { width: 100% }
"""


def page(title: str, parts: Iterable[str]) -> str:
    """A whole HTML page, of `parts` that are HTML."""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}: tracking report</title><style>{_STYLE}</style></head>"
        f"<body><h1>Tracking report</h1>{paragraph(title)}{''.join(parts)}</body></html>\n"
    )


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def opening(name: str, paragraphs: Iterable[str], more: str = "") -> str:
    """A summary in a box. `more` is HTML."""
    heading = f"<h3>{escape(name)}</h3>" if name else ""
    return f'<div class="summary">{heading}{"".join(map(paragraph, paragraphs))}{more}</div>'


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of text as HTML. Each row's first cell names it."""
    names = "".join(f"<th>{escape(one)}</th>" for one in head)
    body = "".join(
        f'<tr><th scope="row">{escape(name)}</th>'
        f"{''.join(f'<td>{escape(one)}</td>' for one in cells)}</tr>"
        for name, *cells in rows
    )
    return f'<div class="wide"><table class="plain"><tr>{names}</tr>{body}</table></div>'


def section(title: str, text: str, figures: Iterable[str], lead: str = "") -> str:
    """A section of figures as HTML, after any HTML that is to `lead`. It needs a figure."""
    if not (body := "".join(figures)):
        return ""
    return f'<h2>{escape(title)}</h2>{paragraph(text)}{lead}<div class="figures">{body}</div>'


def figure(name: str, caption: str, picture: bytes = b"") -> str:
    """A figure with its caption, as HTML.

    `name` is the run's, or empty where there is only one. `picture` is PNG or JPEG.
    """
    kind = "png" if picture.startswith(b"\x89PNG") else "jpeg"
    source = f"data:image/{kind};base64,{b64encode(picture).decode()}"
    image = f'<img alt="{escape(caption)}" src="{source}">' if picture else ""
    heading = f"<b>{escape(name)}</b>" if name else ""
    return f"<figure><figcaption>{heading}{escape(caption)}</figcaption>{image}</figure>"
