"""What to do to a recording."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegdyn._runtime.checks import choice, positive
from eegdyn._runtime.spelling import argument
from eegdyn.io.hum_and_clipping import MAINS


def check_band_is_left(highpass: float | None, lowpass: float | None) -> None:
    """Refuse two cut-offs, in Hz, that would let no frequency pass."""
    if highpass and lowpass and lowpass <= highpass:
        given = argument("lowpass", lowpass)
        raise ValueError(f"{given} leaves nothing above the high-pass of {highpass:g} Hz.")


@dataclass(frozen=True, kw_only=True)
class Cleaning:
    """The steps of :func:`clean`. None leaves a step out.

    Attributes
    ----------
    highpass : float or None
        The cut-off in Hz, below which drift is removed. The default keeps the slow band of the
        coupling, which the 1 Hz that many laboratories use would remove.
    mains : {"auto", 50, 60, None}
        The hum to remove, with its harmonics. "auto" removes the one that the recording shows.
    lowpass : float or None
        A cut-off in Hz, above which fast activity is removed.
        One below 85 Hz rules out the coupling.
    reference : str or None
        "average", or the channels whose mean is subtracted, as "A1,A2" or a list.
    resample : float or None
        A new rate in Hz. Most measures count samples, so files compare only at one rate.
    artefacts : bool
        Mark bad channels, blinks, movement, muscle, spikes, clipping and the filters' edges.
    bounds : {"waking", "sleep"}
        What counts as an artefact. The bounds for sleep let slow waves and K-complexes pass.

    Examples
    --------
    >>> Cleaning(reference=["A1", "A2"]).reference
    'A1,A2'
    """

    highpass: float | None = 0.2
    mains: str | int | None = "auto"
    lowpass: float | None = None
    reference: str | Sequence[str] | None = None
    resample: float | None = None
    artefacts: bool = True
    bounds: str = "waking"

    def __post_init__(self) -> None:
        def settle(name: str, value: object) -> None:
            object.__setattr__(self, name, value)  # The class is frozen.

        for name in ("highpass", "lowpass", "resample"):
            if (value := getattr(self, name)) is not None:
                settle(name, positive(value, name))
        if choice(self.mains, "mains", ("auto", *MAINS, None)) in MAINS:
            settle("mains", int(self.mains or 0))
        settle("artefacts", bool(choice(self.artefacts, "artefacts", (True, False))))
        choice(self.bounds, "bounds", ("waking", "sleep"))
        if self.reference is not None:
            names = self.reference.split(",") if isinstance(self.reference, str) else self.reference
            is_list = isinstance(names, list | tuple) and len(names) > 0
            if not is_list or not all(isinstance(name, str) and name.strip() for name in names):
                given = argument("reference", self.reference)
                raise ValueError(f"{given} is not valid; pass 'average' or channel names.")
            settle("reference", ",".join(name.strip() for name in names))
        check_band_is_left(self.highpass, self.lowpass)
