"""R0: the answer on one screen, and its derivation."""

from __future__ import annotations

import math

from kermack.analysis.infected import reasons
from kermack.analysis.quantity import Quantity
from kermack.analysis.threshold import Threshold
from kermack.analysis.threshold.assumptions import STATEMENTS
from kermack.analysis.threshold.matrices import NamedMatrix
from kermack.analysis.threshold.result import LISTED_TERMS
from kermack.analysis.threshold.routes import MOST_ROUTES, has_returns
from kermack.analysis.threshold.seasonal import SeasonalThreshold
from kermack.errors import listing
from kermack.expr import Phrase, number_text, sym
from kermack.report.document import (
    Block,
    Bullets,
    Cell,
    Equations,
    Line,
    Matrix,
    Section,
    Standing,
    Table,
    Text,
    capped,
    names,
    say,
    shown,
)
from kermack.report.sections.model import duration, per_time

R0 = sym("R0")
_SCREEN_FORMULA = 260
_IN_A_SENTENCE = 40
_SHOWN_VALUES = 10


def _standing(found: Threshold, *, has_formula: bool = True) -> Standing:
    is_exact = has_formula and not found.setting.state.candidate.implicit
    return Standing.PROVED if is_exact else Standing.NUMERICAL


def verdict(found: Threshold) -> Text:
    """What R0 says about an introduction, and no more."""
    value = found.r0.value
    if value is None:
        return say(
            "R0 has no value without {}.",
            listing(found.missing, 12) or "values",
            standing=Standing.UNDECIDED,
        )
    a5 = found.assumptions["A5"]
    if found.side == 0:
        meaning = "exactly at the threshold, where the linearisation decides nothing"
    elif value > 1:
        meaning = "above 1, so the infection can invade"
    elif found.emptied and not value:
        start = found.effective_at_start
        meaning = (
            "the population dwindles even without infection, so in the end no one is left to infect"
        )
        meaning += f". At the start the effective number is {number_text(start)}" if start else ""
    elif a5.status == "holds":
        meaning = "below 1, so a small introduction dies out"
    else:
        meaning = "below 1, but the disease-free state may not be stable even so (assumption A5)"
    standing = _standing(found, has_formula=bool(found.r0.formula))
    return say("R0 = {}: {}.", value, meaning, strong=True, standing=standing)


def finding(found: Threshold) -> Text:
    """Without a value, the formula is the finding."""
    formula = found.r0.formula
    if found.r0.value is not None or formula is None:
        return verdict(found)
    if formula.written_out.size > _IN_A_SENTENCE:
        return say("R0 has a closed form, which is derived below.", standing=_standing(found))
    return say("R0 = {}.", formula.written_out, standing=_standing(found))


def _growth(found: Threshold) -> list[Phrase]:
    rate, model = found.growth_rate.value, found.model
    if rate is None or found.side == 0 or rate == 0:
        return []
    change, time = "doubling" if rate > 0 else "halving", duration(model, math.log(2) / abs(rate))
    return [Phrase("{} {}, {} every {}", rate, per_time(model), change, time)]


def _state(quantities: dict[str, Quantity], most: int = 4) -> Phrase:
    parts = []
    for name, quantity in quantities.items():
        formula = quantity.formula.expr if quantity.formula else None
        if (formula is None and quantity.value) or (formula is not None and not formula.is_zero):
            line = Line(
                sym(name),
                formula if formula is None or formula.size < 14 or quantity.value is None else None,
                quantity.value,
            )
            sides = [side for side in (line.left, line.right, line.number) if side is not None]
            parts.append(Phrase(" = ".join(["{}"] * len(sides)), *sides))
    if len(parts) > most:
        parts[most:] = [Phrase("and {} more", len(parts) - most)]
    return Phrase.join(", ", parts) if parts else Phrase("all compartments empty")


def _sum_of_parts(parts: dict[str, Quantity]) -> list[Phrase]:
    known = [(name, q.value) for name, q in parts.items() if q.value is not None]
    if len(known) < 2:
        return []
    if len(known) > 6:
        known.sort(key=lambda item: -item[1])
    shares = [Phrase("{} ({})", value, sym(name)) for name, value in known[:6]]
    if len(known) > 6:
        shares.append(
            Phrase("{} ({} others)", sum(value for _, value in known[6:]), len(known) - 6)
        )
    return [Phrase.join(" + ", shares)]


def _assumption_summary(found: Threshold) -> Phrase:
    doubts = [
        Phrase("{} {}: {}", name, "fails" if v.status == "fails" else "is undecided", v.reason)
        for name, v in found.assumptions.items()
        if v.status != "holds"
    ]
    return Phrase.join("; ", doubts) if doubts else Phrase("A1 to A5 hold")


def _averaged(found: Threshold) -> list[Phrase]:
    if not isinstance(found, SeasonalThreshold):
        return []
    return [Phrase("would give {}, which is not the threshold", found.floquet.averaged_r0)]


