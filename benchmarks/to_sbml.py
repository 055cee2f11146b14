"""A model in libRoadRunner."""

import roadrunner


def roadrunner_for(model):
    peer = roadrunner.RoadRunner(model.convert(to="sbml").text)
    peer.integrator.maximum_num_steps = 1_000_000
    return peer
