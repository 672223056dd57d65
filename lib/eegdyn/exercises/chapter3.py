"""Reference answers for chapter 3."""

from typing import Any

import numpy as np
from scipy import signal

from eegdyn import coupling
from eegdyn._runtime.checks import Floats
from eegdyn.coupling.inference import Bank
from eegdyn.coupling.model import B
from eegdyn.exercises.answers import Key, Slip

_SFREQ = 2000
_WINDOW = (30, 100)
_RAT = "`rat`, the first 128 s of wrat04_enf0004, in the window from 30 to 100 s"
#: Half a unit of the second decimal, and a little for the rounding of a printed lag.
_TWO_DECIMALS = 0.006


def _rat(data: Any) -> Floats:
    return data.rat("wrat04_enf0004").get_data()[0, : 128 * _SFREQ]


def _rat_coupling(data: Any, **settings: Any) -> coupling.Coupling:
    rat = _rat(data)
    return coupling.envelope_coupling(rat, rat, _SFREQ, window=_WINDOW, **settings)


def _reversed_leads(data: Any) -> tuple[float, float]:
    flipped = -_rat(data)
    result = coupling.envelope_coupling(flipped, flipped, _SFREQ, window=_WINDOW)
    return result.peak_rho, result.peak_lag


def _original_peak(data: Any, _: Any) -> tuple[float, float]:
    result = _rat_coupling(data)
    return result.peak_rho, result.peak_lag


def _threshold_at_unit_drive(hopf_point: str) -> float:
    """The `a` that puts the "onset" or the "offset" at a drive of 1. Each moves by 1/b with `a`."""
    papers_a = 1.05
    drive = getattr(coupling.hopf_points(papers_a), hopf_point)
    return papers_a + B * (1 - drive)


def _causal_coupling(data: Any) -> coupling.Coupling:
    rat = _rat(data)
    slow = signal.sosfilt(signal.butter(4, 1, fs=_SFREQ, output="sos"), rat)
    envelope = coupling.extract_rhythms(rat, rat, _SFREQ).envelope
    return coupling.lag_correlation(slow, envelope, _SFREQ, window=_WINDOW)


def _theta_coupling(data: Any) -> coupling.Coupling:
    raw = data.hippocampus()
    lfp = raw.get_data()[0]
    return coupling.envelope_coupling(
        lfp, lfp, raw.info["sfreq"], slow_cutoff=10, gamma_band=(80, 120), max_lag=0.2
    )


def _modulation_depth(*, smoothed: bool) -> float:
    drive = 0.5 * np.sin(np.pi * np.arange(60 * _SFREQ) / _SFREQ)
    potential = coupling.simulate_fhn(drive, _SFREQ, a=0.9, noise=0.01, rng=0)
    rhythms = coupling.extract_rhythms(drive, potential, _SFREQ)
    envelope = rhythms.envelope if smoothed else np.abs(signal.hilbert(rhythms.gamma))
    return float(envelope.std() / envelope.mean())


def _inferred_threshold(_: Any) -> tuple[float, bool]:
    sfreq = 500
    times = np.arange(20 * sfreq) / sfreq
    drive = np.sin(np.pi * times)
    potential = coupling.simulate_fhn(0.8 * drive, sfreq, a=0.8, noise=0.02, rng=0)
    hum = potential.std() * np.sin(2 * np.pi * 50 * times)
    bank = Bank(drive, sfreq, rng=0)
    return bank.infer(potential).a.value, bank.infer(potential + hum).fits


_REVERSED_LAG = Slip(
    lambda data, right: -right,
    "The lag has the wrong sign. Pass the slow signal first and the envelope second.",
)

