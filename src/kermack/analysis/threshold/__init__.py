"""R0 by the next-generation matrix."""

from kermack.analysis.threshold.result import Threshold, threshold

__all__ = ["Threshold", "threshold"]
