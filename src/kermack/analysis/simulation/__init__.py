"""Trajectories, and what people read off them."""

from kermack.analysis.simulation.result import Simulation, simulate

__all__ = ["Simulation", "simulate"]
