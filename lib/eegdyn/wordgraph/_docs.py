"""The descriptions of the arguments that several of this package's functions share."""

from eegdyn._runtime.docs import filler

DESCRIPTIONS = {
    "signal": """
        signal : array_like, shape (samples,)
            One channel. Its unit matters, since `decimals` counts places in that unit.
        """,
    "signals": """
        signals : array_like, shape (channels, samples)
            Several channels. Their unit matters, since `decimals` counts places in that unit.
        """,
    "decimals": """
        decimals : int
            The paper's L: the decimal places of each sample that are kept. It may be negative, so
            that -1 keeps the tens. Pass 0 after :func:`symbolise`.
        """,
    "word_length": """
        word_length : int
            The paper's N: the samples in a word.
        """,
    "step": """
        step : int
            The paper's K: the samples from the start of one word to the start of the next.
        """,
    "directed": """
        directed : bool
            Whether an edge remembers which word came first.
        """,
    "rounding": """
        rounding : {"truncate", "round"}
            Whether to discard the further digits, which makes the level 0 twice as wide as the
            others, or to go to the nearest level.
        """,
    "delay": """
        delay : int
            The samples from one symbol of a word to the next, so that few can span a slow wave.
        """,
    "count_repeats": """
        count_repeats : bool
            Whether an edge counts each time that it occurs, as its ``weight`` says, or only once.
        """,
    "budget": """
        budget : int
            The most frontier states to visit in one exact count. Past it, the count is estimated
            by sampling, which takes a few times as many steps. It measures work, not time, so the
            result is the same on any machine. The default takes a few seconds at most, and a few
            hundred megabytes.
        """,
    "count_rng": """
        rng : int or numpy.random.Generator
            The seed or the generator for a count that has to be estimated. It is fixed by default.
        """,
}

fill_doc = filler(DESCRIPTIONS)
