"""Reference answers for chapter 1."""

from functools import partial
from typing import Any

import numpy as np
from scipy.stats import pearsonr, spearmanr

from eegdyn import wordgraph
from eegdyn._runtime.checks import Floats
from eegdyn.exercises.answers import Key, Slip

#: The chapter's first fragment: 16 s at 500 Hz.
_SFREQ = 500
_FRAGMENT = 16 * _SFREQ
#: Admits any answer that is right to two decimals.
_TWO_DECIMALS = 0.0051
_USES_O1 = "`o1`, the first 16 s of channel O1 of person 0 at rest, in volts"


def _channels(data: Any, picks: str) -> Floats:
    return data.eegmat(0, "rest").get_data(picks)[:, :_FRAGMENT]


def _o1(data: Any) -> Floats:
    return _channels(data, "O1")[0]


def _by_hand(_: Any, *, directed: bool = True, count_repeats: bool = False) -> tuple[int, int]:
    graph = wordgraph.word_graph([1, 2, 1, 3, 1, 2, 3, 1], 0, 1, directed=directed)
    euler = wordgraph.euler_number(graph, count_repeats=count_repeats)
    return euler, wordgraph.count_cycles(graph).value


def _word_count(_: Any) -> int:
    return wordgraph.word_labels(np.zeros(8000), 0, 150, 7).size


def _euler_of_o1(data: Any, rounding: str) -> int:
    return int(wordgraph.euler_numbers(_o1(data), 5, 4, rounding=rounding))


def _truncated(data: Any, _: Any) -> int:
    return int(wordgraph.euler_numbers(_o1(data), 5, 4))


def _bound_and_count(data: Any, *, directed: bool = False) -> tuple[int, int]:
    graph = wordgraph.word_graph(_o1(data)[:1000], 5, 3, directed=directed)
    return wordgraph.euler_number(graph) + 1, wordgraph.count_cycles(graph).value


def _sine(_: Any) -> tuple[int, int]:
    times = np.arange(_FRAGMENT) / _SFREQ
    graph = wordgraph.word_graph(np.sin(2 * np.pi * 12 * times + 0.1), 3, 10)
    return len(graph), wordgraph.euler_number(graph)


def _standardised(data: Any, *, ddof: int = 0, correlate: Any = spearmanr) -> float:
    eeg = _channels(data, "eeg")
    sizes = eeg.std(axis=1, ddof=ddof)
    scaled = (eeg - eeg.mean(axis=1, keepdims=True)) / sizes[:, None]
    return float(correlate(wordgraph.euler_numbers(scaled, 0, 4), sizes).statistic)


def _bent(data: Any, *, delay: int = 5) -> list[int]:
    o1 = _o1(data)
    symbols = wordgraph.symbolise([o1, o1**3, o1**2], 4)
    return list(wordgraph.euler_numbers(symbols, 0, 3, delay=delay))


def _bent_by_quantiles(data: Any, *, right: bool) -> list[int]:
    """The chapter's by-hand levels, which may put a sample on a boundary on either side."""
    o1 = _o1(data)
    symbols = []
    for signal in (o1, o1**3, o1**2):
        boundaries = np.quantile(signal, [0.25, 0.5, 0.75])
        symbols.append(np.digitize(signal, boundaries, right=right))
    return list(wordgraph.euler_numbers(symbols, 0, 3, delay=5))


def _ramp(_: Any) -> list[float]:
    ramp = np.tile(np.arange(60), 100)
    return [wordgraph.irreversibility(ramp, 6, 2, delay) for delay in (1, 10)]


