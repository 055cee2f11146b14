"""The largest eigenvalue of a symbolic matrix with non-negative off-diagonal entries."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from kermack.algebra.linear import Matrix, Vector, dense, dot, rank_factors, transpose
from kermack.algebra.signs import Signs
from kermack.algebra.tidy import root_of, tidy
from kermack.expr import ZERO, Expr, call, sqrt, sym
from kermack.expr.graphs import distances, strong_components
from kermack.model import fresh_name

_NAMED_FROM = 8  # entries of a 2 x 2 block get names when they are at least this long


@dataclass
class Radius:
    """The maximum over the irreducible blocks. `unsolved` holds those with no closed form."""

    blocks: list[tuple[list[str], Expr]] = field(default_factory=list)
    unsolved: list[list[str]] = field(default_factory=list)
    parts: dict[str, Expr] = field(default_factory=dict)
    period: int = 1

    @property
    def expr(self) -> Expr | None:
        if self.unsolved:
            return None
        return call("max", *[value for _, value in self.blocks]) if self.blocks else ZERO


def spectral_radius(matrix: Matrix, taken: Collection[str], signs: Signs) -> Radius:
    """For a matrix that is non-negative, or similar to one that is."""
    radius = Radius()
    for names in _cycles(matrix):
        block = {i: {j: a for j, a in matrix[i].items() if j in names} for i in names}
        value = _irreducible(block, radius, taken, signs)
        if value is None:
            radius.unsolved.append(names)
        else:
            radius.blocks.append((names, value))
    return radius


def _cycles(matrix: Matrix) -> list[list[str]]:
    order = list(matrix)
    blocks = sorted(strong_components(matrix), key=lambda names: order.index(names[0]))
    return [names for names in blocks if len(names) > 1 or names[0] in matrix[names[0]]]


def _irreducible(
    block: Matrix, radius: Radius, taken: Collection[str], signs: Signs
) -> Expr | None:
    names = list(block)
    if len(names) == 1:
        return block[names[0]][names[0]]
    level = distances(block, names[:1])
    period = math.gcd(*[level[i] + 1 - level[j] for i in names for j in block[i]])
    smaller: Matrix | None = None
    if period > 1:
        radius.period = max(radius.period, period)
        classes = [[name for name in names if level[name] % period == k] for k in range(period)]
        smaller = _round_trip(block, min(classes, key=len), period)
    elif len(pairs := rank_factors(block)) < len(names):
        smaller = {
            str(a): _nonzero({str(b): dot(row, column) for b, (column, _) in enumerate(pairs)})
            for a, (_, row) in enumerate(pairs)
        }
    if smaller is not None:
        if len(strong_components(smaller)) > 1 or not all(smaller.values()):
            return None
        inner = _irreducible(smaller, radius, taken, signs)
        return None if inner is None else root_of(inner, period)
    if len(names) > 2:
        return None
    rows = dense(block, names, names)
    if rows[0][0] == rows[1][1]:
        return rows[0][0] + _geometric_mean(rows[0][1], rows[1][0], signs)
    if sum(entry.size for row in rows for entry in row) >= 2 * _NAMED_FROM:
        for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
            if not rows[i][j].is_zero:
                name = fresh_name(f"K{i + 1}{j + 1}", {*taken, *radius.parts})
                radius.parts[name], rows[i][j] = rows[i][j], sym(name)
    return larger_eigenvalue(rows)


def larger_eigenvalue(rows: list[list[Expr]]) -> Expr:
    (a, b), (c, d) = rows
    gap = a - d if not a.is_zero else d
    return (a + d + sqrt(gap**2 + 4 * b * c)) / 2


def _geometric_mean(a: Expr, b: Expr, signs: Signs) -> Expr:
    return a if a == b and signs.nonnegative(a) else sqrt(tidy(a * b))


def _round_trip(block: Matrix, start: list[str], steps: int) -> Matrix:
    """The part of block^steps that leads from `start` back to it."""
    columns = transpose(block)
    rows = {name: block[name] for name in start}
    for _ in range(steps - 1):
        rows = {i: _nonzero({j: dot(row, columns[j]) for j in columns}) for i, row in rows.items()}
    return rows


def _nonzero(entries: Vector) -> Vector:
    tidied = {name: tidy(entry) for name, entry in entries.items()}
    return {name: entry for name, entry in tidied.items() if not entry.is_zero}
