"""Each command parses its request, calls the public API and prints."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable

import kermack
from kermack import catalogue
from kermack.cli.output import print_json, print_notes, print_section, show
from kermack.errors import InputError
from kermack.report.document import Section, Table, say


def run(options: Namespace) -> int:
    if options.command == "models":
        _models(options)
        return 0
    model = kermack.load(options.model)
    print_notes(model.notes)
    model = model.with_values(assignments(options.set, "--set", "beta=0.3"))
    return _COMMANDS[options.command](model, options) or 0


def assignments(texts: list[str], flag: str, example: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    for text, (name, _, value) in zip(texts, pairs, strict=True):
        if not name.strip() or not value.strip():
            raise InputError(f"Cannot read `{flag} {text}`. Write it like {flag} {example}.")
    return {name.strip(): value for name, _, value in pairs}


def _models(options: Namespace) -> None:
    if options.set:
        raise InputError("`models` prints a model as it stands. Use --set with another command.")
    if options.name and options.json:
        text, name = catalogue.model_text(options.name), options.name
        print_json({"name": name, "description": catalogue.description(name), "text": text})
    elif options.name:
        print(catalogue.model_text(options.name), end="")
    elif options.json:
        print_json({"models": [{"name": n, "description": d} for n, d in kermack.models().items()]})
    else:
        hint = say("To start from one: kermack models sir > my-model.epi")
        print_section(Section("", [Table([], list(kermack.models().items())), hint]))


def _r0(model: kermack.Model, options: Namespace) -> None:
    show(model.r0(at=options.at), options)


def _analyze(model: kermack.Model, options: Namespace) -> None:
    show(model.analyze(at=options.at), options)


_COMMANDS: dict[str, Callable[[kermack.Model, Namespace], int | None]] = {
    "r0": _r0,
    "analyze": _analyze,
}
