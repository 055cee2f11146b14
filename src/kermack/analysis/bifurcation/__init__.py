"""What happens at R0 = 1, and along every branch of equilibria."""

from kermack.analysis.bifurcation.result import Bifurcation, bifurcation

__all__ = ["Bifurcation", "bifurcation"]
