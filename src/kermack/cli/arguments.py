"""The commands and their flags. This imports nothing heavy, so that --help is instant."""

from __future__ import annotations

import argparse
import math

from kermack import __version__

_OUTPUTS = "r0, growth_rate, peak, peak_time, final_size or endemic"


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kermack",
        description="Analysis of compartmental epidemic models.",
        epilog="Start with: kermack r0 influenza",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"kermack {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str, *shared: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == "app":
            sub.add_argument("model", metavar="MODEL", nargs="?", help="the model to open with")
        elif name != "models":
            sub.add_argument(
                "model", metavar="MODEL", help="a .epi, LaTeX or SBML file, or a catalogue name"
            )
        sub.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help="give a parameter, or an initial value such as 'S(0)', a value (repeatable)",
        )
        sub.add_argument("--json", action="store_true", help="print JSON")
        if "steps" in shared:
            sub.add_argument("--steps", action="store_true", help="show the whole derivation")
        if "at" in shared:
            sub.add_argument(
                "--at", type=number, metavar="T", help="use the rates in force at time T"
            )
        if "plot" in shared:
            sub.add_argument("--plot", metavar="FILE", help="save a figure as .png, .svg or .pdf")
        return sub

    models = command("models", "list the catalogue, or print one model to start from")
    models.add_argument("name", metavar="NAME", nargs="?", help="a catalogue name")
    command("r0", "R0 and how it was derived", "steps", "at")
    command("equilibria", "all equilibria and their stability", "steps", "at")
    _bifurcation(
        command(
            "bifurcation", "what happens at R0 = 1 and along the branches", "steps", "at", "plot"
        )
    )
    prove = command("prove", "global claims, each with its certificate", "at")
    prove.add_argument(
        "--lyapunov", metavar="FORMULA", help="check this function; I_star is the endemic I"
    )
    prove.add_argument("--dulac", metavar="FORMULA", help="check this Dulac function")
    _simulate(command("simulate", "the trajectory, and figures", "plot"))
    sensitivity = command(
        "sensitivity", "elasticities of R0; global indices on request", "steps", "at", "plot"
    )
    _sampling(sensitivity, 1024)
    sensitivity.add_argument("--of", default="r0", metavar="OUTPUT", help=f"the output: {_OUTPUTS}")
    lever = command("control", "what it takes to bring R0 to 1", "at").add_mutually_exclusive_group(
        required=True
    )
    lever.add_argument("--parameter", metavar="P", help="the parameter to change")
    lever.add_argument(
        "--target", nargs="+", metavar="COMPARTMENT", help="the compartments to protect"
    )
    _sweep(command("sweep", "outputs over a grid, a sample or a table of scenarios", "plot"))
    check = command("check", "whether someone's formula is R0", "at")
    check.add_argument(
        "--r0", required=True, metavar="FORMULA", help="in the model language or LaTeX"
    )
    convert = command("convert", "write the model as .epi, LaTeX or SBML")
    convert.add_argument("-o", "--output", metavar="FILE", help="a .epi, .tex, .xml or .sbml file")
    convert.add_argument(
        "--to", choices=["epi", "latex", "sbml"], help="the format (default: from FILE, or epi)"
    )
    command("analyze", "everything that applies, as one report", "at").add_argument(
        "-o", "--output", metavar="FILE", help="save the report as .html, .pdf, .tex or .md"
    )
    app = command("app", "the web app, on this computer only")
    app.add_argument("--port", type=int, help="the port (default: 8027, or any that is free)")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    return parser


def _simulate(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("--until", type=number, metavar="T", help="the horizon (default: until little changes)")
    add("--points", type=int, default=401, metavar="N", help="evenly spaced times from 0 to T")
    add("--limit", action="store_true", help="also find where each compartment settles")
    add("--tolerance", type=number, default=1e-9, help="relative error allowed in one step")
    add("-o", "--output", metavar="FILE.csv", help="save the trajectory")
    add(
        "--figure",
        choices=["time", "source", "entry", "phase", "flows"],
        default="time",
        help=(
            "what --plot draws: the time course, incidence by source or by entry, a phase plane "
            "or the flow diagram"
        ),
    )
    add("--show", nargs="+", metavar="NAME", help="the compartments to draw")
    add("--log", action="store_true", help="draw the time course on a logarithmic scale")
    add(
        "--scenario",
        action="append",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="draw a run with these values beside the baseline (repeatable)",
    )


def _bifurcation(sub: argparse.ArgumentParser) -> None:
    add, ends = sub.add_argument, ("LO", "HI")
    add("--parameter", metavar="P", help="the parameter to vary (default: the transmission rate)")
    add("--range", nargs=2, type=number, metavar=ends, help="its range (default: around R0 = 1)")
    add("--against", choices=["parameter", "r0"], default="parameter", help="the diagram's x axis")
    add("--show", metavar="NAME", help="the compartment to draw (default: all the infected)")
    add("--map", metavar="Q", help="draw the regimes over this second parameter instead")
    add("--map-range", nargs=2, type=number, metavar=ends, help="the second parameter's range")


def _sampling(sub: argparse.ArgumentParser, samples: int | None) -> None:
    add = sub.add_argument
    add(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=RANGE",
        help=(
            "LOW:HIGH, or a distribution such as 'normal(1,0.1)'; on a grid also LOW:HIGH:COUNT "
            "or A,B,C (repeatable)"
        ),
    )
    add("--samples", type=int, default=samples, metavar="N", help="how many points to draw")
    add("--seed", type=int, default=0, help="the same seed gives the same sample")
    add("--until", type=number, metavar="T", help="the horizon of each simulation")


def _sweep(sub: argparse.ArgumentParser) -> None:
    _sampling(sub, None)
    add = sub.add_argument
    add("--scenarios", metavar="FILE", help="a table with a column for each parameter")
    add("--of", nargs="+", default=["r0"], metavar="OUTPUT", help=f"the outputs: {_OUTPUTS}")
    add(
        "-o",
        "--output",
        metavar="FILE.csv",
        help="write rows as they come, and resume if interrupted",
    )
    add("--workers", type=int, metavar="N", help="the most cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
