"""Argument parsing, and one line for a user's mistake."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._version import __version__
from . import _compare, _demo, _features, _report

_COMMANDS = {"demo": _demo, "features": _features, "compare": _compare, "report": _report}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ecgmotif: error: {message}. See {self.prog} --help.\n")


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    parser = _Parser(
        prog="ecgmotif",
        description="Motif features from ECGs. A research tool, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=module.HELP, description=module.HELP))
    arguments = parser.parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _COMMANDS[arguments.command].run(arguments)
    except KeyboardInterrupt:
        print("ecgmotif: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        if os.environ.get("ECGMOTIF_TRACEBACK"):
            raise
        message = " ".join(str(error).split())
        if not isinstance(error, ImportError | OSError | ValueError):
            message = f"{type(error).__name__}: {message}. ECGMOTIF_TRACEBACK=1 shows where."
        print(f"ecgmotif: error: {message}", file=sys.stderr)
        return 1
    return 0