KEYS = {
    "3.1": Key(
        _reversed_leads,
        "Negate the signal. Which of the slow rhythm and the envelope changes sign?",
        atol=_TWO_DECIMALS,
        slips=(
            Slip(
                _original_peak,
                "That is the peak of `rat` itself. The envelope stays the same when the leads are "
                "swapped, but the slow rhythm does not.",
            ),
            Slip(
                lambda data, right: (-right[0], right[1]),
                "The lag is right, but a peak is the highest correlation. What is its sign?",
            ),
            Slip(
                lambda data, right: (right[0], -right[1]),
                "Swapping the leads turns the signal upside down. It does not reverse time.",
            ),
            Slip(lambda data, right: right[::-1], "Give the correlation first, and then the lag."),
        ),
        uses=_RAT,
    ),
    "3.2": Key(
        lambda _: _threshold_at_unit_drive("onset"),
        "Put u = -0.6 and I = 1 into the formula for the drive at the Hopf point, and solve for a.",
        # A search in steps of 0.01 may end on either side of the Hopf point.
        atol=0.0101,
        slips=(
            Slip(
                lambda data, right: _threshold_at_unit_drive("offset"),
                "That is the smallest such a, from u = +0.6. The oscillation begins at u = -0.6.",
            ),
            Slip(
                lambda data, right: coupling.hopf_points(1.05).onset,
                "That is the drive at which a = 1.05 oscillates. Fix the drive, and find a.",
            ),
        ),
    ),
    "3.3": Key(
        lambda data: _causal_coupling(data).trough_lag,
        "Filter only the slow signal with sosfilt, and keep the zero-phase envelope.",
        atol=_TWO_DECIMALS,
        slips=(
            Slip(
                lambda data, right: _rat_coupling(data).trough_lag,
                "That is the lag with a zero-phase filter. sosfiltfilt and low_pass run both ways, "
                "and sosfilt runs forwards only.",
            ),
            Slip(
                lambda data, right: _causal_coupling(data).peak_lag,
                "That is the lag of the peak. The exercise asks for the trough.",
            ),
            _REVERSED_LAG,
        ),
        uses=_RAT,
    ),
    "3.4": Key(
        lambda data: _theta_coupling(data).peak_lag,
        "Pass this recording's own rate of 1000 Hz, and set slow_cutoff, gamma_band and max_lag.",
        atol=0.002,
        slips=(
            Slip(lambda data, right: 1000 * right, "That is in milliseconds. Give seconds."),
            Slip(
                lambda data, right: _theta_coupling(data).trough_lag,
                "That is the lag of the trough. The exercise asks for the peak.",
            ),
            _REVERSED_LAG,
        ),
        uses="`lfp`, the whole hippocampal recording",
    ),
    "3.5": Key(
        lambda _: _modulation_depth(smoothed=True),
        "Take `envelope` from extract_rhythms, and divide its SD by its mean. Do not centre or "
        "normalise it first.",
        # The depth has an SD of 3 % between seeds, and every seed is a fair answer.
        rtol=0.15,
        slips=(
            Slip(
                lambda data, right: _modulation_depth(smoothed=False),
                "That is the depth of the unsmoothed envelope. Low-pass it at 1 Hz first.",
            ),
            Slip(lambda data, right: 1 / right, "Divide the SD by the mean, not the reverse."),
        ),
    ),
    "3.6": Key(
        lambda data: _rat_coupling(data, slow_cutoff=2, gamma_band=(13, 30)).trough_rho,
        "Pass gamma_band=(13, 30), slow_cutoff=2 and window=(30, 100), and read trough_rho.",
        atol=_TWO_DECIMALS,
        slips=(
            Slip(lambda data, right: -right, "A trough's correlation is negative: keep its sign."),
            Slip(
                lambda data, right: _rat_coupling(data, slow_cutoff=2).trough_rho,
                "That is the trough for gamma, the default band. Pass gamma_band=(13, 30).",
            ),
            Slip(
                lambda data, right: _rat_coupling(data, gamma_band=(13, 30)).trough_rho,
                "That is the trough at the default cut-off of 1 Hz. Pass slow_cutoff=2.",
            ),
        ),
        uses=_RAT,
    ),
    "3.7": Key(
        _inferred_threshold,
        "Give (fit.a.value, fit_with_hum.fits). Pass a rate of 500 Hz to both simulate_fhn and "
        "infer_fhn.",
        # The estimate moves with the seed of the inference, which the exercise leaves free.
        atol=0.06,
        slips=(
            Slip(
                lambda data, right: (right[0], not right[1]),
                "The threshold is right. Read `fits` from the second inference, and check that the "
                "hum is as large as the signal's SD.",
            ),
        ),
    ),
}