def _formula(found: Threshold) -> list[Block]:
    if not found.r0.formula:
        return []
    square = [(R0**2, found.squared)] if found.squared else []
    return [shown((R0, found.r0), *square)]


def summary(found: Threshold) -> Section:
    by_source, by_entry = found.contributions
    formula = found.r0.formula
    facts: list[tuple[str, list[Phrase]]] = [
        ("averaged rates", _averaged(found)),
        ("infected", [names(found.infected, 8)]),
        ("disease-free", [_state(found.disease_free)]),
        ("growth rate", _growth(found)),
        (
            "at time 0",
            [
                Phrase("the effective number is {}", r)
                for r in [found.effective_at_start]
                if r is not None
            ],
        ),
        ("by source", _sum_of_parts(by_source)),
        ("by entry", _sum_of_parts(by_entry)),
        ("assumptions", [_assumption_summary(found)]),
    ]
    lead = verdict(found)
    lead = Text(lead.phrase, strong=lead.strong)
    blocks: list[Block] = [lead, *_formula(found)] if lead.strong else [*_formula(found), lead]
    if formula and formula.size > _SCREEN_FORMULA:
        blocks = [lead, say("Its formula is too long for one screen; the steps show it.")]
    table = Table([], [[label, phrase] for label, phrases in facts for phrase in phrases])
    return Section(found.model.structure.title, [*blocks, table])


def derivation(found: Threshold) -> list[Section]:
    sections = [
        _infected(found),
        _disease_free(found),
        _terms(found),
        _assumptions(found),
        _matrices(found),
        _reproduction_number(found),
        _routes(found),
        _other_splits(found),
    ]
    return [section for section in sections if section.blocks]


def _infected(found: Threshold) -> Section:
    infected = set(found.infected)
    rows: list[list[Cell]] = [
        [sym(name), "yes" if name in infected else "no", why]
        for name, why in reasons(found.setting.model.structure).items()
    ]
    return Section(
        "Infected compartments", [Table(["compartment", "infected", "because"], capped(rows, 40))]
    )


def _terms(found: Threshold) -> Section:
    linear, roles = found.setting.linear, found.setting.roles
    gains = [item for item in (*linear.new, *linear.transitions) if item.term.sign > 0]
    rows: list[list[Cell]] = [
        [
            sym(item.term.compartment),
            item.term.rate,
            "new infection" if item.role in roles else "transition",
            item.reason
            if item.role.name == "INFECTION" or item.role not in roles
            else "V would not be an M-matrix otherwise",
        ]
        for item in gains[:LISTED_TERMS]
    ]
    table = Table(
        ["into", "inflow", "class", "because"],
        capped(rows, 40)[: 39 if len(gains) > LISTED_TERMS else None],
    )
    return Section("New infections", [table, say("Every outflow is a transition.")])


def _disease_free(found: Threshold) -> Section:
    state = found.setting.state
    occupied = [
        (n, q)
        for n, q in found.disease_free.items()
        if q.value or (q.formula and not q.formula.expr.is_zero)
    ]
    blocks: list[Block] = [say("Every compartment is 0.", standing=_standing(found))]
    if occupied:
        rest = (
            "Every other compartment is 0."
            if len(occupied) <= 24
            else f"{len(occupied) - 24} more are not shown."
        )
        blocks = [shown(*occupied[:24]), say(rest, standing=_standing(found))]
    if counting := [
        name for name, q in found.disease_free.items() if not q.formula and q.value is None
    ]:
        blocks.append(
            say("{} goes on growing and affects nothing, so it is left out.", names(counting))
        )
    if state.candidate.totals:
        symbols = names(total.symbol for total in state.candidate.totals)
        blocks.append(
            say("The population is closed, so any value of {} gives an equilibrium.", symbols)
        )
    stability = {True: "stable", False: "unstable", None: "of undecided stability"}
    for other, r0 in found.other_states:
        where = _state(found.state_quantities(other))
        blocks.append(
            say(
                "Another, {} without infection, has {}{}",
                stability[other.stable],
                where,
                ":" if r0 else ".",
            )
        )
        blocks += [shown((R0, r0))] if r0 else []
    return Section("Disease-free equilibrium", blocks)


def _assumptions(found: Threshold) -> Section:
    rows: list[list[Cell]] = [
        [name, STATEMENTS[name], v.status, v.reason] for name, v in found.assumptions.items()
    ]
    is_open = any(verdict.status == "undecided" for verdict in found.assumptions.values())
    standing = (
        Standing.UNDECIDED
        if is_open
        else _standing(found, has_formula=not found.setting.is_numeric)
    )
    how = " A1 to A4 are checked exactly, and A5 at the model's values." * found.setting.is_numeric
    lead = say("{}.{}", _assumption_summary(found), how, standing=standing)
    return Section("Assumptions", [lead, Table(["", "statement", "status", "because"], rows)])


