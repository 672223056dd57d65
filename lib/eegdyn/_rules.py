"""The name under which the notebooks of release 0.1.0 import :mod:`eegdyn.rules`."""

import sys

from eegdyn import rules

sys.modules[__name__] = rules
