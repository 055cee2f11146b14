"""One LaTeX formula as tokens of the model language."""

from __future__ import annotations

import re

from kermack.expr.evaluation import ELEMENTARY
from kermack.expr.greek import LETTER_OF, VARIANTS
from kermack.formats import limits
from kermack.formats.epi.tokens import Source, Token

_PIECE = re.compile(r"\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S", re.DOTALL)
_SILENT = re.compile(
    r"\\(left|right|[bB]igg?[lr]?|displaystyle|q?quad|nonumber|[,;:! \\()\[\]])|[$&~]"
)
_FONTS = {r"\mathrm", r"\mathcal", r"\mathit", r"\mathbf", r"\text", r"\operatorname", r"\mathscr"}
_SIGNS = {
    r"\cdot": "*",
    r"\times": "*",
    r"\{": "(",
    r"\}": ")",
    "−": "-",
    **{s: s for s in "+-*/()[],="},
}


def looks_like_latex(text: str) -> bool:
    return any(mark in text for mark in ("\\", "$", "^{", "_{"))


def latex_tokens(text: str, label: str) -> list[Token]:
    source = Source(label, text)
    pieces = [
        Token("", m[0], m.start(), m.end(), source)
        for m in _PIECE.finditer(text)
        if not _SILENT.fullmatch(m[0])
    ]
    while pieces and pieces[-1].text in ".,":
        pieces.pop()
    reader, tokens = _Reader(pieces[::-1], Token("", "", len(text), len(text), source)), []
    while reader.pending:
        tokens += reader.item(0)
    return tokens


class _Reader:
    def __init__(self, pending: list[Token], end: Token) -> None:
        self.pending, self.end = pending, end

    def _take(self) -> Token:
        if not self.pending:
            raise self.end.error("The formula ends too soon. Close its braces.")
        return self.pending.pop()

    def _at(self, text: str) -> bool:
        return bool(self.pending) and self.pending[-1].text == text

    def _one_character(self) -> None:
        """Without braces an argument is one digit, as in \\frac12 or x^23."""
        if self.pending and (piece := self.pending[-1]).text[0].isdigit() and len(piece.text) > 1:
            self.pending[-1:] = [
                piece._replace(text=piece.text[1:]),
                piece._replace(text=piece.text[0]),
            ]

    def _word(self) -> str:
        """An argument read as part of a name."""
        self._one_character()
        depth, word = 0, ""
        while True:
            text = self._take().text
            depth += (text == "{") - (text == "}")
            word += "" if text in ("{", "}", *_FONTS) else "_" if text == "," else text.lstrip("\\")
            if depth == 0 and text not in _FONTS:
                return word

    def _argument(self, near: Token, depth: int) -> list[Token]:
        self._one_character()
        return [_sign(near, "("), *self.item(depth + 1), _sign(near, ")")]

    def item(self, depth: int) -> list[Token]:
        piece = self._take()
        text = piece.text
        if depth > limits.NESTING:
            raise piece.error(f"This is nested past the limit of {limits.NESTING}. Simplify it.")
        if text == "{":
            inside = []
            while not self._at("}"):
                inside += self.item(depth + 1)
            return [_sign(piece, "("), *inside, _sign(self._take(), ")")]
        if text in (r"\frac", r"\dfrac", r"\tfrac"):
            top, bottom = self._argument(piece, depth), self._argument(piece, depth)
            return [_sign(piece, "("), *top, _sign(piece, "/"), *bottom, _sign(piece, ")")]
        if text == "^":
            if self._at("*") or [p.text for p in self.pending[-3:]] == ["}", "*", "{"]:
                self._word()  # S^* is the disease-free S
                return []
            return [_sign(piece, "^"), *self._argument(piece, depth)]
        if text == r"\sqrt" and not self._at("["):
            return [piece._replace(kind="name", text="sqrt"), *self._argument(piece, depth)]
        if text in _SIGNS:
            return [_sign(piece, _SIGNS[text])]
        if text[0].isdigit() and text.isascii():
            return [piece._replace(kind="number")]
        name = self._word() if text in _FONTS else text.lstrip("\\")
        known = name in LETTER_OF or name in VARIANTS or name in (*ELEMENTARY, "ln", "min", "max")
        if not name[:1].isalpha() or (text.startswith("\\") and text not in _FONTS and not known):
            raise piece.error(
                f"Cannot read {text} in a formula. Write it in the model language instead."
            )
        if self._at("_"):
            self._take()
            name += "_" + self._word()
        return [piece._replace(kind="name", text=name)]


def _sign(near: Token, sign: str) -> Token:
    return near._replace(kind=sign, text=sign)
