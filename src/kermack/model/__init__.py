"""The immutable model that every format produces and every analysis reads."""

from kermack.model.model import Model
from kermack.model.names import canonical, fresh_name
from kermack.model.ranges import POSITIVE, REAL, Range
from kermack.model.stays import Stay
from kermack.model.structure import Event, Flow, Overrides, Structure, per_structure

__all__ = [
    "POSITIVE",
    "REAL",
    "Event",
    "Flow",
    "Model",
    "Overrides",
    "Range",
    "Stay",
    "Structure",
    "canonical",
    "fresh_name",
    "per_structure",
]
