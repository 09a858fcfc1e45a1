"""What each command does. Imports are late, so that each pays only for what it uses."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from dfl_studio.cli.arguments import COMMANDS, choices_of, command_parser, options_of
from dfl_studio.errors import DflError, InputError

if TYPE_CHECKING:
    from dfl_studio.synthesis.result import Result
    from dfl_studio.system import System


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if words == ["--integration-worker"]:
        from dfl_studio.synthesis.isolated import serve

        serve()
    if not words or (len(words) == 1 and words[0] not in COMMANDS and words[0][:1] != "-"):
        from dfl_studio.gui.app import main as open_window

        return open_window(words[0] if words else None)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    formats = {}
    if words[0] == "export":
        from dfl_studio.export import FORMATS

        formats = {name: entry.title for name, entry in FORMATS.items()}
    arguments = command_parser(formats).parse_args(words)
    try:
        actions = {"check": _check, "search": _search, "export": _export, "plan": _plan}
        actions[arguments.command](arguments)
        print(end="", flush=True)
    except BrokenPipeError:  # The reader has seen enough. Python would flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except InputError as error:
        if error.line is not None:
            error.source = arguments.file
        print(error if error.source else f"dfl-studio: {error}", file=sys.stderr)
        return 2
    except DflError as error:
        place = f"{arguments.file}:" if getattr(error, "line", None) else "dfl-studio: "
        print(f"{place}{error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _read(arguments: argparse.Namespace) -> "System":
    from dfl_studio.language import read_file

    reading = read_file(arguments.file, choices_of(arguments))
    for remark in reading.remarks:
        print(f"{arguments.file}:{remark}", file=sys.stderr)
    return reading.system


def _check(arguments: argparse.Namespace) -> None:
    system = _read(arguments)  # First, so that a refusal does not wait for the engine.
    from dfl_studio.engine import Engine
    from dfl_studio.language import format_system

    if "plan" in system.text.lower():
        from dfl_studio.planning.request import check_lines

        check_lines(system, system.text)
    for remark in Engine(system).check():
        print(f"{arguments.file}: {remark}", file=sys.stderr)
    print(format_system(system).rstrip("\n"))


def _solve(system: "System", arguments: argparse.Namespace, formulas: bool) -> "Result":
    from dfl_studio.cli.progress import progress_line
    from dfl_studio.engine import Engine

    options = options_of(arguments)
    with progress_line() as progress:
        run = Engine(system, arguments.seed).search(options, annotate=formulas)
        for event in run:
            progress.see(event)
        result = run.result(formulas)
    for remark in result.remarks:
        print(f"{arguments.file}: {remark}", file=sys.stderr)
    return result


def _search(arguments: argparse.Namespace) -> None:
    from dfl_studio.cli.printing import as_json, as_text

    result = _solve(_read(arguments), arguments, formulas=False)
    print(json.dumps(as_json(result), indent=2) if arguments.json else as_text(result))


def _require_destination(arguments: argparse.Namespace) -> None:
    if arguments.out is None and sys.stdout is None:
        raise InputError("there is no console to write to: name a file with -o")
    if arguments.out and Path(arguments.out).resolve() == Path(arguments.file).resolve():
        cause = f"the {arguments.command} would replace the system's own file"
        raise InputError(f"{cause}: name another with -o")


def _plan(arguments: argparse.Namespace) -> None:
    system = _read(arguments)
    from dfl_studio.planning.planner import plan, require_plannable
    from dfl_studio.planning.tracking import track
    from dfl_studio.storage import write_atomically

    _require_destination(arguments)
    require_plannable(system, system.text)
    result = _solve(system, arguments, formulas=False)
    motion = plan(result)
    run = track(result, motion, system.text) if arguments.track else None
    for remark in filter(None, (run.stopped, *run.remarks) if run else motion.remarks):
        print(f"{arguments.file}: {remark}", file=sys.stderr)
    if arguments.out is None:
        sys.stdout.write((run or motion).to_csv())
    else:
        write_atomically(arguments.out, (run or motion).to_csv())


def _export(arguments: argparse.Namespace) -> None:
    system = _read(arguments)
    from dfl_studio.export.formats import FORMATS, Wishes, format_for
    from dfl_studio.saving import contents
    from dfl_studio.storage import write_atomically

    format = format_for(arguments.out or "", arguments.format)
    _require_destination(arguments)
    if arguments.out is None and FORMATS[format].picture and sys.stdout.isatty():
        raise InputError(f"{format} is a picture: name a file with -o")
    name = Path(arguments.out or "controller").stem
    remark = partial(print, f"{arguments.file}:", file=sys.stderr)
    result = _solve(system, arguments, formulas=True)
    data = contents(result, format, Wishes(arguments.two_column, name, remark=remark))
    if arguments.out is not None:
        write_atomically(arguments.out, data)
    elif isinstance(data, str):
        sys.stdout.write(data)
    else:
        sys.stdout.buffer.write(data)
