"""Every non-negative equilibrium, and its stability."""

from kermack.analysis.equilibria.result import Equilibria, equilibria

__all__ = ["Equilibria", "equilibria"]
