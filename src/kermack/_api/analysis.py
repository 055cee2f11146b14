"""The result of `model.analyze()`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kermack._api.result import Result
from kermack._api.threshold import R0
from kermack.errors import NoAnswerError
from kermack.model import Model
from kermack.report.document import Bullets, Section, Standing, say
from kermack.report.sections import threshold
from kermack.report.sections.model import model_section


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """Every analysis that applies. `analysis["r0"]` is that command's result."""

    _model: Model
    _parts: Mapping[str, Result | str]  # a result, or why there is none

    def __getitem__(self, command: str) -> Result:
        part = self._parts[command]
        if isinstance(part, str):
            raise NoAnswerError(part)
        return part

    @property
    def notes(self) -> tuple[str, ...]:
        results = [part for part in self._parts.values() if isinstance(part, Result)]
        return tuple(dict.fromkeys(note for result in results for note in result.notes))

    def to_dict(self) -> dict[str, Any]:
        return {
            command: {"unavailable": part} if isinstance(part, str) else part.to_dict()
            for command, part in self._parts.items()
        }

    def _section(self) -> Section:
        r0 = self._parts["r0"]
        if isinstance(r0, R0):
            finding, details = threshold.verdict(r0._found), threshold.derivation(r0._found)
        else:
            finding, details = say("{}", str(r0), standing=Standing.UNDECIDED), []
        findings = Section("Findings", [Bullets([finding])])
        return Section(
            self._model.structure.title, [findings, model_section(self._model), *details]
        )
