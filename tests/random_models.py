"""Seeded random models, each with a NumPy right side that owes nothing to Kermack."""

import random
from dataclasses import dataclass

import numpy as np


@dataclass
class RandomModel:
    susceptible: list
    infected: list
    flows: list  # (source, target, parameter, factors); None is the outside
    values: dict

    @property
    def names(self):
        return [*self.susceptible, *self.infected, "R"]

    def text(self, rename=str, shuffle=None):
        terms = {name: [] for name in self.names}
        for source, target, parameter, factors in self.flows:
            rate = "*".join(map(rename, [parameter, *factors]))
            for end, sign in ((source, "-"), (target, "+")):
                if end:
                    terms[end].append(f"{sign} {rate}")
        lines = [f"{rename(name)}' = {' '.join(parts)}" for name, parts in terms.items()]
        lines += [f"{rename(name)} = {value}" for name, value in self.values.items()]
        lines += [f"{rename(name)}(0) = 0.5" for name in self.names]
        if shuffle:
            shuffle.shuffle(lines)
        return "\n".join(lines)

    def rates(self, x, **changes):
        state, values = dict(zip(self.names, x, strict=True)), {**self.values, **changes}
        change = dict.fromkeys(self.names, 0 * x[0])
        for source, target, parameter, factors in self.flows:
            rate = values[parameter] * np.prod([state[name] for name in factors])
            if source:
                change[source] = change[source] - rate
            if target:
                change[target] = change[target] + rate
        return np.array(list(change.values()))

    def jacobian(self, x, **changes):
        steps = np.eye(len(x)) * 1e-30j
        return np.array([self.rates(x + step, **changes).imag / 1e-30 for step in steps]).T

    def disease_free(self):
        inflow = [self.values[f"b{name}"] / self.values["mu"] for name in self.susceptible]
        return np.array(inflow + [0.0] * (len(self.infected) + 1))

    def f_and_v(self):
        chosen = [self.names.index(name) for name in self.infected]
        infections = [flow for flow in self.flows if flow[0] in self.susceptible and flow[1]]
        only = RandomModel(self.susceptible, self.infected, infections, self.values)
        block, x = np.ix_(chosen, chosen), self.disease_free()
        f = only.jacobian(x)[block]
        return f, f - self.jacobian(x)[block]


def random_model(seed, *, groups=(1, 2), stages=(1, 4), reinfection=False):
    rng = random.Random(seed)
    susceptible = [f"S{k}" for k in range(rng.randint(*groups))]
    infected = [f"X{k}" for k in range(rng.randint(*stages))]
    flows, values = [], {"mu": round(rng.uniform(0.05, 0.3), 2)}

    def flow(source, target, factors, low=0.05, high=1.0, name=None):
        name = name or f"c{len(flows)}"
        values.setdefault(name, round(rng.uniform(low, high), 3))
        flows.append((source, target, name, factors))

    for name in susceptible:
        flow(None, name, [], 0.1, 0.5, f"b{name}")
        flow(name, infected[0], [name, infected[-1]], 0.1, 3, f"beta{name}")
        for _ in range(rng.randint(0, 2)):
            flow(name, rng.choice(infected), [name, rng.choice(infected)], 0.02, 0.4)
    for k, name in enumerate(infected):
        flow(name, [*infected, "R"][k + 1], [name])
        other = rng.choice(infected)
        if other != name and rng.random() < 0.5:
            flow(name, other, [name])
    if rng.random() < 0.5:
        flow("R", susceptible[0], ["R"])
    if reinfection:
        flow("R", infected[0], ["R", infected[-1]], 0.5, 12)
    for name in [*susceptible, *infected, "R"]:
        flow(name, None, [name], name="mu")
    return RandomModel(susceptible, infected, flows, values)
