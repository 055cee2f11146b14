"""Reactions as flows where each is a plain move, and otherwise as terms of equations."""

from __future__ import annotations

from dataclasses import dataclass

from kermack.expr import ONE, Expr, add, names_in
from kermack.formats.draft import Draft
from kermack.model import Flow


@dataclass(frozen=True)
class Reaction:
    changes: dict[str, Expr]  # net stoichiometry, so S + I -> 2 I is a move from S to I
    rate: Expr


def add_reactions(draft: Draft, reactions: list[Reaction]) -> None:
    reactions = [reaction for reaction in reactions if reaction.changes]
    flows = [flow for reaction in reactions if (flow := _as_flow(reaction))]
    # A source that depends on compartments may be one half of a move. The analyses find such
    # pairs in equations, but take flows at their word.
    sources = names_in(*[flow.rate for flow in flows if flow.source is None])
    may_pair_up = not draft.equations.keys().isdisjoint(sources) or _has_sink_twin(flows)
    if len(flows) == len(reactions) and not may_pair_up:
        draft.flows += flows
        return
    terms = {name: [rate] for name, rate in draft.equations.items()}
    for reaction in reactions:
        for name, count in reaction.changes.items():
            terms[name].append(count * reaction.rate)
    draft.equations = {name: add(*parts) for name, parts in terms.items()}


def _as_flow(reaction: Reaction) -> Flow | None:
    ends = {count: name for name, count in reaction.changes.items()}
    if len(ends) < len(reaction.changes) or not {ONE, -ONE}.issuperset(ends):
        return None
    return Flow(ends.get(-ONE), ends.get(ONE), reaction.rate)


def _has_sink_twin(flows: list[Flow]) -> bool:
    sinks = {flow.rate for flow in flows if flow.target is None}
    return any(flow.source is None and flow.rate in sinks for flow in flows)
