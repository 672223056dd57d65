"""Joint recurrence between channels, and between repetitions of an event in one channel."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, Seed, whole
from eegdyn._runtime.threads import thread_map
from eegdyn.recurrence._docs import fill_doc
from eegdyn.recurrence._joint import joint_counts, mean_joint_count
from eegdyn.recurrence.embedding import Norm, state_space
from eegdyn.recurrence.events import as_epochs
from eegdyn.recurrence.thresholds import Threshold, rounding_of

SET_SIZE = 6


@fill_doc
def channel_links(
    epochs: Any,
    threshold: Threshold,
    *,
    dimension: int = 1,
    delay: int = 1,
    norm: Norm = "euclidean",
    theiler: int = 1,
) -> Floats:
    r"""Count the joint recurrences of every pair of channels, averaged over events.

    .. math:: L_{ab} = \frac{1}{E} \sum_{e=1}^{E} \sum_{i \ne j} R^{e,a}_{ij} R^{e,b}_{ij}

    Parameters
    ----------
    %(epochs)s
    %(fragment_threshold)s
    %(embedding)s
    %(theiler)s

    Returns
    -------
    ndarray, shape (channels, channels)
        Symmetric. The diagonal holds each channel's own recurrence points.

    References
    ----------
    Romano, Thiel, Kurths and von Bloh (2004), *Physics Letters A* 330, 214-223.

    Examples
    --------
    >>> channel_links([[[0, 0, 0], [7, 2, 7]]], threshold=1)
    array([[6., 2.],
           [2., 2.]])
    """
    x, rounding = as_epochs(epochs, "epochs", threshold), rounding_of(epochs)
    space = state_space("epochs", x.shape[2], dimension, delay, norm, theiler)
    return np.mean(thread_map(lambda event: joint_counts(event, threshold, space, rounding), x), 0)


def _by_stimulus(stimuli: ArrayLike | None, events: int, sets: int | None) -> list[NDArray]:
    """Return the events of each stimulus, if every stimulus has enough."""
    labels = np.zeros(events) if stimuli is None else np.asarray(stimuli)
    if labels.shape != (events,):
        raise ValueError(
            f"stimuli has shape {labels.shape} for {events} events; pass one label an event."
        )
    names, codes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    which = "" if stimuli is None else f" of stimulus {names.tolist()[sizes.argmin()]!r}"
    if sets is not None and sizes.min() < SET_SIZE:
        raise ValueError(
            f"epochs has {sizes.min()} event(s){which}, but sets={sets} draws sets of six; "
            "pass at least 6 events, or sets=None to use every pair."
        )
    if sizes.min() < 2:
        raise ValueError(f"epochs has 1 event{which}, which makes no pair; pass at least 2 events.")
    return [np.flatnonzero(codes == code) for code in range(names.size)]


@fill_doc
def channel_significance(
    epochs: Any,
    threshold: Threshold,
    *,
    sets: int | None = None,
    rng: Seed = None,
    stimuli: ArrayLike | None = None,
    dimension: int = 1,
    delay: int = 1,
    norm: Norm = "euclidean",
    theiler: int = 1,
) -> Floats:
    r"""Compute Emelyanova's index SR: how alike a channel recurs when an event is repeated.

    The thesis draws random sets of six fragments, counts the joint recurrence points of the 15
    pairs in each, and averages. Every pair is equally likely, so if :math:`c_{ij}` of the
    :math:`E` fragments recur at :math:`(i, j)`, the expectation of that average is

    .. math:: SR = \frac{1}{E (E - 1)} \sum_{i \ne j} c_{ij} (c_{ij} - 1).

    With a distance as the threshold, SR is high in any channel of low amplitude, whatever the
    events. The thesis therefore compares it with a background, as :func:`relative_significance`
    does. :func:`locking_test` takes amplitude out altogether.

    Parameters
    ----------
    %(epochs)s
    %(fragment_threshold)s
    sets : int, optional
        The number of random sets of six, :math:`N`, shared by all channels. By default the exact
        expectation is returned, which needs only two events.
    rng : int or numpy.random.Generator, optional
        The seed or the generator that draws the sets. Without `sets`, nothing is random.
    %(stimuli)s
    %(embedding)s
    %(theiler)s

    Returns
    -------
    ndarray, shape (channels,)
        Joint recurrence points per pair of fragments, counting both triangles.

    References
    ----------
    Emelyanova (2022), bachelor's thesis, Saratov State University. Runnova et al. (2021), *Chaos*
    31(9), 093116.

    Examples
    --------
    >>> channel_significance([[[0, 5, 0]], [[2, 9, 2]], [[1, 1, 8]]], threshold=1).round(3)
    array([0.667])
    """
    x, rounding = as_epochs(epochs, "epochs", threshold), rounding_of(epochs)
    space = state_space("epochs", x.shape[2], dimension, delay, norm, theiler)
    sets = None if sets is None else whole(sets, "sets")
    generator = np.random.default_rng(rng)

    def exact(events: NDArray) -> list[float]:
        return thread_map(
            lambda channel: mean_joint_count(x[events, channel], threshold, space, rounding),
            range(x.shape[1]),
        )

    def sampled(events: NDArray, sets: int) -> list[float]:
        drawn = generator.permuted(np.tile(events, (sets, 1)), axis=1)[:, :SET_SIZE]
        used, members = np.unique(drawn, return_inverse=True)
        first, second = (members[:, side] for side in np.triu_indices(SET_SIZE, 1))

        def average(channel: int) -> float:
            return joint_counts(x[used, channel], threshold, space, rounding)[first, second].mean()

        return thread_map(average, range(x.shape[1]))

    groups = _by_stimulus(stimuli, len(x), sets)
    return np.mean([exact(g) if sets is None else sampled(g, sets) for g in groups], axis=0)


@fill_doc
def relative_significance(
    epochs: Any,
    background: Any,
    threshold: Threshold,
    *,
    stimuli: ArrayLike | None = None,
    **embedding: Any,
) -> Floats:
    """Divide each channel's exact SR by its SR in background fragments.

    This is the thesis's measure of a channel's part in a task. With a distance as the threshold it
    mostly follows the change in amplitude: it rises where the task quietens a channel, as movement
    does to the 8-30 Hz rhythms over the motor cortex.

    Parameters
    ----------
    epochs, background : array_like, shape (events, channels, samples), or mne.Epochs
        Fragments of the task and of rest, with the same channels and length.
    %(fragment_threshold)s
    %(stimuli)s
    **embedding
        Any of ``dimension`` (the samples in a state, 1 by default), ``delay`` (the samples between
        its coordinates, 1), ``norm`` ("euclidean" or "maximum") and ``theiler`` (pairs of states
        fewer than this many samples apart are left out, 1).

    Returns
    -------
    ndarray, shape (channels,)
        Above 1 where the task raises SR; NaN where the background has no joint recurrence.

    References
    ----------
    Emelyanova (2022), bachelor's thesis, Saratov State University.

    Examples
    --------
    >>> relative_significance([[[0, 0, 0]]] * 2, [[[0, 5, 0]]] * 2, threshold=1)
    array([3.])
    """
    shapes = [
        as_epochs(values, name, threshold).shape
        for values, name in ((epochs, "epochs"), (background, "background"))
    ]
    if shapes[0][1:] != shapes[1][1:] or shapes[1][0] < 2:
        raise ValueError(
            f"epochs has shape {shapes[0]} and background has {shapes[1]}; pass two or more "
            "background fragments with the same channels and samples."
        )
    names = [getattr(values, "ch_names", None) for values in (epochs, background)]
    if all(names) and names[0] != names[1]:
        raise ValueError(
            f"epochs has the channels {names[0]} and background has {names[1]}; "
            "pick the same channels in the same order."
        )
    task = channel_significance(epochs, threshold, stimuli=stimuli, **embedding)
    rest = channel_significance(background, threshold, **embedding)
    return task / np.where(rest > 0, rest, np.nan)
