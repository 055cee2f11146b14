"""Ordinary differential equations with switches and events."""

from kermack.numerics.ode.integrate import Breakdown, Trajectory, integrate
from kermack.numerics.ode.system import System

__all__ = ["Breakdown", "System", "Trajectory", "integrate"]
