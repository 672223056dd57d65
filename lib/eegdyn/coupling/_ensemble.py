"""Many runs of the oscillator under one drive, side by side in the processor's vector lanes."""

import math

import numpy as np
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.jit import kernel
from eegdyn.coupling.model import DELTA, EPSILON, B

Singles = NDArray[np.float32]

# The step of `simulate_fhn` at the paper's pace, so that both make the same small error.
_STEP = 1e-4
# Drawing normal numbers would cost several times the integration. Each step instead reads a
# random stretch of this many, which stay in the cache.
_POOL = 1 << 17


@kernel(fastmath=True)
def _heun_lanes(
    drive: Singles, settings: Singles, pool: Singles, picks: np.ndarray, out: Singles
) -> None:
    """The scheme of `simulate_fhn`. `settings` has rows a, kick, gain, step times pace, u, v."""
    a, kick, gain, slow = settings[0], settings[1], settings[2], settings[3]
    us, vs = settings[4], settings[5]
    ratio, b = np.float32(1 / EPSILON), np.float32(B)
    third, half = np.float32(1 / 3), np.float32(0.5)
    intervals, substeps = picks.shape
    for i in range(intervals):
        rise = (drive[i + 1] - drive[i]) / np.float32(substeps)
        for j in range(substeps):
            level = drive[i] + np.float32(j) * rise
            normal = pool[picks[i, j] :]
            for k in range(a.size):
                u, v, fast, push = us[k], vs[k], slow[k] * ratio, kick[k] * normal[k]
                du = fast * (u - v + gain[k] * level - u * u * u * third) + push
                dv = slow[k] * (u + a[k] - b * v)
                u1, v1 = u + du, v + dv
                du1 = fast * (u1 - v1 + gain[k] * (level + rise) - u1 * u1 * u1 * third) + push
                us[k] = u + half * (du + du1)
                vs[k] = v + half * (dv + slow[k] * (u1 + a[k] - b * v1))
        for k in range(a.size):
            out[k, i + 1] = us[k]


def simulate_many(
    drive: Floats, sfreq: float, parameters: Floats, generator: np.random.Generator
) -> Singles:
    """The potential, shape (runs, samples), for each row (a, noise, gain, pace) of `parameters`."""
    a, noise, gain, pace = parameters.T
    substeps = max(1, math.ceil(round(pace.max() / (DELTA * sfreq * _STEP), 9)))
    step = 1 / (sfreq * substeps)
    rows = a, noise * math.sqrt(step) * pace / EPSILON, gain, step * pace, 0 * a, 0 * a
    pool = generator.standard_normal(_POOL + a.size, np.float32)
    pool = (pool - pool.mean()) / pool.std()
    picks = generator.integers(_POOL, size=(drive.size - 1, substeps), dtype=np.int32)
    out = np.zeros((a.size, drive.size), np.float32)
    _heun_lanes(drive.astype(np.float32), np.array(rows, np.float32), pool, picks, out)
    return out
