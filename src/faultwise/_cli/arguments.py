"""The commands and their options. All but those of output and exit status are the API's keywords of the same name."""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any, NoReturn

from faultwise import __version__
from faultwise._errors import InputError, suggestion
from faultwise._model.quantities import FREQUENCY, GOAL, PROBABILITY, QUANTITIES
from faultwise._results.measures import DEFAULT_MEASURES, MEASURES, NOTATION, default_measures

COMMANDS = {
    "analyze": "how likely and how frequent each top is, and which events matter most",
    "cutsets": "the combinations of events that cause each top",
    "curve": "probability, frequency and importance over time",
    "sensitivity": "how each top moves with each parameter",
    "uncertainty": "the spread that uncertain parameters give each top",
    "compare": "each top in each scenario, or in another revision of the model",
    "design": "the cheapest changes that meet every goal",
    "report": "one offline HTML page with diagrams, plots and tables",
    "draw": "the fault trees and event trees as an SVG diagram",
    "check": "a model's errors, warnings and size",
    "convert": "write a model as YAML, Open-PSA, Galileo or a workbook",
    "examples": "list the bundled examples, or copy them into a folder",
}
WRITERS = ("report", "draw", "convert")
"""The commands whose whole result is a file."""
_HELP_WIDTH = 100


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def _limit(text: str) -> int | str:
    return int(text) if text.isdecimal() else text.lower()


def _measures_help() -> str:
    import textwrap

    lines = [f"  {each.name:<27}{each.formula}\n  {'':<27}{each.question}" for each in MEASURES.values()]
    return "\n".join(
        ["measures:", *textwrap.wrap(NOTATION, _HELP_WIDTH, initial_indent="  ", subsequent_indent="  "), "", *lines]
    )


