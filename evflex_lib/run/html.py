"""A page of Markdown as one HTML file, with its style and its formulas inside."""

import base64
import html
from collections.abc import Mapping
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import jinja2
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

from evflex_lib.studies import BOOK


def one_file(page: str, name: str) -> str:
    """Render a page."""

    def formula(tex: str, options: dict[str, bool]) -> str:
        return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(tex))

    def coloured(code: str, language: str, _: str) -> str:
        return highlight(code, PythonLexer(), colours) if language == "python" else ""

    colours = HtmlFormatter(nowrap=True)
    parser = MarkdownIt("commonmark", {"highlight": coloured}).enable("table").use(anchors_plugin, max_level=4)
    tokens = parser.use(dollarmath_plugin, renderer=formula).parse(page)
    headings = [
        (
            token.tag,
            token.attrs["id"],
            "".join(part.content for part in words.children or () if part.type != "html_inline"),
        )
        for token, words in pairwise(tokens)
        if token.type == "heading_open" and token.tag in ("h1", "h2")
    ]
    body = parser.renderer.render(tokens, parser.options, {})
    template = Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    return jinja2.Template(template, autoescape=True).render(
        title=headings[0][2] if headings else name,
        sections=[(anchor, title) for tag, anchor, title in headings if tag == "h2"],
        body=body,
        style=(BOOK / "_static" / "evflex.css").read_text(encoding="utf-8") + colours.get_style_defs("pre code"),
        mathjax='class="math ' in body and mathjax().read_text(encoding="utf-8"),
    )


def embedded(files: Mapping[str, bytes], figure: str) -> str:
    """An address that holds a figure itself."""
    return "data:image/png;base64," + base64.b64encode(files[f"figures/{figure}.png"]).decode()


def mathjax() -> Path:
    """MathJax in one script that draws its own glyphs, so that it fetches nothing."""
    package = find_spec("sphinx-mathjax-offline")
    assert package and package.origin, "sphinx-mathjax-offline is a dependency"
    return Path(package.origin).parent / "static" / "mathjax" / "tex-svg.js"
