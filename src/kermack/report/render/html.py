"""Documents as HTML with MathML, which needs no script and no network."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from html import escape
from typing import Any

from kermack.expr import Expr
from kermack.expr.latex import to_latex
from kermack.expr.text import to_text
from kermack.report.document import (
    Block,
    Bullets,
    Cell,
    Code,
    Equations,
    Line,
    Matrix,
    Section,
    Table,
    Text,
    as_phrase,
)

NOTEBOOK_STYLE = (
    "<style>.kermack{max-width:60rem;line-height:1.5}.kermack td,.kermack th{text-align:left}"
    ".kermack .equation{margin:.5em 0 .5em 1.5em;overflow-x:auto}"
    ".kermack .standing{font-size:.8em;opacity:.7;margin-left:.5em}</style>"
)


@cache
def _converter() -> Any:
    from math_core import LatexToMathML

    return LatexToMathML()


def mathml(latex: str, *, large: bool = False) -> str:
    from math_core import LatexError

    try:
        return str(
            _converter().convert_with_local_state(
                r"\displaystyle " * large + latex, displaystyle=False
            )
        )
    except LatexError:
        return f"<code>{escape(latex)}</code>"


def to_html(section: Section, level: int = 3) -> str:
    heading = (
        f"<h{min(level, 6)}>{escape(section.title)}</h{min(level, 6)}>" if section.title else ""
    )
    return (
        f"<section>{heading}{''.join(_block(block, level) for block in section.blocks)}</section>"
    )


def to_notebook(section: Section) -> str:
    return f'{NOTEBOOK_STYLE}<div class="kermack">{to_html(section)}</div>'


def _inline(cell: Cell) -> str:
    return "".join(
        mathml(to_latex(part)) if isinstance(part, Expr) else escape(part).replace("R0", "R₀")
        for part in as_phrase(cell).parts
    )


def _text(text: Text) -> str:
    words = f"<strong>{_inline(text.phrase)}</strong>" if text.strong else _inline(text.phrase)
    if standing := text.standing:
        words += f' <span class="standing {standing.name.lower()}">{standing.value}</span>'
    return words


def _line(line: Line) -> str:
    sides = [to_latex(side) for side in (line.left, line.right) if side is not None]
    sides += [to_latex.number(line.number)[0]] if line.number else []
    latex = f" {line.relation} ".join(sides[:2]) + "".join(f" = {side}" for side in sides[2:])
    source = escape(to_text(line.right)) if line.right else ""
    return f'<div class="equation" title="{source}">{mathml(latex, large=True)}</div>'


def _row(cells: Sequence[Cell], tag: str) -> str:
    inner = "".join(f"<{tag}>{_inline(cell)}</{tag}>" for cell in cells)
    return f"<tr>{inner}</tr>" if cells else ""


def _block(block: Block, level: int) -> str:
    match block:
        case Section():
            return to_html(block, level + 1)
        case Text():
            return f"<p>{_text(block)}</p>"
        case Bullets():
            return f"<ul>{''.join(f'<li>{_text(item)}</li>' for item in block.items)}</ul>"
        case Equations():
            where = "<p>where</p>" + "".join(map(_line, block.where)) if block.where else ""
            return "".join(map(_line, block.lines)) + where
        case Table():
            body = "".join(_row(row, "td") for row in block.rows)
            return f"<table>{_row(block.header, 'th')}{body}</table>"
        case Code():
            return f"<pre>{escape(block.text)}</pre>"
        case Matrix():
            rows = [
                " & ".join(
                    to_latex(a) if isinstance(a, Expr) else to_latex.number(str(as_phrase(a)))[0]
                    for a in row
                )
                for row in block.rows
            ]
            body = r" \\ ".join(rows)
            latex = rf"{to_latex(block.name)} = \begin{{pmatrix}} {body} \end{{pmatrix}}"
            return f'<div class="equation">{mathml(latex, large=True)}</div>'