def _own_options(command: str, parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flag: dict[str, Any] = {"action": "store_true"}
    if command in ("analyze", "curve", "uncertainty", "report"):
        usual = f"{','.join(DEFAULT_MEASURES)}; for a frequency {','.join(default_measures(FREQUENCY))}"
        default = {"analyze": usual, "report": "those that suit the model"}.get(command, "none")
        add("--measures", metavar="LIST", help=f"names joined by commas, all or none (default: {default})")
        parser.epilog = _measures_help()
    if command in ("analyze", "cutsets", "sensitivity", "uncertainty", "compare", "design", "report", "draw"):
        default = f"the model's, else {GOAL if command == 'report' else PROBABILITY.name}"
        names = ", ".join(f"{name} ({each.acronym})" if each.acronym else name for name, each in QUANTITIES.items())
        choices = f"what the results are about: {names}, or {GOAL} for that of each top's goal"
        if command == "design":
            choices = f"what ranks the events and the front: {PROBABILITY.name}, or {GOAL} for each goal's quantity"
        add("--quantity", metavar="NAME", help=f"{choices} (default: {default})")
    if command in ("uncertainty", "report"):
        add("--samples", type=int, metavar="N", help="how many samples of the uncertain parameters (default: 10000)")
    if command in ("design", "report"):
        add("--apply", metavar="OPTION,...", help="take these design options in turn, in place of the search")
    if command in ("draw", "report"):
        add("--depth", type=int, metavar="N", help="cut the diagram below this many levels")
    match command:
        case "analyze":
            add("--sil", **flag, help="show the IEC 61508 bands of the mean probability and the mean frequency")
            add(
                "--of",
                action="append",
                metavar="NAME",
                help="measure this gate, group member or pattern as a subsystem",
            )
            add("--pairs", **flag, help="show which literal enables which initiator")
            add("--first-failure", **flag, help="add the chance that each top has occurred at all, and its MTTF")
            add("--explain", **flag, help="show the modules, and the joint states of dependency groups")
        case "cutsets":
            add("--limit", type=_limit, metavar="N|all", help="how many of the leading sets to list (default: 100)")
            add("--max-order", type=int, metavar="K", help="count only sets of at most K literals")
            add("--cutoff", metavar="V", help="count only sets of at least this value, such as 1e-9 or '1e-6 /y'")
            add("--coherent", **flag, help="minimal sets of failed events, in place of prime implicants")
        case "curve":
            add("--points", type=int, metavar="N", help="even steps from 0 to the mission time (default: 101)")
            add("--at", metavar="T,T,...", help="these times only")
        case "uncertainty":
            add("--sampling", choices=["latin_hypercube", "sobol"], help="(default: latin_hypercube)")
        case "compare":
            add("--with", dest="with_", nargs="+", metavar="FILE", help="the files of another revision of the model")
        case "design":
            add("--save", metavar="FILE", help="write the chosen design as a model file")
        case "draw":
            add("--measure", metavar="NAME", help="shade events by this measure, or none (default: criticality)")
    if command in ("analyze", "design"):
        add("--require-goals", **flag, help="exit with status 1 unless every goal is met")


def _shared_options(command: str, parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        nargs="+",
        metavar="MODEL",
        help="files that make one model: YAML, Open-PSA, workbook, Galileo, SAPHIRE, FTAP",
    )
    add = parser.add_argument_group("model").add_argument
    if command not in ("convert", "design"):
        add(
            "--top",
            action="append",
            metavar="NAME",
            help="take this gate, end state, event tree or sequence; may be repeated",
        )
    if command not in ("convert", "design", "curve"):
        add("--given", metavar="FORMULA", help="condition on what is seen at the mission time, such as 'A and not B'")
    if command == "compare":
        add("--scenario", action="append", metavar="NAME", help="take this scenario, and not all; may be repeated")
    elif command != "convert":
        add("--scenario", metavar="NAME", help="take the model in this one of its scenarios")
    add("--time", metavar="T", help="the mission time, such as 1000, '1 y' or steady")
    add(
        "--set",
        action="append",
        metavar="NAME=VALUE",
        help="change a parameter, an event, EVENT.key or GROUP.beta, or force a gate; * is a pattern; may be repeated",
    )
    add("--data", action="append", metavar="TABLE", help="event data from CSV, XLSX or ODS; may be repeated")

    add = parser.add_argument_group("output").add_argument
    if command in WRITERS:
        add("-o", "--output", required=True, metavar="FILE", help="the file to write")
    else:
        add(
            "--format",
            choices=["table", "json", "csv"],
            type=str.lower,
            help="(default: table, or as -o's extension says)",
        )
        add("-o", "--output", metavar="FILE", help="write to a .json, .csv, .xlsx or .txt file")
        if command != "check":
            add("--rows", type=_limit, metavar="N|all", help="rows of each table in the terminal (default: 20)")

    add = parser.add_argument_group("effort").add_argument
    add("--time-limit", metavar="T", help="such as '30 s' or '5 min' (default: none)")
    add("--memory-limit", metavar="SIZE", help="such as '500 MB' (default: 2 GB)")
    if command == "convert":
        return
    add("--seed", type=int, metavar="S", help="for sampling and simulation (default: 0)")
    add("--precision", metavar="P", help="stop once a simulation (default: 1%%) or certain bounds are this close")
    add("--jobs", type=int, metavar="N", help="threads (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="spread the work over this Dask cluster")


def parse(words: list[str]) -> dict[str, Any]:
    """The options that were given, with `command`. Only that command's parser is built."""
    listing = "\n".join(f"  {name:<13}{purpose}" for name, purpose in COMMANDS.items())
    # Given a width, argparse does not import shutil to find one.
    formatter = partial(argparse.RawDescriptionHelpFormatter, width=_HELP_WIDTH)
    style: dict[str, Any] = {"formatter_class": formatter, "allow_abbrev": False}
    command = words[0] if words else "--help"
    if command not in COMMANDS:
        parser = _Parser(
            "faultwise",
            usage="faultwise COMMAND MODEL... [options]",
            description=f"Exact fault tree analysis.\n\ncommands:\n{listing}",
            epilog="'faultwise COMMAND --help' lists a command's options.",
            **style,
        )
        parser.add_argument("--version", action="version", version=f"faultwise {__version__}")
        parser.parse_known_args([command])
        parser.error(f"there is no command '{command}'{suggestion(command, COMMANDS)}")

    purpose = COMMANDS[command]
    parser = _Parser(
        f"faultwise {command}",
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        argument_default=argparse.SUPPRESS,
        **style,
    )
    if command == "examples":
        parser.add_argument("folder", nargs="?", metavar="FOLDER", help="where to copy them; no file is overwritten")
    else:
        parser.usage = f"faultwise {command} MODEL...{' -o FILE' * (command in WRITERS)} [options]"
        _own_options(command, parser)
        _shared_options(command, parser)
    given = vars(parser.parse_intermixed_args(words[1:]))
    if "set" in given:
        given["set"] = dict(map(_assignment, given["set"]))
    return given | {"command": command}


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, such as pump.rate=1e-5, but got '{text}'")
    return name.strip(), value.strip()