KEYS = {
    "1.1": Key(
        _by_hand,
        "With N = 1 the vertices are 1, 2 and 3. E is the distinct arrows minus the vertices, "
        "and a cycle may go out along one arrow and straight back along another.",
        slips=(
            Slip(
                lambda data, _: _by_hand(data, count_repeats=True),
                "An arrow that occurs twice is still one edge.",
            ),
            Slip(
                lambda data, _: _by_hand(data, directed=False),
                "The graph is directed, so 1 → 2 and 2 → 1 are two edges, and make a cycle.",
            ),
            Slip(lambda _, right: right[::-1], "Give E first, and then C."),
            Slip(
                lambda _, right: (-right[0], right[1]),
                "E is edges minus vertices, not vertices minus edges.",
            ),
        ),
    ),
    "1.2": Key(
        _word_count,
        "The first word uses N samples, and each further word needs K more.",
        slips=(
            Slip(lambda _, right: right - 1, "You counted the moves. Count the first word too."),
            Slip(lambda _, right: right + 1, "Round down: an incomplete word does not count."),
        ),
    ),
    "1.3": Key(
        partial(_euler_of_o1, rounding="round"),
        'Pass rounding="round" to word_graph, and keep L = 5 and N = 4. E is edges minus vertices.',
        slips=(Slip(_truncated, 'That is E with truncation. Pass rounding="round".'),),
        uses=_USES_O1,
    ),
    "1.4": Key(
        _bound_and_count,
        "Use o1[:1000] and directed=False. How many cycles has a ring, whose E is 0? For C, "
        "give count_cycles(graph).value, which counts a word that follows itself as a cycle.",
        slips=(
            Slip(
                lambda _, right: (right[0] - 1, right[1]),
                "Your first number is E itself. A ring has E = 0, and yet it has a cycle.",
            ),
            Slip(
                lambda data, _: _bound_and_count(data, directed=True),
                "Those belong to the directed graph. Pass directed=False.",
            ),
        ),
        uses=_USES_O1,
    ),
    "1.5": Key(
        _sine,
        "One wave does not last a whole number of samples. After how many samples do 12 Hz and "
        "500 Hz come back into step, and what shape is the graph then?",
        slips=(
            Slip(
                lambda _, right: (right[0], right[1] - 1),
                "That is the E of a chain. The last word of a period leads back to the first.",
            ),
            Slip(
                lambda _, right: (right[0], right[1] + 1),
                "That is the number of cycles. E is edges minus vertices.",
            ),
        ),
    ),
    "1.6": Key(
        _standardised,
        "Standardise each channel by its own mean and SD (axis=1), use L = 0 with the default "
        "truncation, and correlate E with the SDs from before you standardised.",
        atol=_TWO_DECIMALS,
        also=(partial(_standardised, ddof=1),),
        slips=(
            Slip(
                lambda data, _: _standardised(data, correlate=pearsonr),
                "That is Pearson's correlation. Use the rank correlation, spearmanr.",
            ),
        ),
        uses="`eeg`, the first 16 s of all 19 channels of person 0 at rest",
    ),
    "1.7": Key(
        _bent,
        "Raise the signal to its power first, then symbolise it with levels=4, and use L = 0. "
        "Which power keeps the ranks of the samples?",
        also=(partial(_bent_by_quantiles, right=False), partial(_bent_by_quantiles, right=True)),
        slips=(
            Slip(lambda data, _: _bent(data, delay=1), "Those have a delay of 1. Pass delay=5."),
            Slip(
                lambda _, right: [right[0]] * 3,
                "Squaring turns troughs into peaks, so it changes the ranks. Compute that one.",
            ),
        ),
        uses=_USES_O1,
    ),
    "1.8": Key(
        _ramp,
        "Each level lasts ten samples. At each delay, what share of the words stay on one level, "
        "and so read the same backwards?",
        atol=_TWO_DECIMALS,
        slips=(
            Slip(
                lambda _, right: [2 * value for value in right],
                "The sum meets each word and its reversal, so the formula halves it.",
            ),
            Slip(
                lambda _, right: [value / 2 for value in right],
                "The sum runs over the reversals too, even those that never occur.",
            ),
        ),
    ),
}
