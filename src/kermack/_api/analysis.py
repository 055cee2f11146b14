"""The result of `model.analyze()`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from kermack._api.equilibria import Equilibria
from kermack._api.result import Result
from kermack.analysis.bifurcation.result import transmission_parameter
from kermack.analysis.control import held
from kermack.errors import InputError, KermackError, NoAnswerError
from kermack.model import Model
from kermack.progress import report_progress
from kermack.report.document import Bullets, Section, Standing, Text, say
from kermack.report.sections.model import model_section

if TYPE_CHECKING:
    from kermack._api.model import Model as PublicModel

_TITLES = {
    "r0": "R0",
    "equilibria": "Equilibria",
    "bifurcation": "Bifurcation",
    "prove": "Global claims",
    "sensitivity": "Sensitivity",
    "control": "Control",
}


def analyze(model: PublicModel, at: float | None) -> Analysis:
    questions: dict[str, Callable[[], Result]] = {
        "r0": lambda: model.r0(at=at),
        "equilibria": lambda: model.equilibria(at=at),
        "bifurcation": lambda: model.bifurcation(at=at),
        "prove": lambda: model.prove(at=at),
        "sensitivity": lambda: model.sensitivity(at=at),
        "control": lambda: model.control(transmission_parameter(held(model._core, at)[0]), at=at),
    }
    parts: dict[str, Result | str] = {}
    for command, ask in questions.items():
        report_progress("Analysing", len(parts) / len(questions))
        try:
            parts[command] = result = ask()
            result._findings()  # results are lazy, and a refusal must surface here
        except KermackError as reason:
            if isinstance(reason, InputError) and reason.line is not None:
                raise  # a fault in the model's text
            parts[command] = str(reason)
    return Analysis(model._core, parts)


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

    def _findings(self) -> list[Text]:
        texts, reasons = [], set()
        for command, part in self._parts.items():
            if isinstance(part, Result):
                texts += part._findings()
            elif part not in reasons:
                reasons.add(part)
                texts.append(say("{}: {}", _TITLES[command], part, standing=Standing.UNDECIDED))
        equilibria = self._parts["equilibria"]
        if isinstance(equilibria, Equilibria) and equilibria._found.is_bistable_below_threshold:
            warning = str(equilibria._findings()[0].phrase)
            texts.sort(key=lambda text: str(text.phrase) != warning)
        return [replace(text, strong=not k) for k, text in enumerate(texts)]

    def _chapters(self) -> list[Section]:
        chapters = [Section("Findings", [Bullets(self._findings())]), model_section(self._model)]
        for command, part in self._parts.items():
            chapters += (
                [Section(_TITLES[command], [say("{}", part)])]
                if isinstance(part, str)
                else part._chapters()
            )
        return chapters

    def _section(self) -> Section:
        return Section(self._model.structure.title, self._chapters())
