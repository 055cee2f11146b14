"""F, V and the three next-generation matrices, with formulas and values side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kermack.algebra.linear import Matrix, dense
from kermack.analysis.threshold.extras import SHOWN_SIZE
from kermack.analysis.threshold.formula import Generations
from kermack.analysis.threshold.setting import Setting
from kermack.expr import Expr, evaluate_all
from kermack.numerics.matrices import Array, is_dense


@dataclass(frozen=True)
class NamedMatrix:
    """Rows and columns have the same labels. Formulas and values are None when out of reach."""

    labels: Sequence[str]
    formulas: list[list[Expr]] | None
    values: Array | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "labels": list(self.labels),
            "values": None if self.values is None else (self.values + 0.0).tolist(),
            "formulas": self.formulas and [list(map(str, row)) for row in self.formulas],
        }


def named_matrices(
    setting: Setting, found: Generations | None, large: Matrix | None
) -> dict[str, NamedMatrix]:
    linear, names = setting.linear, setting.linear.infected
    entries = [k for k, name in enumerate(names) if linear.f[name]]
    entry_names = [names[k] for k in entries]
    f = v = k_large = k_classical = None
    if setting.is_numeric and is_dense(setting.f):
        f, v = setting.f, setting.v
        k_large = np.maximum(np.linalg.solve(v.T, f.T).T, 0)
        k_classical = k_large[np.ix_(entries, entries)]

    def named(labels: Sequence[str], formulas: Matrix | None, values: Array | None) -> NamedMatrix:
        shown = formulas is not None and len(labels) <= SHOWN_SIZE
        return NamedMatrix(labels, dense(formulas or {}, labels, labels) if shown else None, values)

    classical = named(entry_names, large, k_classical)
    return {
        "F": named(names, linear.f, f),
        "V": named(names, linear.v, v),
        "large": named(names, large, k_large),
        "classical": classical,
        "small": _small(setting, found) if found else _small_numeric(classical, f, v),
    }


def _small(setting: Setting, found: Generations) -> NamedMatrix:
    keys = list(found.small)
    rows = dense(found.small, keys, keys)
    values = np.array([evaluate_all(row, setting.values) for row in rows], dtype=float)
    known = values if np.isfinite(values).all() else None
    return NamedMatrix(found.labels, rows if len(rows) <= SHOWN_SIZE else None, known)


def _small_numeric(classical: NamedMatrix, f: Array | None, v: Array | None) -> NamedMatrix:
    if f is None or v is None or (rank := np.linalg.matrix_rank(f)) >= len(classical.labels):
        return classical
    columns = np.linalg.svd(f)[0][:, :rank]
    values = columns.T @ f @ np.linalg.solve(v, columns)
    return NamedMatrix([f"type {k + 1}" for k in range(rank)], None, values)
