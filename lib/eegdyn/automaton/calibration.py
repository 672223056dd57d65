"""Fit the automaton to EEG, and keep the result."""

import json
import math
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import Floats, Seed, as_signal, choice, positive, whole
from eegdyn.automaton._docs import fill_doc
from eegdyn.automaton.model import TRANSIENT, Model, as_model
from eegdyn.automaton.networks import share
from eegdyn.automaton.observation import SFREQ, STRETCH, observe, stretches
from eegdyn.automaton.scoring import gaps
from eegdyn.automaton.sweeps import Ensemble, ensemble
from eegdyn.features import thesis_measures

# Format 2 adds the kernel and the background. A text of format 1 has neither.
FORMAT_VERSION = 2
#: The fits that ship with the package: each one's file, and the parts that its search was given.
STORED = {
    "spikes": ("calibration.json", ()),
    "kernel": ("calibration-kernel.json", ("kernel",)),
    "electrode": ("calibration-electrode.json", ("kernel", "background")),
}

# The filter may not cut into the six bands: a narrow one would make any two signals alike.
UPPER_EDGES = (30.0, 40.0, 50.0)
#: The range of each coordinate of the search.
BOUNDS = {
    "t_rest": (0.1, 5.0),
    "t_relative - t_rest": (0.1, 5.0),
    "inhibitory_share": (0.2, 0.8),
    "log10 rewiring": (-2.5, 0.0),
    "step_duration": (0.001, 0.016),
    "which upper_edge": (0.0, len(UPPER_EDGES) - 1e-9),
    "synaptic_decay": (0.002, 0.1),
    "background_share": (0.0, 0.9),
    "background_exponent": (0.5, 2.5),
}
_PARTS = {"kernel": ("synaptic_decay",), "background": ("background_share", "background_exponent")}
# Loss added in proportion to the share of runs that are silent or periodic.
_PENALTY = 5.0
_WORST = 100.0
# The first generation is this many times larger, since most of the space is silent or periodic.
_SCOUTING = 6
# The SD of a mutation, as a share of each range, in the first and in the last generation.
_STEPS = (0.1, 0.02)


@fill_doc
@dataclass(frozen=True)
class Calibration:
    """A model together with the way its output is turned into microvolts at 500 Hz.

    By default there is no kernel and no background; `observe` explains both.

    Attributes
    ----------
    model : Model
        The automaton.
    %(step_duration)s
    upper_edge : float
        Top of the filter, in hertz, that `stretches` applies to simulation and EEG alike.
    training_subjects : tuple of int
        The eegmat subjects that the fit has seen, and on whom it must not be scored.
    %(electrode)s
    """

    model: Model
    step_duration: float
    upper_edge: float
    training_subjects: tuple[int, ...] = ()
    synaptic_decay: float = 0.0
    background_share: float = 0.0
    background_exponent: float = 1.0

    def __post_init__(self) -> None:
        as_model(self.model)
        positive(self.step_duration, "step_duration")
        positive(self.upper_edge, "upper_edge")
        positive(self.synaptic_decay, "synaptic_decay", allow_zero=True)
        share(self.background_share, "background_share")
        positive(self.background_exponent, "background_exponent", allow_zero=True)

    @fill_doc
    def simulate(
        self, runs: int, count: int, *, amplitude: float, rng: Seed = None
    ) -> tuple[Floats, Ensemble]:
        """Simulate filtered stretches of 1,000 samples.

        Parameters
        ----------
        runs, count : int
            Number of runs, and of consecutive stretches from each.
        amplitude : float
            The median SD to give the stretches, in microvolts. The model has no scale of its own.
        %(rng)s

        Returns
        -------
        stretches : ndarray, shape (active runs, count, 1000)
            From the runs that do not end silent.
        runs : Ensemble
            All the runs, with their regimes.
        """
        amplitude = positive(amplitude, "amplitude")
        seconds = (whole(count, "count") + 1) * STRETCH / SFREQ
        steps = TRANSIENT + max(math.ceil(seconds / self.step_duration), 100)
        generator = np.random.default_rng(rng)
        done = ensemble(self.model, runs, steps, rng=generator)
        if not len(done.active):
            return np.empty((0, count, STRETCH)), done
        signal = observe(
            done.active[:, TRANSIENT:],
            self.step_duration,
            synaptic_decay=self.synaptic_decay,
            background_share=self.background_share,
            background_exponent=self.background_exponent,
            rng=generator,
        )
        cut = stretches(signal, self.upper_edge, count)
        typical = np.median(cut.std(axis=-1))
        return (cut * amplitude / typical if typical else cut), done

    def to_json(self) -> str:
        """Write the calibration as text, with its format version.

        Returns
        -------
        str
            JSON, which `from_json` reads in this release and in every later one.
        """
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str) -> "Calibration":
        """Read what `to_json` wrote, in format 1 or 2.

        Parameters
        ----------
        text : str
            The JSON itself, and not the name of a file.

        Returns
        -------
        Calibration
            The calibration that was written. One of format 1 has no kernel and no background.
        """
        remedy = "make a new one with tools/calibrate_automaton.py"
        try:
            fields = json.loads(text)
            version = fields.pop("format_version")
            if version in (1, FORMAT_VERSION):
                subjects = tuple(fields.pop("training_subjects"))
                return cls(Model(**fields.pop("model")), training_subjects=subjects, **fields)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise ValueError(f"text is not a calibration ({error!r}); {remedy}.") from None
        raise ValueError(f"text has format_version {version!r}, not 1 or 2; {remedy}.")


