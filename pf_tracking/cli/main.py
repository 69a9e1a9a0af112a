"""The entry point. Exit status 0 is success, and 2 is bad input, with one line on stderr."""

import argparse
import io
import logging
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from pf_tracking import __version__
from pf_tracking.cli.signals import on_ending_signals
from pf_tracking.errors import OUT_OF_MEMORY, InputError


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that a box may start with -

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> _Parser:
    """The parser of all commands. They load here, so that Ctrl-C while they do is handled too."""
    from pf_tracking.cli import (
        audit,
        calibrate,
        compile,
        count,
        demo,
        evaluate,
        follow,
        fuse,
        learn_motion,
        models,
        points,
        track,
    )
    from pf_tracking.config.presets import preset_names
    from pf_tracking.io.quiet import quiet_opencv

    quiet_opencv()
    nodes = {"track": "multi_tracker", "fuse": "stereo_fusion", "follow": "single_tracker"}
    presets = (f"{', '.join(preset_names(node))} for {name}" for name, node in nodes.items())
    parser = _Parser(
        prog="pf-tracking",
        description="Track people with particle filters.",
        epilog=f"--preset chooses a published tracker: {'; '.join(presets)}.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    tracking = demo, track, follow, calibrate, fuse, points, learn_motion, count, evaluate, audit
    for module in (*tracking, models, compile):
        name = module.__name__.rpartition(".")[2].replace("_", "-")
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _run(options: argparse.Namespace) -> int:
    from pf_tracking.io.compiling import watching_compiler  # late, as the commands are

    with watching_compiler(lambda line: print(f"pf-tracking: {line}", file=sys.stderr)):
        return int(options.run(options))


def _interrupt() -> NoReturn:
    raise KeyboardInterrupt


def main(arguments: Sequence[str] | None = None) -> int:
    logging.basicConfig(format="pf-tracking: warning: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a zone's name may not fit the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with on_ending_signals(_interrupt):
            return _run(_parser().parse_args(arguments))
    except InputError as error:
        print(f"pf-tracking: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # whoever read our output, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        print(f"pf-tracking: {OUT_OF_MEMORY}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(
            "pf-tracking: interrupted; any output so far has .partial in its name", file=sys.stderr
        )
        return 130


if __name__ == "__main__":
    sys.exit(main())
