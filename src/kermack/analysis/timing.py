"""A model that changes with time, held at one moment."""

from __future__ import annotations

import math
from fractions import Fraction

from kermack.errors import NoAnswerError, listing
from kermack.expr import evaluate, finite, num, number_text
from kermack.model import Event, Model

_MAX_FIRINGS = 100_000


def in_force(model: Model, at: float | None) -> tuple[Model, list[str]]:
    """The model with the rates in force at a time (0 if none is given), and notes that say so."""
    structure, time = model.structure, at or 0.0
    if not structure.depends_on_time and not structure.events:
        return model, []
    what = "The model has events" if structure.events else "The rates change with time"
    notes = [
        f"{what}. This is the analysis of the values in force at t = {number_text(time, 10)}"
        + ("; use --at T for another time." if at is None else ".")
    ]
    for _, event in sorted(_firings(model, time), key=lambda firing: firing[0]):
        model = _fired(model, event)
    left_out = [e for e in structure.events if e.condition or e.period]
    if targets := dict.fromkeys(
        n for e in left_out for n, _ in e.assignments if e.condition or n in structure.equations
    ):
        notes.append(
            f"Events that repeat or wait for a condition change {listing(targets)}. They are left "
            "out here and can change the outcome, so check it with a simulation."
        )
    return model.substituted(((structure.time, num(time)),) * structure.depends_on_time), notes


def _firings(model: Model, until: float) -> list[tuple[float, Event]]:
    found = []
    for event in model.structure.events:
        if event.time is None or not any(
            n in model.structure.parameters for n, _ in event.assignments
        ):
            continue
        first, period = (
            evaluate(model.structure.inline(part), model.floats) if part else math.inf
            for part in (event.time, event.period)
        )
        if 0 <= first <= until:
            count = math.floor((until - first) / period) if period > 0 else 0
            if count > _MAX_FIRINGS:
                raise NoAnswerError(
                    f"An event fires over {_MAX_FIRINGS:,} times by then. Choose an earlier time."
                )
            found += [(first + k * period if k else first, event) for k in range(count + 1)]
    return found


def _fired(model: Model, event: Event) -> Model:
    changes = {}
    for name, formula in event.assignments:
        if name in model.structure.parameters:
            value = finite(evaluate(model.structure.inline(formula), model.floats))
            if value is None:
                raise NoAnswerError(
                    f"An event sets {name} = {formula}, which has no fixed value. "
                    f"Use an earlier time, and give the value with --set {name}=VALUE."
                )
            changes[name] = Fraction(num(value).number)
    return model.with_values(changes)
