"""Reference answers for chapter 3."""

from typing import Any

import numpy as np
from scipy import signal

from eegdyn import coupling
from eegdyn._runtime.checks import Floats
from eegdyn.coupling.inference import Bank
from eegdyn.exercises import Key

_SFREQ = 2000


def _rat(data: Any) -> Floats:
    return data.rat("wrat04_enf0004").get_data()[0, : 128 * _SFREQ]


def _reversed_leads(data: Any) -> tuple[float, float]:
    rat = _rat(data)
    result = coupling.envelope_coupling(-rat, -rat, _SFREQ, window=(30, 100))
    return result.peak_rho, result.peak_lag


def _causal_lag(data: Any) -> float:
    rat = _rat(data)
    slow = signal.sosfilt(signal.butter(4, 1, fs=_SFREQ, output="sos"), rat)
    envelope = coupling.extract_rhythms(rat, rat, _SFREQ).envelope
    return coupling.lag_correlation(slow, envelope, _SFREQ, window=(30, 100)).trough_lag


def _theta_lag(data: Any) -> float:
    raw = data.hippocampus()
    lfp = raw.get_data()[0]
    return coupling.envelope_coupling(
        lfp, lfp, raw.info["sfreq"], slow_cutoff=10, gamma_band=(80, 120), max_lag=0.2
    ).peak_lag


def _modulation_depth(_: Any) -> float:
    drive = 0.5 * np.sin(np.pi * np.arange(60 * _SFREQ) / _SFREQ)
    u = coupling.simulate_fhn(drive, _SFREQ, a=0.9, noise=0.01, rng=0)
    envelope = coupling.extract_rhythms(drive, u, _SFREQ).envelope
    return float(envelope.std() / envelope.mean())


def _beta_trough(data: Any) -> float:
    rat = _rat(data)
    return coupling.envelope_coupling(
        rat, rat, _SFREQ, slow_cutoff=2, gamma_band=(13, 30), window=(30, 100)
    ).trough_rho


def _inferred_threshold(_: Any) -> tuple[float, bool]:
    drive = np.sin(np.pi * np.arange(20 * 500) / 500)
    u = coupling.simulate_fhn(0.8 * drive, 500, a=0.8, noise=0.02, rng=0)
    hum = u.std() * np.sin(2 * np.pi * 50 * np.arange(u.size) / 500)
    bank = Bank(drive, 500, rng=0)
    return bank.infer(u).a.value, bank.infer(u + hum).fits


KEYS = {
    "3.1": Key(
        _reversed_leads,
        "Negate the signal. Which of the slow rhythm and the envelope changes sign?",
        atol=0.006,
    ),
    "3.2": Key(
        lambda _: 1.05 + 0.8 * (1 - coupling.hopf_points(1.05).onset),
        "Put u = -0.6 and I = 1 into the equation for the rest, and solve it for a.",
        atol=0.001,
    ),
    "3.3": Key(
        _causal_lag,
        "Filter only the slow signal with sosfilt, and keep the zero-phase envelope.",
        atol=0.006,
    ),
    "3.4": Key(
        _theta_lag,
        "Give the lag in seconds. This recording has its own sampling rate.",
        atol=0.002,
    ),
    "3.5": Key(
        _modulation_depth,
        "Use the envelope before it is centred: its standard deviation over its mean.",
        rtol=0.1,
    ),
    "3.6": Key(
        _beta_trough,
        "Pass gamma_band=(13, 30), slow_cutoff=2 and window=(30, 100).",
        atol=0.006,
    ),
    "3.7": Key(
        _inferred_threshold,
        "Give (fit.a.value, fit_with_hum.fits). Pass the sine itself as the drive, without 0.8.",
        atol=0.06,
    ),
}
