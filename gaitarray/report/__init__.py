"""An archive in words and figures: report.html, and the summary that ends a run."""

from gaitarray.report.page import write_report
from gaitarray.report.terminal import summary

__all__ = ["summary", "write_report"]