def stored_calibration(name: str = "spikes") -> Calibration:
    """Return a fit to channel F3 of eegmat that ships with the package.

    ``python tools/calibrate_automaton.py --fit NAME`` reproduces it.

    Parameters
    ----------
    name : {"spikes", "kernel", "electrode"}
        The bare sum of potentials, fitted to the even-numbered subjects up to 16; or, fitted to
        subjects 0 to 17, that sum through a synaptic kernel, or through a kernel and over a
        background.

    Returns
    -------
    Calibration
        The fitted model, which names the subjects that it was fitted to.

    Examples
    --------
    >>> stored_calibration().training_subjects
    (0, 2, 4, 6, 8, 10, 12, 14, 16)
    """
    stored = resources.files("eegdyn.automaton") / STORED[choice(name, "name", STORED)][0]
    return Calibration.from_json(stored.read_text(encoding="utf-8"))


def _coordinates(parts: Collection[str]) -> list[str]:
    """Name what a search with these parts varies."""
    if isinstance(parts, str):
        raise ValueError(f"parts is {parts!r}; pass a list of names, such as [{parts!r}].")
    for part in parts:
        choice(part, "parts", _PARTS)
    unused = [name for part, names in _PARTS.items() if part not in parts for name in names]
    if parts:
        unused.append("which upper_edge")
    return [name for name in BOUNDS if name not in unused]


def _candidate(names: list[str], point: Floats) -> Calibration:
    """Round a point of the search, so that what is stored is exactly what was scored."""
    at = dict(zip(names, map(float, point), strict=True))
    rest = round(at["t_rest"], 1)
    model = Model(
        "small-world",
        rest,
        round(rest + round(at["t_relative - t_rest"], 1), 1),
        inhibitory_share=round(at["inhibitory_share"], 2),
        rewiring=float(f"{10 ** at['log10 rewiring']:.2g}"),
    )
    return Calibration(
        model,
        round(at["step_duration"], 4),
        UPPER_EDGES[int(at.get("which upper_edge", 0))],
        synaptic_decay=round(at.get("synaptic_decay", 0.0), 3),
        background_share=round(at.get("background_share", 0.0), 2),
        background_exponent=round(at.get("background_exponent", 1.0), 2),
    )


