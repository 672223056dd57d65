"""A table in, an answer out: do the conditions differ, and is it more than the spectrum?"""

from eegdyn.report.comparison import compare_conditions
from eegdyn.report.correlation import correlate
from eegdyn.report.page import report_html
from eegdyn.report.people import person_values

__all__ = ["compare_conditions", "correlate", "person_values", "report_html"]
