"""A self-contained HTML page about an analysis, and a workbook that scores one sample."""

from ssgl_omics.report._page import write_report
from ssgl_omics.report.calculator import write_calculator

__all__ = ["write_calculator", "write_report"]