@fill_doc
def calibrate(
    recordings: ArrayLike,
    *,
    parts: Collection[str] = (),
    population: int = 150,
    generations: int = 14,
    runs: int = 6,
    progress: Callable[[str], object] | None = None,
    rng: Seed = None,
) -> Calibration:
    """Search for the small-world automaton whose 17 measures lie closest to those of some EEG.

    An evolution strategy varies both thresholds, the inhibitory share, the rewiring probability,
    the step duration and the upper edge of the common filter (30, 40 or 50 Hz). It minimises the
    distance of `score`, plus 5 times the share of runs that are not irregular. The best fifth of
    each generation are the parents of the next, and are scored again with it on fresh seeds: an
    optimiser that keeps old scores, as SciPy's do, stalls on the first lucky one. The last parents
    get six times as many runs of the full length. The defaults take about six CPU minutes.

    Parameters
    ----------
    recordings : array_like, shape (..., samples)
        Training EEG in microvolts at 500 Hz, at least 3,000 samples each.
    parts : collection of {"kernel", "background"}
        The parts of `observe` to fit as well. With either, the filter is held at 30 Hz, so that
        fits with different parts are scored on the same EEG.
    population, generations : int
        Candidates in a generation, and number of generations.
    runs : int
        Runs for each candidate.
    progress : callable, optional
        Called with one line of text after each generation.
    %(rng)s

    Returns
    -------
    Calibration
        The best model that was found, with its step duration, its filter and the fitted `parts`.
    """
    eeg = as_signal(recordings, "recordings", ndim=None, min_samples=3 * STRETCH)
    population, runs = whole(population, "population"), whole(runs, "runs")
    generations = whole(generations, "generations")
    count = eeg.shape[-1] // STRETCH - 1
    names = _coordinates(parts)
    edges = UPPER_EDGES[:1] if parts else UPPER_EDGES
    cuts = {edge: stretches(eeg, edge, count) for edge in edges}
    targets = {edge: thesis_measures(cut) for edge, cut in cuts.items()}
    if not all(np.isfinite(gaps(target, target)).all() for target in targets.values()):
        raise ValueError(
            "recordings has measures that are undefined or never vary; check for flats."
        )
    generator = np.random.default_rng(rng)

    def loss(point: Floats, runs: int, count: int, seed: int) -> float:
        trial = _candidate(names, point)
        amplitude = float(np.median(cuts[trial.upper_edge].std(axis=-1)))
        simulated, done = trial.simulate(runs, count, amplitude=amplitude, rng=seed)
        if not len(simulated):
            return _WORST
        distance = np.abs(gaps(thesis_measures(simulated), targets[trial.upper_edge])).mean()
        total = distance + _PENALTY * np.mean(done.regimes != "irregular")
        # Rounding keeps the search on the same path where processors differ in the last bits.
        return round(float(np.nan_to_num(total, nan=_WORST)), 6)

    lowest, highest = np.array([BOUNDS[name] for name in names]).T
    points = generator.uniform(lowest, highest, (_SCOUTING * population, len(names)))
    for generation, step in enumerate(np.geomspace(*_STEPS, generations), 1):
        seed = int(generator.integers(2**32))
        losses = np.array([loss(point, runs, min(count, 6), seed) for point in points])
        best = np.argsort(losses, kind="stable")[: math.ceil(population / 5)]
        parents = points[best]
        if progress is not None:
            progress(
                f"generation {generation}: the parents' mean loss is {losses[best].mean():.3f}"
            )
        children = generator.choice(parents, population - len(parents))
        children += generator.normal(0, step * (highest - lowest), children.shape)
        points = np.vstack([parents, children.clip(lowest, highest)])
    seed = int(generator.integers(2**32))
    losses = np.array([loss(point, 6 * runs, count, seed) for point in parents])
    if losses.min() >= _WORST:
        raise ValueError(f"population={population} found no active model; raise it or generations.")
    return _candidate(names, parents[losses.argmin()])
