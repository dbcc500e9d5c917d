"""Argument parsing, and one line for a user's mistake."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from . import _demo, _report

_COMMANDS = {"demo": _demo, "report": _report}


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="ecgmotif",
        description="Motif features from ECGs. A research tool, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=version("sklearn-ecgmotif"))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=module.HELP, description=module.HELP))
    arguments = parser.parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _COMMANDS[arguments.command].run(arguments)
    except (ImportError, OSError, ValueError) as error:
        print(f"ecgmotif: error: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ecgmotif: interrupted", file=sys.stderr)
        return 130
    return 0
