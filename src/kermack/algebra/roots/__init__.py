"""All non-negative solutions of a system of rational equations, exactly."""

from kermack.algebra.roots.solve import Family, Root, Solutions, non_negative_solutions

__all__ = ["Family", "Root", "Solutions", "non_negative_solutions"]