def _matrix(name: str, matrix: NamedMatrix, *, with_values: bool = False) -> list[Block]:
    blocks: list[Block] = []
    if matrix.formulas:
        blocks.append(Matrix(sym(name), matrix.labels, matrix.formulas))
    if (
        matrix.values is not None
        and 0 < len(matrix.labels) <= _SHOWN_VALUES
        and (with_values or not blocks)
    ):
        blocks.append(Matrix(sym(name), matrix.labels, matrix.values.tolist()))
    return blocks or [say("{} has {} rows and is not shown.", sym(name), len(matrix.labels))]


def _matrices(found: Threshold) -> Section:
    matrices = found.matrices
    large, classical, small = (matrices[name] for name in ("large", "classical", "small"))
    blocks: list[Block] = [
        say(
            "At the disease-free equilibrium, in the order {}, new infections give {} and "
            "transitions give {}:",
            names(found.infected),
            sym("F"),
            sym("V"),
        ),
        *_matrix("F", matrices["F"]),
        *_matrix("V", matrices["V"]),
    ]
    if found.definitions:
        lines = [Line(sym(name), value) for name, value in found.definitions.items()]
        blocks += [say("Here:"), Equations(lines[:24])]
    blocks += [
        say("The large next-generation matrix is F V⁻¹:"),
        *_matrix("K_L", large, with_values=True),
    ]
    if 0 < len(classical.labels) < len(large.labels):
        blocks.append(
            say(
                "New infections enter only {}, which leaves the classical matrix:",
                names(classical.labels),
            )
        )
        blocks += _matrix("K", classical)
    if 0 < len(small.labels) < len(classical.labels):
        blocks.append(
            say("{} has rank {}, which leaves the small matrix:", sym("F"), len(small.labels))
        )
        blocks += _matrix("K_S", small)
    return Section("Next-generation matrices", blocks)


def _reproduction_number(found: Threshold) -> Section:
    if isinstance(found, SeasonalThreshold):
        method = say(
            "The rates are periodic. R0 is the λ at which the monodromy matrix of x' = (F(t)/λ − "
            "V(t))x, "
            "along the disease-free solution, has spectral radius 1. The averaged matrices above "
            "{}.",
            _averaged(found)[0],
        )
        return Section("Basic reproduction number", [method, verdict(found)])
    blocks: list[Block] = [
        say(
            "R0 is the spectral radius that these matrices share.",
            standing=_standing(found, has_formula=bool(found.r0.formula)),
        ),
        *_formula(found),
    ]
    if found.squared:
        blocks.append(
            say(
                "The cycle of infection has two steps. Many papers report the square, which has "
                "the same threshold."
            )
        )
    if polynomial := found.characteristic:
        where = [Line(sym(name), entry) for name, entry in polynomial.where.items()]
        blocks += [
            say("It is the largest root {} of:", sym(polynomial.variable)),
            Equations([Line(None, polynomial.polynomial)], where),
            say("R0 < 1 exactly when each of these leading minors of I − K is positive:"),
            Equations([Line(None, minor) for minor in polynomial.minors]),
        ]
    blocks.append(verdict(found))
    rate = found.growth_rate
    if rate.formula:
        blocks += [
            say("The growth rate is the spectral abscissa of F − V:"),
            shown(("growth", rate)),
        ]
    blocks += [
        say("The growth rate is {}.", text, standing=Standing.NUMERICAL) for text in _growth(found)
    ]
    for parts, who in zip(found.contributions, ("transmits", "is infected"), strict=True):
        if len(parts) > 1:
            items = [(f"R_{name}", quantity) for name, quantity in parts.items()]
            blocks += [say(f"By who {who}, R0 is the sum of:"), shown(*items[:20])]
            blocks += [say("{} more are not shown.", len(items) - 20)] * (len(items) > 20)
    return Section("Basic reproduction number", blocks)


def _routes(found: Threshold) -> Section:
    unit = found.model.structure.time_unit
    blocks: list[Block] = []
    if found.routes:
        blocks.append(Bullets([Text(route.words(unit)) for route in found.routes[:MOST_ROUTES]]))
        if len(found.routes) > MOST_ROUTES:
            blocks.append(say("Further routes are not listed."))
        if has_returns(found.setting.linear):
            blocks.append(
                say(
                    "These are single passes. Individuals can also return to a compartment, and "
                    "R0 counts every return."
                )
            )
    return Section("Routes of infection", blocks)


def _other_splits(found: Threshold) -> Section:
    blocks: list[Block] = []
    for description, changed, r0 in found.other_splits:
        terms = Phrase(" ({})", Phrase.join(", ", changed[:6])) if 0 < len(changed) <= 6 else ""
        if r0.formula or r0.value is not None:
            blocks += [say("If {}{}:", description, terms), shown((R0, r0))]
    if blocks:
        blocks.insert(
            0,
            say(
                "Each gives another number with the same threshold. A `new infections:` line "
                "chooses one."
            ),
        )
    return Section("Other valid splits", blocks)
