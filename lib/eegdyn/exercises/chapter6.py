"""Reference answers for chapter 6. None depends on the reader's recording."""

from scipy.stats import ttest_1samp

from eegdyn.cohort import Settings
from eegdyn.exercises.answers import Key, Slip

_CHANNELS = 19
_GOOD_SECONDS = (100, 190)  # Before and after the bad stretch of exercise 6.1.
_CHANGES = (0.04, -0.02, 0.05, -0.01, 0.03, 0.0)  # One for each person of exercise 6.5.


def _rows(*stretches: float) -> int:
    """The table's rows for good stretches of these lengths, in seconds."""
    windows = sum(int(seconds // Settings().window) for seconds in stretches)
    return _CHANNELS * windows


def _gains(passes: int) -> tuple[float, ...]:
    """What Butterworth high-passes of order 4, at 0.2 and 1 Hz, leave of a wave of 0.5 Hz."""
    gains = []
    for cutoff in (0.2, 1.0):
        one_pass = (1 + (cutoff / 0.5) ** 8) ** -0.5
        gains.append(one_pass**passes)
    return tuple(gains)


KEYS = {
    "6.1": Key(
        lambda _: _rows(*_GOOD_SECONDS),
        "A row is one window of one channel. Windows last 16 s, and none may cross the bad "
        "stretch.",
        slips=(
            Slip(
                lambda _, right: right // _CHANNELS,
                "That is the number of windows. Each channel has a row for each of them.",
            ),
            Slip(
                lambda _, right: _rows(sum(_GOOD_SECONDS)),
                "No window may cross the bad stretch, so count those before it and those after "
                "it separately.",
            ),
            Slip(
                lambda _, right: right + _CHANNELS * len(_GOOD_SECONDS),
                "The seconds left over at the end of a good stretch make no window.",
            ),
        ),
    ),
    "6.2": Key(
        lambda _: (250.0, 12.5),
        "The time column is in milliseconds, and the comma is a decimal mark.",
        atol=0.051,
        slips=(
            Slip(
                lambda _, right: (right[0], right[1] * 1e-6),
                'MNE holds volts. Ask for microvolts with `get_data(units="uV")`.',
            ),
            Slip(
                lambda _, right: (right[0] / 1000, right[1]),
                "The times are in milliseconds, and a rate counts the samples in a second.",
            ),
            Slip(lambda _, right: right[::-1], "Give the rate first, and then the sample."),
        ),
    ),
    "6.3": Key(
        lambda _: {"spectrum", "wordgraph"},
        "Give the names, as `cohort.FAMILIES` spells them, of the families in which a value "
        "changes by more than 1 %. Which of them use microvolts?",
        slips=(
            Slip(
                lambda _, right: {"spectrum"},
                "One more family cuts the signal into steps of a fixed size. If your test missed "
                "it, see that your noise is in microvolts, as `cohort.measure` expects.",
            ),
            Slip(
                lambda _, right: {"wordgraph"},
                "One more family changes. In what unit is a band's power?",
            ),
            Slip(
                lambda _, right: right | {"recurrence"},
                "Here the threshold of a recurrence is a share of the signal's SD, so it grows "
                "with the signal.",
            ),
        ),
    ),
    "6.4": Key(
        lambda _: _gains(passes=2),
        "Divide the SD after cleaning by the SD before, between 10 and 50 s. Give fractions of "
        "1, not percentages.",
        atol=0.02,
        slips=(
            Slip(
                lambda _, right: right[::-1],
                "A high-pass keeps what is faster than its cut-off. Give the fraction that "
                "survives, for 0.2 Hz first.",
            ),
            Slip(
                lambda _, right: _gains(passes=1),
                "That is one pass of the filter. Cleaning runs it forwards and then backwards.",
            ),
        ),
    ),
    "6.5": Key(
        lambda _: float(ttest_1samp(_CHANGES, 0).pvalue),
        "There are six people, and so six differences, however many windows there are.",
        atol=0.01,
        slips=(
            Slip(
                lambda _, right: 0.0,
                "So small a p-value comes from counting every window as a person. Give the one "
                "from `report.compare_conditions`.",
            ),
            Slip(
                lambda _, right: right / 2,
                "That test is one-sided. The report allows for a change in either direction.",
            ),
        ),
    ),
}
