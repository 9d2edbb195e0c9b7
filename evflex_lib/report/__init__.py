"""An operator's report: from a session table to an assessment, and from that to a page and a workbook."""

from evflex_lib.report.assessment import assess

__all__ = ["assess"]
