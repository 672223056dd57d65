from collections import Counter

import numpy as np
import pytest
from scipy.stats import rankdata

from eegdyn import surrogates, synthetic
from eegdyn import wordgraph as wg
from eegdyn.rules import chapter1 as rules


def spelled(symbols, length, delay):
    span = (length - 1) * delay + 1
    return [tuple(symbols[i : i + span : delay]) for i in range(len(symbols) - span + 1)]


@pytest.mark.parametrize("seed", range(20))
def test_symbols_are_those_of_the_middle_ranks(seed):
    rng = np.random.default_rng(seed)
    size, levels = int(rng.integers(12, 200)), int(rng.integers(2, 12))
    rows = rng.normal(size=(2, 3, size)).round(seed % 4)
    expected = (2 * rankdata(rows, axis=-1) - 1).astype(int) * levels // (2 * size)
    assert np.array_equal(wg.symbolise(rows, levels), expected)


def test_symbols_are_equally_common_and_blind_to_any_rising_function():
    x = np.random.default_rng(0).normal(size=600)
    symbols = wg.symbolise(x, 6)
    assert np.bincount(symbols).tolist() == [100] * 6
    for changed in (1e-6 * x, 40 * x + 3e4, np.exp(x)):
        assert np.array_equal(wg.symbolise(changed, 6), symbols)


@pytest.mark.parametrize(("length", "step", "delay"), [(1, 1, 5), (3, 1, 4), (5, 2, 3), (45, 1, 2)])
def test_delayed_words_agree_with_words_written_out(length, step, delay):
    symbols = np.tile(np.random.default_rng(0).integers(3, size=130), 3)
    symbols[200] += 1
    words = spelled(symbols, length, delay)[::step]
    numbers = {word: i for i, word in enumerate(dict.fromkeys(words))}
    labels = wg.word_labels(symbols, 0, length, step, delay=delay)
    assert labels.tolist() == [numbers[word] for word in words]
    euler = len(set(zip(words, words[1:], strict=False))) - len(numbers)
    assert wg.euler_numbers(symbols, 0, length, step, delay=delay) == euler
    assert wg.euler_number(wg.word_graph(symbols, 0, length, step, delay=delay)) == euler
    (single,) = wg.channel_graphs([symbols], 0, length, step, delay=delay)
    joint = wg.multichannel_graph([symbols, symbols], 0, length, step, delay=delay)
    assert wg.euler_number(single) == wg.euler_number(joint) == euler


@pytest.mark.parametrize(
    ("levels", "length", "delay"), [(6, 3, 1), (3, 4, 5), (9, 7, 1), (2, 40, 2)]
)
def test_irreversibility_agrees_with_its_definition(levels, length, delay):
    x = np.sin(np.arange(900) / 9) + np.sin(np.arange(900) / 4.5)
    counts = Counter(spelled(wg.symbolise(x, levels), length, delay))
    every = set(counts) | {word[::-1] for word in counts}
    expected = sum(abs(counts[word] - counts[word[::-1]]) for word in every) / 2 / counts.total()
    assert wg.irreversibility(x, levels, length, delay) == pytest.approx(expected)
    assert wg.irreversibility(x[::-1], levels, length, delay) == pytest.approx(expected)
    assert wg.irreversibility(np.r_[x, x[::-1]], levels, length, delay) == 0


def test_irreversibility_finds_a_planted_direction_and_keeps_its_false_alarm_rate():
    def rejected(x, seed):
        options = {"count": 19, "tail": "greater", "match_ends": True, "rng": seed}
        return surrogates.nonlinearity_test(x, wg.irreversibility, **options).p <= 0.05

    noise = synthetic.pink_noise((100, 600), 100, rng=0)[:, :300]
    ramp = np.arange(300) % 11 / 3
    assert all(rejected(ramp + 0.5 * x, seed) for seed, x in enumerate(noise[:10]))
    assert sum(rejected(np.exp(x), seed) for seed, x in enumerate(noise)) <= 10


def test_the_gain_free_euler_number_finds_chaos_under_noise():
    def euler(x):
        return wg.euler_numbers(wg.symbolise(x, 6), 0, 3)

    test = surrogates.nonlinearity_test(rules.logistic_map(1000, 0.1, 0), euler, count=19, rng=0)
    assert test.value < test.surrogates.min() / 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wg.symbolise([1, 2, 3], 1), "levels=1"),
        (lambda: wg.symbolise([1, 2, 3], 4), "levels=4 exceeds"),
        (lambda: wg.symbolise([1, np.nan], 2), "NaN"),
        (lambda: wg.irreversibility(np.ones((2, 50))), "shape"),
        (lambda: wg.irreversibility(range(50), word_length=1), "word_length=1"),
        (lambda: wg.irreversibility(range(50), delay=25), "with delay=25 exceeds"),
        (lambda: wg.word_graph(range(50), 0, 2, delay=0), "delay=0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
