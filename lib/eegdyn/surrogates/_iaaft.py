"""Make surrogates, and prepare a signal for them."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from eegdyn._runtime.checks import Floats, Seed, as_signal, whole
from eegdyn._runtime.docs import fill_doc
from eegdyn._runtime.jit import kernel
from eegdyn._runtime.threads import thread_map

Singles = NDArray[np.float32]

# The iteration has converged when _PATIENCE steps lower the error by less than the share _GAIN.
_PATIENCE, _GAIN = 4, 0.02
# Typical signals take 30 to 70 steps. This bounds one whose error falls for ever.
_MOST_STEPS = 1000
# Surrogates are refined in blocks of about this many samples, which fit the processor's cache.
_BLOCK_SAMPLES = 1 << 14
# The ends are compared over _OVERLAP samples, and at least the share _KEPT of a signal is kept.
_OVERLAP, _KEPT = 4, 0.9


@kernel(error_model="numpy")
def _impose_amplitudes(spectra: Singles, amplitudes: Singles, errors: Singles) -> None:
    """Give `spectra` the `amplitudes`, and add each bin's squared change to `errors`.

    The rows hold real and imaginary parts in turn.
    """
    tiny = np.float32(1e-15)
    for row in range(len(spectra)):
        parts = spectra[row]
        for k in range(amplitudes.size):
            # The tiny term gives an empty bin a phase, and is lost in any other.
            real, imag = parts[2 * k] + tiny, parts[2 * k + 1]
            size = max(np.sqrt(real * real + imag * imag), tiny)
            errors[k] += (size - amplitudes[k]) ** 2
            scale = amplitudes[k] / size
            parts[2 * k], parts[2 * k + 1] = real * scale, imag * scale


@kernel
def _impose_values(
    bits: NDArray[np.uint32], values: Singles, ranks: NDArray[np.uint32], out: Singles
) -> None:
    """Rank the float32 numbers whose `bits` are given, and put the sorted `values` in that order.

    A radix sort takes three passes whatever the values are, and leaves ties in order of time.
    """
    size = values.size
    first, second = np.empty(size, np.uint64), np.empty(size, np.uint64)
    starts = np.empty((3, 2048), np.uint32)
    one, digit = np.uint32(1), np.uint64(2047)
    for row in range(len(bits)):
        starts.fill(0)
        for i in range(size):
            # With these bits flipped, floats sort as whole numbers do.
            key = np.uint64(bits[row, i] ^ ((bits[row, i] >> 31) * 0x7FFFFFFF | 0x80000000))
            first[i] = key << np.uint64(32) | np.uint64(i)
            starts[0, key & digit] += one
            starts[1, key >> np.uint64(11) & digit] += one
            starts[2, key >> np.uint64(22)] += one
        low = middle = high = 0
        for d in range(2048):
            low, starts[0, d] = low + starts[0, d], low
            middle, starts[1, d] = middle + starts[1, d], middle
            high, starts[2, d] = high + starts[2, d], high
        for item in first:
            slot = item >> np.uint64(32) & digit
            second[starts[0, slot]] = item
            starts[0, slot] += one
        for item in second:
            slot = item >> np.uint64(43) & digit
            first[starts[1, slot]] = item
            starts[1, slot] += one
        for item in first:
            slot, time = item >> np.uint64(54), item & np.uint64(0xFFFFFFFF)
            rank = starts[2, slot]
            starts[2, slot] = rank + one
            ranks[row, time] = rank
            out[row, time] = values[rank]


def _refine(made: Singles, values: Singles, amplitudes: Singles) -> NDArray[np.uint32]:
    """Iterate a block of shuffles to convergence. Returns the rank of each sample.

    The steps are the textbook's. Momentum would need fewer, but ends at other surrogates: noise
    seen through a static curve is then rejected most of the time.
    """
    ranks, errors = np.empty(made.shape, np.uint32), []
    for step in range(_MOST_STEPS):
        spectra, squares = fft.rfft(made), np.zeros_like(amplitudes)
        _impose_amplitudes(spectra.view(np.float32), amplitudes, squares)
        errors.append(math.sqrt(squares.sum(dtype=float)))
        if step > _PATIENCE and errors[-1] >= (1 - _GAIN) * errors[-1 - _PATIENCE]:
            break
        _impose_values(fft.irfft(spectra, values.size).view(np.uint32), values, ranks, made)
    return ranks


@fill_doc
def iaaft(signal: ArrayLike, count: int, *, rng: Seed = None) -> Floats:
    """Make surrogates with exactly the values of a signal, and nearly its spectrum.

    These are iterated amplitude-adjusted Fourier transform surrogates. Each starts as a shuffle.
    It is then given the signal's Fourier amplitudes, keeping its phases, and the signal's values,
    keeping its ranks, in turn, until four steps lower the spectrum's error by less than 2 %.

    Parameters
    ----------
    signal : array, shape (samples,)
        In any unit, of any length from 4 up. Tied values are kept. The transform joins the last
        sample to the first, so pass a smooth signal through :func:`trim_ends` first.
    count : int
        How many surrogates to make.
    %(rng)s

    Returns
    -------
    ndarray, shape (count, samples)
        A constant signal has only itself as a surrogate.

    Notes
    -----
    A step costs two transforms and a sort. Lengths with a large prime factor, such as
    4,097 = 17 x 241, are several times slower to transform; :func:`trim_ends` avoids them.

    Restoring the values leaves a faint broadband noise, up to about 1 % of the signal's SD.
    A signal that is smoother still, such as a noiseless narrow band sampled many times a cycle,
    can be told from its surrogates by that alone, however long they are iterated. Do not
    band-pass a signal narrowly before testing it, and try a measure on linear noise with your
    signal's spectrum before trusting it.

    References
    ----------
    Schreiber and Schmitz (1996). Improved surrogate data for nonlinearity tests.
    *Physical Review Letters* 77, 635-638.

    Examples
    --------
    >>> walk = np.random.default_rng(0).standard_normal(500).cumsum()
    >>> made = iaaft(walk, 3, rng=0)
    >>> made.shape, np.array_equal(np.sort(made[0]), np.sort(walk))
    ((3, 500), True)
    """
    x, count = as_signal(signal, "signal", min_samples=4), whole(count, "count")
    generator, values = np.random.default_rng(rng), np.sort(x)
    if values[0] == values[-1]:
        return np.tile(x, (count, 1))
    # Single precision is ample for finding an order, once the offset and the unit are gone.
    scaled = x - values[x.size // 2]
    scaled /= np.abs(scaled).max()
    scaled -= scaled.mean()
    amplitudes = np.abs(fft.rfft(scaled)).astype(np.float32)
    singles = np.sort(scaled).astype(np.float32)
    # The transform takes four rows at a time.
    rows = 4 * min(max(_BLOCK_SAMPLES // (4 * x.size), 1), 5)
    firsts = range(0, count, rows)
    seeds = generator.integers(1 << 63, size=len(firsts))
    made = np.empty((count, x.size))

    def fill(block: int) -> None:
        part = made[firsts[block] :][:rows]
        shuffles = np.tile(singles, (len(part), 1))
        np.random.default_rng(seeds[block]).permuted(shuffles, axis=1, out=shuffles)
        part[:] = values[_refine(shuffles, singles, amplitudes)]

    thread_map(fill, range(len(firsts)))
    return made


def trim_ends(signal: ArrayLike) -> Floats:
    """Cut up to a tenth off a signal, so that its end runs smoothly into its start.

    The Fourier transform treats a signal as a loop. A jump where the loop closes adds power at
    high frequencies, which surrogates spread over their whole length. They are then rougher than
    the signal, and a linear signal is rejected. Of the stretches whose length is quick to
    transform, this returns the one whose first four samples best match the four after its end.

    Parameters
    ----------
    signal : array, shape (samples,)
        At least 40 samples, in any unit.

    Returns
    -------
    ndarray, shape (fewer samples,)
        A copy of one unbroken stretch of the signal, with nine tenths of its samples or more.

    References
    ----------
    Schreiber and Schmitz (2000). Surrogate time series. *Physica D* 142, 346-382.

    Examples
    --------
    >>> wave = np.sin(2 * np.pi * np.arange(1030) / 100)
    >>> trim_ends(wave).size  # Ten whole cycles.
    1000
    """
    x = as_signal(signal, "signal", min_samples=round(_OVERLAP / (1 - _KEPT)))
    shortest, longest = math.ceil(_KEPT * x.size), x.size - _OVERLAP
    lengths = [fft.next_fast_len(shortest)]
    while lengths[-1] <= longest:
        lengths.append(fft.next_fast_len(lengths[-1] + 1))
    best = (math.inf, 0, longest)
    for length in reversed(lengths[:-1] or [longest]):
        gaps = np.convolve((x[length:] - x[:-length]) ** 2, np.ones(_OVERLAP), "valid")
        if gaps.min() < best[0]:
            best = (gaps.min(), int(gaps.argmin()), length)
    _, start, length = best
    return x[start : start + length].copy()
