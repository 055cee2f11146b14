"""Integrals with no closed form, as functions that stand for a fixed quadrature rule.

The rules are trapezoidal in a variable in which the integrand decays at both ends, so their error
falls exponentially with the step. It is below 1e-9 for Weibull shapes from 0.35 and lognormal
sigmas up to 3.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from kermack.expr.nodes import Expr, add, call, num

_STEP = 0.15
_LOGS = np.arange(-34, 5, _STEP)  # of a unit exponential variable
_NORMAL = np.arange(-9, 9, _STEP)
_LOG_WEIGHTS, _NORMAL_WEIGHTS = (
    w / math.fsum(w) for w in (np.exp(_LOGS - np.exp(_LOGS)), np.exp(-(_NORMAL**2) / 2))
)

Integrand = Callable[..., Any]  # of exp, a node and the arguments; for numbers or expressions

# weibull_transform(shape, scale, s) and lognormal_transform(median, sigma, s) are E[exp(-s T)].
RULES: dict[str, tuple[Any, Any, Integrand]] = {
    "gamma_function": (_LOGS, _LOG_WEIGHTS, lambda exp, x, a: exp(x * (a - 1))),
    "weibull_transform": (_LOGS, _LOG_WEIGHTS, lambda exp, x, k, c, s: exp(-s * c * exp(x / k))),
    "lognormal_transform": (
        _NORMAL,
        _NORMAL_WEIGHTS,
        lambda exp, x, m, w, s: exp(-s * m * exp(x * w)),
    ),
}


def integral(name: str, *args: Any) -> Any:
    nodes, weights, integrand = RULES[name]
    return integrand(np.exp, nodes, *[np.asarray(arg)[..., None] for arg in args]) @ weights


def written_out(name: str, args: Sequence[Expr]) -> Expr:
    nodes, weights, integrand = RULES[name]
    terms = [integrand(lambda x: call("exp", x), num(float(node)), *args) for node in nodes]
    return add(*[num(float(weight)) * term for weight, term in zip(weights, terms, strict=True)])
