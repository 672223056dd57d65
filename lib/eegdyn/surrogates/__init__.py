"""Surrogate signals, and the test of nonlinearity that rests on them.

A surrogate keeps a signal's values and its spectrum, and is otherwise random. It is what the
signal might have been, had it been stationary, linearly filtered Gaussian noise, seen through a
fixed rising function. A measure that sets the signal apart from its surrogates rejects that
account. It does not say which part failed: a change of amplitude over time will do, as chaos will.

Two conditions raise two other questions. How much of their difference does the spectrum predict?
Measure each window's :func:`linear_twin`. Does a difference remain at equal spectra? Measure each
window after :func:`match_spectrum`.
"""

from eegdyn.surrogates._iaaft import iaaft, trim_ends
from eegdyn.surrogates._matching import match_spectrum
from eegdyn.surrogates._prediction import prediction_error
from eegdyn.surrogates._ranking import NonlinearityTest, nonlinearity_test
from eegdyn.surrogates._twin import linear_twin

__all__ = [
    "NonlinearityTest",
    "iaaft",
    "linear_twin",
    "match_spectrum",
    "nonlinearity_test",
    "prediction_error",
    "trim_ends",
]
