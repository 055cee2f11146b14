import numpy as np
import pytest
from random_models import random_model

import kermack

PRODUCT = "S' = 1 - S - a*b*S*I; I' = a*b*S*I - I"


@pytest.mark.parametrize("seed", range(12))
def test_elasticities_agree_with_differences(seed):
    truth = random_model(seed, groups=(1, 3), stages=(1, 5))
    result = kermack.parse(truth.text()).sensitivity()

    def log_r0(name, factor):
        value, truth.values[name] = truth.values[name], truth.values[name] * factor
        f, v = truth.f_and_v()
        truth.values[name] = value
        return np.log(max(abs(np.linalg.eigvals(f @ np.linalg.inv(v)))))

    expected = {
        name: (log_r0(name, 1 + 1e-5) - log_r0(name, 1 - 1e-5)) / 2e-5 for name in truth.values
    }
    assert {n: q.value for n, q in result.elasticities.items()} == pytest.approx(expected, abs=1e-7)


def test_elasticities_need_no_values():
    found = kermack.parse("S' = L - m*S - b*S*I; I' = b*S*I - (g + m)*I").sensitivity().elasticities
    assert (str(found["b"].formula), str(found["g"].formula)) == ("1", "-g/(g + m)")


def test_sobol_indices_of_a_product():
    model, vary = kermack.parse(PRODUCT), {"a": (0, 2), "b": (0.5, 1.5)}
    found = model.sensitivity(vary, samples=4096).uncertainty
    variances = {"a": 1 / 3, "b": 1 / 12}
    whole = (1 + 1 / 3) * (1 + 1 / 12) - 1
    for name, variance in variances.items():
        assert found["first_order"][name]["value"] == pytest.approx(variance / whole, abs=0.01)
        assert found["total_order"][name]["value"] == pytest.approx(
            (variance + 1 / 36) / whole, abs=0.01
        )
        assert found["prcc"][name]["low"] > 0.5
    assert found["probability_above_one"]["value"] == pytest.approx(1 - np.log(3) / 2, abs=0.02)
    assert model.sensitivity(vary, samples=4096).uncertainty == found


def test_critical_values():
    model = kermack.load("influenza-vaccination")
    critical = model.control("gamma").critical
    assert critical.formula is not None
    assert model.with_values(gamma=critical.value).r0().value == pytest.approx(1)
    hopeless = kermack.load("influenza-treatment").control("phi_I")
    limit = kermack.load("influenza-treatment").with_values(phi_I=1e12).r0().value
    assert (hopeless.critical, hopeless.to_dict()["lowest_r0"]["value"]) == (
        None,
        pytest.approx(limit),
    )


def test_a_backward_bifurcation_needs_the_value_at_the_fold():
    model = kermack.load("leaky-vaccine")
    fold = model.control("beta").to_dict()["fold"]["parameter"]
    assert [
        len(model.with_values(beta=fold * k).equilibria().equilibria) for k in (0.999, 1.001)
    ] == [1, 3]


def test_protecting_the_stated_share_brings_r0_to_one():
    model = kermack.load("sir-two-groups")
    weak = model.with_values(beta22=0.2)
    share = weak.control(target="S1").to_dict()["share_to_protect"]
    assert weak.with_values(
        beta11=0.9 * (1 - share), beta12=0.3 * (1 - share)
    ).r0().value == pytest.approx(1)
    with pytest.raises(kermack.NoAnswerError, match="sustain it alone"):
        model.control(target="I1")


@pytest.mark.parametrize(
    ("name", "formula", "verdict"),
    [
        ("slir", "beta*N*v/((v + mu)*(gamma + mu))", "equal"),
        ("slir", r"\mathcal{R}_0 = \frac{\beta S_0 v}{\left(v+\mu\right)(\gamma+\mu)}.", "equal"),
        ("slir", "beta*N*v/((v + mu)*(gamma + mu))*1.0001", "wrong"),
        ("ross-macdonald", "a*sqrt(m*b*c/(r*g))", "equal"),
        ("ross-macdonald", r"\frac{m a^2 b c}{r g}", "same-threshold"),
        ("ross-macdonald", "-a*sqrt(m*b*c/(r*g))", "wrong"),
        ("tuberculosis", r"\frac{(\beta_1 + p r_2)\nu}{(d+\nu+r_1)(d+r_2)}", "same-threshold"),
        ("two-strains", "max(beta2/(gamma2 + b), beta1/(gamma1 + b))", "equal"),
        ("two-strains", "beta2/(b + gamma2)", "wrong"),
        ("seasonal", "beta0*sigma/((sigma + mu)*(gamma + mu))", "wrong"),
    ],
)
def test_verdicts(name, formula, verdict):
    result = kermack.load(name).check(formula)
    assert result.verdict == verdict
    if verdict == "wrong":
        r0 = kermack.load(name).with_values(result.counterexample).r0().value
        assert (r0 > 1) != (result.to_dict()["counterexample"]["formula"] > 1)


def test_the_misprint_is_named(run):
    result = run("check", "slir", "--r0", "beta*N*v/((v + mu)*(gamma - mu))", "--json")
    assert (result.status, result.json["misprint"]["should_be"]) == (1, "gamma + mu")
