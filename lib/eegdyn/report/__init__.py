"""A table in, an answer out: do the conditions differ, and is it more than the spectrum?"""

from eegdyn.report.comparison import compare_conditions
from eegdyn.report.correlation import correlate
from eegdyn.report.page import report_html

__all__ = ["compare_conditions", "correlate", "report_html"]
