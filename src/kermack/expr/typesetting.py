"""What LaTeX and Typst have in common."""

from __future__ import annotations

from collections.abc import Mapping

from kermack.expr.nodes import Expr
from kermack.expr.text import (
    ATOM,
    LOGIC,
    POWER,
    PRODUCT,
    RELATION,
    SUM,
    Piece,
    Printer,
    as_fraction,
)
from kermack.expr.walk import postorder


def _is_fraction(node: Expr) -> bool:
    # -1 and 1/2 as exponents are not set as fractions.
    return node.kind in ("mul", "pow") and bool(as_fraction(node)[1])


def beside_the_fraction(above: list[Expr]) -> list[Expr]:
    """A bracket that holds fractions reads better beside the fraction than on top of it."""
    return [
        factor
        for factor in above
        if factor.kind == "add" and any(_is_fraction(node) for node in postorder([factor]))
    ]


class Typesetter(Printer):
    starred = ATOM
    relations: Mapping[str, str]
    times: str  # before a power of ten
    dot: str  # before a factor that starts with a digit

    def power_of_ten(self, exponent: int) -> str:
        raise NotImplementedError

    def connective(self, word: str) -> str:
        raise NotImplementedError

    def gap(self, before: str, after: str) -> str:
        raise NotImplementedError

    def fraction(self, top: str, bottom: str) -> str:
        raise NotImplementedError

    def applied(self, name: str, args: list[str]) -> Piece:
        raise NotImplementedError

    def number(self, decimal: str) -> Piece:
        digits, _, scale = decimal.partition("e")
        if not scale:
            return digits, ATOM
        return ("" if digits == "1" else digits + self.times) + self.power_of_ten(int(scale)), POWER

    def product(self, factors: list[Expr]) -> str:
        text = ""
        for factor in factors:
            piece = self.at_least(factor, PRODUCT)
            if text:
                text += self.dot if piece[0].isdigit() else self.gap(text, piece)
            text += piece
        return text

    def quotient(self, above: list[Expr], below: list[Expr]) -> str:
        if not below:
            return self.product(above)
        beside = beside_the_fraction(above)
        inside = [factor for factor in above if factor not in beside]
        top, bottom = (self(s[0]) if len(s) == 1 else self.product(s) for s in (inside, below))
        return f"{self.fraction(top or '1', bottom)} {self.product(beside)}".rstrip()

    def function(self, node: Expr) -> Piece:
        name, args = node.name, node.args
        if name in self.relations:
            return f" {self.relations[name]} ".join(self.at_least(a, SUM) for a in args), RELATION
        if name in ("and", "or"):
            return self.connective(name).join(self.at_least(a, RELATION) for a in args), LOGIC
        return self.applied(name, [self(arg) for arg in args])
