"""A model's equations as rate rules, for libRoadRunner."""

import libsbml
import roadrunner


def roadrunner_for(model):
    document = libsbml.SBMLDocument(3, 2)
    sbml = document.createModel()
    for name, value in {**model.parameters, **model.initial}.items():
        parameter = sbml.createParameter()
        parameter.setId(name)
        parameter.setValue(value)
        parameter.setConstant(name in model.parameters)
    for name, rate in model._core.structure.rates.items():
        rule = sbml.createRateRule()
        rule.setVariable(name)
        rule.setMath(libsbml.parseL3Formula(str(rate)))
    peer = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
    peer.integrator.maximum_num_steps = 1_000_000
    return peer
