"""The descriptions of the arguments that several of this package's functions share."""

from eegdyn._runtime.docs import filler

DESCRIPTIONS = {
    "epochs": """
        epochs : array_like, shape (events, channels, samples), or mne.Epochs
            The fragments, one for each event. Of ``Epochs`` every channel is used, in volts.
        """,
    "threshold": """
        threshold : float, SD or Rate
            How close two states must be to recur: a distance in the unit of the data, a multiple
            of the signal's standard deviation, or the share of pairs that should recur.
        """,
    "fragment_threshold": """
        threshold : float, SD or Rate
            How close two states must be to recur: a distance in the unit of the data, a multiple
            of the standard deviation, or the share of pairs that should recur. An ``SD`` or a
            ``Rate`` is worked out for each channel of each fragment.
        """,
    "embedding": """
        dimension : int
            How many samples make one state. With 1, a state is a single sample.
        delay : int
            The samples from one coordinate of a state to the next.
        norm : {"euclidean", "maximum"}
            The distance between two states: a straight line, or the largest difference in any one
            coordinate.
        """,
    "theiler": """
        theiler : int
            Pairs of states that are fewer than this many samples apart are left out: 0 keeps every
            pair, and 1 leaves out the main diagonal.
        """,
    "stimuli": """
        stimuli : array_like, shape (events,), optional
            A label for each event of `epochs`, such as ``epochs.events[:, 2]``. Only fragments with
            the same label are paired, and SR is the mean over the labels. By default all events
            are taken to be the same stimulus.
        """,
}

fill_doc = filler(DESCRIPTIONS)
