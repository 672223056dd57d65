"""The descriptions of the arguments that several of this package's functions share."""

from eegdyn._runtime.docs import filler

DESCRIPTIONS = {
    "slow": """
        slow : ndarray, shape (samples,)
            The unfiltered signal that carries the slow rhythm, in any unit.
        """,
    "fast": """
        fast : ndarray, shape (samples,)
            The unfiltered signal that carries the fast rhythm, in any unit. It may be `slow` again.
        """,
    "slow_cutoff": """
        slow_cutoff : float
            The cut-off of the low-pass filter that gives the slow rhythm, in Hz. The same filter
            smooths the envelope.
        """,
    "gamma_band": """
        gamma_band : (float, float)
            The lower and the upper edge of the fast rhythm's band, in Hz.
        """,
    "window": """
        window : (float, float), optional
            The stretch to correlate: its start and its stop in seconds, the stop excluded. It must
            be `max_lag` or more from both ends of the signal. By default, the longest such stretch.
        """,
    "max_lag": """
        max_lag : float
            The largest lag to try in either direction, in seconds.
        """,
    "rhythms": """
        rhythms : Rhythms
            The recording's slow rhythm and envelope, from :func:`extract_rhythms`.
        """,
    "a": """
        a : float
            The model's threshold, which has no unit. A larger one needs more drive to oscillate.
        """,
    "noise": """
        noise : float
            The intensity of the model's white noise, in the square root of a second. Independent
            samples with a standard deviation of 1, each held for 0.5 ms, amount to 0.022.
        """,
    "recorded_drive": """
        drive : ndarray, shape (samples,)
            The model's input for the whole recording, such as ``rhythms.delayed(lag)``. It has no
            unit, and should lie within about [-1, 1].
        """,
    "scored_window": """
        window : (float, float)
            The start and the stop of the stretch in which the envelopes are compared, in seconds.
        """,
}

fill_doc = filler(DESCRIPTIONS)
