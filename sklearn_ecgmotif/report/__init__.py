"""One recording as an HTML page to explore."""

from ._report import Report, make_report

__all__ = ["Report", "make_report"]
