"""Rules that turn values on the scalp into groups of people."""

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, as_signal, choice, positive, whole

_MOTOR = re.compile(r"(FC|C|CP)[1-6Z]")
_OCCIPITAL = re.compile(r"(PO|O|I)(\d+|Z)")
_NUMBERED = re.compile(r"(FP|AF|F|FT|FC|T|C|TP|CP|P|PO|O|I)(\d+)")


def _by_name(values: ArrayLike, channels: Sequence[str]) -> dict[str, float]:
    x = as_signal(values, "values")
    names = [str(name).upper().removeprefix("EEG").strip(" .") for name in channels]
    if len(names) != x.size or len(set(names)) != x.size:
        raise ValueError(
            f"values has {x.size} entries and channels has {len(names)} names, "
            f"{len(set(names))} of them distinct; pass one distinct name a value."
        )
    if x.min() < 0:
        raise ValueError(
            f"values holds {x.min():g}; pass counts or ratios, which are not negative."
        )
    return dict(zip(names, x.tolist(), strict=True))


def strongest_links(links: ArrayLike, count: int = 10) -> NDArray[np.intp]:
    """List the pairs of distinct channels with the largest links, the strongest first.

    Parameters
    ----------
    links : array_like, shape (channels, channels)
        From :func:`channel_links`. Equal links are taken in the order of the channels.
    count : int
        How many pairs to list.

    Returns
    -------
    ndarray of int, shape (count, 2)
        The two channels of each pair.

    Examples
    --------
    >>> strongest_links([[9, 1, 4], [1, 9, 2], [4, 2, 9]], count=2).tolist()
    [[0, 2], [1, 2]]
    """
    matrix: Floats = as_signal(links, "links", ndim=2)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"links has shape {matrix.shape}; pass a square matrix.")
    upper = np.triu_indices(len(matrix), 1)
    if whole(count, "count") > upper[0].size:
        raise ValueError(
            f"count={count} exceeds the pairs of {len(matrix)} channels; "
            f"pass at most {upper[0].size}."
        )
    return np.column_stack(upper)[np.argsort(-matrix[upper], kind="stable")[:count]]


def laterality(values: ArrayLike, channels: Sequence[str]) -> float:
    r"""Compare the two sides of the head: :math:`\ln(\sum_{left} SR / \sum_{right} SR)`.

    Only mirror pairs count (C3 with C4, F7 with F8), so that a missing electrode does not tip the
    balance. The midline belongs to neither side. Raw SR leans towards the reference electrode's
    side, so prefer :func:`relative_significance`.

    Parameters
    ----------
    values : array_like, shape (channels,)
        SR, or any other value that is not negative.
    channels : sequence of str
        Their names in the 10-20 or 10-10 system: odd numbers are on the left.

    Returns
    -------
    float
        Positive if the left is larger; NaN if either side sums to zero.

    References
    ----------
    Emelyanova (2022), bachelor's thesis, Saratov State University, Fig. 3.

    Examples
    --------
    >>> round(laterality([2, 7, 1], ["C3", "Cz", "C4"]), 3)
    0.693
    """
    value = _by_name(values, channels)
    pairs = [
        (value[name], value[mirror])
        for name in value
        if (match := _NUMBERED.fullmatch(name))
        and int(match[2]) % 2
        and (mirror := f"{match[1]}{int(match[2]) + 1}") in value
    ]
    if not pairs:
        raise ValueError(
            f"channels={list(channels)} has no mirror pair; pass 10-20 names such as C3 and C4."
        )
    left, right = np.sum(pairs, axis=0)
    return math.log(left / right) if left and right else math.nan


def side_group(log_ratio: float, margin: float = 0.1) -> str:
    """Name the side: "left" above `margin`, "right" below minus `margin`, else "symmetric".

    Parameters
    ----------
    log_ratio : float
        The logarithm of the left side's value over the right side's, from :func:`laterality`.
    margin : float
        The thesis gives no boundary. The default asks one side to be about a tenth larger.

    Returns
    -------
    str
        "left", "right" or "symmetric".

    Examples
    --------
    >>> [side_group(ratio) for ratio in (0.3, 0.05, -0.2)]
    ['left', 'symmetric', 'right']
    """
    if not isinstance(log_ratio, Real) or math.isnan(log_ratio):
        raise ValueError(f"log_ratio={log_ratio!r} has no side; pass one number that is not NaN.")
    if abs(log_ratio) <= positive(margin, "margin", allow_zero=True):
        return "symmetric"
    return "left" if log_ratio > 0 else "right"


def motor_balance(values: ArrayLike, channels: Sequence[str]) -> float:
    """Weigh the motor channels against the occipital ones: ``(M - O) / (M + O)``.

    M is the mean over the rows FC, C and CP, and O the mean over the rows PO, O and I.

    Parameters
    ----------
    values : array_like, shape (channels,)
        SR, a ratio of SR, or the number of strong links that end at each channel.
    channels : sequence of str
        Their names in the 10-20 or 10-10 system.

    Returns
    -------
    float
        From -1 (all occipital) to 1 (all motor); NaN if both regions are zero.

    Examples
    --------
    >>> motor_balance([3, 1, 9], ["C3", "O1", "Fz"])
    0.5
    """
    value = _by_name(values, channels)
    regions = [[v for name, v in value.items() if r.fullmatch(name)] for r in (_MOTOR, _OCCIPITAL)]
    if not all(regions):
        raise ValueError(
            f"channels={list(channels)} lacks a motor or an occipital electrode; "
            "include, for example, C3 and O1."
        )
    motor, occipital = (sum(region) / len(region) for region in regions)
    return (motor - occipital) / (motor + occipital) if motor + occipital else math.nan


def perception_group(
    real: float, imagined: float, *, rule: Literal["literal", "shift"] = "literal"
) -> str:
    """Give a person one of the thesis's two types, from two values of :func:`motor_balance`.

    Parameters
    ----------
    real, imagined : float
        The balance during real and during imagined movement.
    rule : {"literal", "shift"}
        "literal" follows the thesis's description: "kinesthetic" if real movement is motor
        (above 0) and imagined movement occipital (below 0), "visual" if both are occipital, and
        "neither" otherwise. "shift" keeps only the direction: "kinesthetic" if real movement is
        more motor than imagined movement, and "visual" otherwise. Under both, a balance that is
        NaN gives "neither".

    Returns
    -------
    str
        "kinesthetic", "visual" or "neither".

    References
    ----------
    Emelyanova (2022), bachelor's thesis, Saratov State University, Fig. 1.

    Examples
    --------
    >>> perception_group(0.2, -0.1), perception_group(0.2, 0.1)
    ('kinesthetic', 'neither')
    >>> perception_group(0.2, 0.1, rule="shift")
    'kinesthetic'
    """
    choice(rule, "rule", ("literal", "shift"))
    for name, value in (("real", real), ("imagined", imagined)):
        if not isinstance(value, Real) or abs(value) > 1:
            raise ValueError(f"{name}={value!r} is not a balance; pass a number from -1 to 1.")
    if math.isnan(real + imagined):
        return "neither"
    if rule == "shift":
        return "kinesthetic" if real > imagined else "visual"
    if imagined < 0 and real != 0:
        return "kinesthetic" if real > 0 else "visual"
    return "neither"
