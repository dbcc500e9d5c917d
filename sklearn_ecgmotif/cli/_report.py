"""``ecgmotif report``."""

import argparse
from pathlib import Path

HELP = "write an interactive, offline HTML page of one recording"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("record", metavar="RECORD", help="a signal file")
    parser.add_argument("-o", "--output", type=Path, default=Path("report.html"))
    parser.add_argument("--fs", type=float, help="sampling rate in Hz, if the file has none")
    parser.add_argument("--lead", action="append", help="a signal to show; repeat for several")
    parser.add_argument("--title", help="in place of the record's name")
    parser.add_argument("--patient", help="a line about the patient; by default there is none")


def run(arguments: argparse.Namespace) -> None:
    """Write the page."""
    from ..io import check_output
    from ..report import make_report

    check_output(arguments.output)
    options = {name: getattr(arguments, name) for name in ("lead", "title", "patient")}
    make_report(arguments.record, arguments.fs, **options).save(arguments.output)
    print(f"Saved {arguments.output}. It is not a diagnosis.")
