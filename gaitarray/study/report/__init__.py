"""An archive in words and figures: report.html, and the summary that ends a run."""

from gaitarray.study.report.page import write_report
from gaitarray.study.report.terminal import summary

__all__ = ["summary", "write_report"]
