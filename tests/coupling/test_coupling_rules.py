from dataclasses import replace

import numpy as np

from eegdyn.coupling import Coupling
from eegdyn.rules import audit, chapter3


def test_every_rule_is_sound_but_the_lag_through_a_high_pass():
    table = audit(replace(trial, draws=2) for trial in chapter3.trials())
    unsound = table.index[table["meets the aims"] == "no"]
    assert unsound.tolist() == ["It leads by half a second (1 Hz high-pass)"]


def test_the_drive_never_comes_from_the_future():
    curve = Coupling(np.arange(-2.0, 3.0), np.array([0.1, -0.4, 0.2, 0.9, 0.3]), (2, 8))
    assert chapter3.causal_extreme(curve) == (-1, -1)
