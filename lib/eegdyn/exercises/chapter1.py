"""Reference answers for chapter 1."""

from typing import Any

import numpy as np
from scipy.stats import spearmanr

from eegdyn import wordgraph
from eegdyn._runtime.checks import Floats
from eegdyn.exercises import Key


def _channels(data: Any, picks: str) -> Floats:
    return data.eegmat(0, "rest").get_data(picks)[:, :8000]


def _by_hand(_: Any) -> tuple[int, int]:
    graph = wordgraph.word_graph([1, 2, 1, 3, 1, 2, 3, 1], 0, 1)
    return wordgraph.euler_number(graph), wordgraph.count_cycles(graph).value


def _rounded(data: Any) -> int:
    return int(wordgraph.euler_numbers(_channels(data, "O1")[0], 5, 4, rounding="round"))


def _undirected(data: Any) -> tuple[int, int]:
    graph = wordgraph.word_graph(_channels(data, "O1")[0, :1000], 5, 3, directed=False)
    return wordgraph.euler_number(graph) + 1, wordgraph.count_cycles(graph).value


def _sine(_: Any) -> tuple[int, int]:
    graph = wordgraph.word_graph(np.sin(2 * np.pi * 12 * np.arange(8000) / 500 + 0.1), 3, 10)
    return len(graph), wordgraph.euler_number(graph)


def _standardised(data: Any) -> float:
    eeg = _channels(data, "eeg")
    scaled = (eeg - eeg.mean(axis=1, keepdims=True)) / eeg.std(axis=1, keepdims=True)
    return float(spearmanr(wordgraph.euler_numbers(scaled, 0, 4), eeg.std(axis=1)).statistic)


def _bent(data: Any) -> list[int]:
    o1 = _channels(data, "O1")[0]
    symbols = wordgraph.symbolise([o1, o1**3, o1**2], 4)
    return list(wordgraph.euler_numbers(symbols, 0, 3, delay=5))


def _ramp(_: Any) -> list[float]:
    return [wordgraph.irreversibility(np.tile(np.arange(60), 100), 6, 2, d) for d in (1, 10)]


KEYS = {
    "1.1": Key(_by_hand, "There are three words. Count each distinct arrow once."),
    "1.2": Key(
        lambda _: wordgraph.word_labels(np.zeros(8000), 0, 150, 7).size,
        "The first word is free; each further word needs K more samples.",
    ),
    "1.3": Key(_rounded, 'Pass rounding="round" to word_graph, and keep L = 5 and N = 4.'),
    "1.4": Key(_undirected, "Pass directed=False, and give the count's value, not the Count."),
    "1.5": Key(_sine, "After how many samples do 12 Hz and 500 Hz come back into step?"),
    "1.6": Key(
        _standardised,
        "Standardise each channel, use L = 0, and correlate with the original SDs.",
        atol=0.006,
    ),
    "1.7": Key(_bent, "Symbolise each signal, then use L = 0. Which powers keep the order?"),
    "1.8": Key(_ramp, "What share of the words stay on one level?", atol=0.006),
}
