"""The command line's grammar. It imports nothing heavy, so that the window comes quickly."""

import argparse
import re
from typing import TYPE_CHECKING

from dfl_studio import __version__
from dfl_studio.extension.options import Options

if TYPE_CHECKING:
    from dfl_studio.language import Choices

COMMANDS = ("check", "search", "export", "plan")
_STRATEGIES = ("astar", "dijkstra", "lid")


def _cost(text: str) -> tuple[str, float]:
    channel, _, cost = text.rpartition("=")
    try:
        if channel.strip():
            return channel.strip(), float(cost)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"write a cost as CHANNEL=NUMBER, such as v=3, not {text!r}")


def _names(text: str) -> list[str]:
    # A comma inside brackets belongs to its name, as in x(1,2).
    names = [name.strip() for name in re.split(r",(?![^()\[\]]*[)\]])", text)]
    if not all(names):
        raise argparse.ArgumentTypeError(f"write names with commas between them, not {text!r}")
    return names


def _size(text: str) -> str:
    size = "".join(text.split())
    if not re.fullmatch(r"[^=]+=[1-9][0-9]*(x[1-9][0-9]*)?", size):
        raise argparse.ArgumentTypeError(f"write a size as x=4 or J=3x3, not {text!r}")
    return size


def _add_choices(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where a file can be read in more than one way").add_argument
    add("--function", metavar="NAME", help="the function, model or part that holds the plant")
    for flag, what in (("--state", "make up the state"), ("--input", "are the inputs")):
        tip = f"the names that {what}, in order"
        add(flag, action="extend", default=[], type=_names, metavar="NAMES", help=tip)
    tip = "a size that the file does not give"
    add("--size", action="append", default=[], type=_size, metavar="NAME=3x3", help=tip)
    add("--unsaturated", action="store_true", help="leave clipping out, and say so in the result")


def choices_of(arguments: argparse.Namespace) -> "Choices":
    from dfl_studio.language import Choices

    return Choices(
        function=arguments.function,
        state=tuple(arguments.state),
        input=tuple(arguments.input),
        size=tuple(arguments.size),
        unsaturated=arguments.unsaturated,
    )


def _add_search_options(parser: argparse.ArgumentParser) -> None:
    default = Options()
    group = parser.add_argument_group("search")
    add = group.add_argument
    add(
        "--arrows", choices=("general", "pure"), default=default.arrows, help="default: %(default)s"
    )
    add(
        "--strategy",
        choices=_STRATEGIES,
        default=default.strategy,
        help="A* on the lower bounds (default), Dijkstra, or the paper's LID method",
    )
    add("--allow-lid-rise", action="store_true", help="lift the LID method's restriction")
    add("--max-order", type=int, metavar="N", help="default: twice the states, at least 8")
    add(
        "--max-objects",
        type=int,
        metavar="N",
        default=default.max_objects,
        help="default: %(default)s",
    )
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        default=default.time_limit,
        help="default: %(default)g",
    )
    add("--all", action="store_true", help="list every optimal extension")
    add("--suggest", action="append", default=[], metavar="OUTPUT", help="also extend along this")
    add(
        "--cost",
        action="append",
        default=[],
        type=_cost,
        metavar="CHANNEL=NUMBER",
        help="the loss of an integrator in the channel of an input or output (default: 1)",
    )
    add(
        "--forbid", action="append", default=[], metavar="CHANNEL", help="never extend this channel"
    )
    add(
        "--output",
        action="append",
        default=[],
        dest="outputs",
        metavar="OUTPUT",
        help="seek a vector relative degree for these outputs, in place of linearization",
    )
    add("--seed", type=int, default=0, metavar="N", help="of the random points (default: 0)")


def options_of(arguments: argparse.Namespace) -> Options:
    return Options(
        arrows=arguments.arrows,
        strategy=arguments.strategy,
        lid_restriction=not arguments.allow_lid_rise,
        max_order=arguments.max_order,
        max_objects=arguments.max_objects,
        time_limit=arguments.time_limit,
        all_optimal=arguments.all,
        suggestions=tuple(arguments.suggest),
        costs=dict(arguments.cost),
        forbidden=tuple(arguments.forbid),
        outputs=tuple(arguments.outputs),
    )


def command_parser(formats: dict[str, str]) -> argparse.ArgumentParser:
    """``formats`` describes each export format."""
    parser = argparse.ArgumentParser(
        prog="dfl-studio",
        usage="%(prog)s [FILE]\n       %(prog)s {check,search,export,plan} FILE [options]",
        description="Find the smallest precompensator that makes a system feedback linearizable. "
        "With no command, open the window.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, prog="dfl-studio")
    check = commands.add_parser("check", help="print the system as it was understood")
    search = commands.add_parser("search", help="search, and print the answer")
    export = commands.add_parser(
        "export",
        help="search, and write the answer to a file",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="formats:\n" + "\n".join(f"  {name:14}{text}" for name, text in formats.items()),
    )
    plan = commands.add_parser("plan", help="search, and write the motion that the file asks for")
    for command in (check, search, export, plan):
        command.add_argument("file", metavar="FILE", help="a .dfl file, or a model to import")
        _add_choices(command)
    search.add_argument("--json", action="store_true", help="print the answer as JSON")
    export.add_argument("--format", metavar="FORMAT", help="default: by OUT's suffix, or latex")
    export.add_argument("-o", dest="out", metavar="OUT", help="default: standard output")
    export.add_argument("--two-column", action="store_true", help="fit LaTeX to a narrow column")
    plan.add_argument("-o", dest="out", metavar="OUT.csv", help="default: standard output")
    plan.add_argument(
        "--track", action="store_true", help="write the closed loop from a disturbed start instead"
    )
    _add_search_options(plan)
    for command in (search, export):
        _add_search_options(command)
        # Scripts may use these two abbreviations, which --state and --function would make unclear.
        command.add_argument("--st", dest="strategy", choices=_STRATEGIES, help=argparse.SUPPRESS)
    search.add_argument("--f", dest="forbid", action="append", help=argparse.SUPPRESS)
    return parser
