"""Clocks and counters, against times that are known."""

import numpy as np
import pytest

from eegdyn.io.tables.timing import counter_gaps, fit_clock, settle_rate, strays_in
from tests.io.helpers import asked, doubts, told

N = np.arange(4000.0)


def gaps(times):
    return fit_clock(times, "t", "s").gaps.tolist()


def moved(times, *shifts):
    return times + sum(by * (np.arange(times.size) >= at) for at, by in shifts)


def arrivals(packet, late, seed=0):
    """Stamps in samples, of packets that each come late by up to so many samples."""
    return N + np.random.default_rng(seed).uniform(0, late, N.size)[N.astype(int) // packet]


@pytest.mark.parametrize(
    ("shifts", "found"),
    [
        ([(100, 1)], [100]),
        ([(100, -1)], [100]),
        ([(2, 1), (3998, 2)], [2, 3998]),
        ([(100, 1), (102, 1)], [100, 102]),
        ([(100, 0.55), (200, 1)], [200]),
        ([(100, 1), (101, -1)], []),  # One late stamp.
        ([(100, 0.65)], []),
        ([(100, 0.83)], []),
        ([(100, 0.87)], [100]),
        ([(100, 3.7)], []),
        ([(100, 4.3)], [100]),
        ([(100, 0.77), (200, 1), (300, 12)], [300]),
        ([(100, 0.65), (200, 1), (300, 2)], [100, 200, 300]),
        ([(100, -0.77), (112, -0.77), (300, 1.5)], []),
    ],
)
def test_a_steady_clock_loses_whole_samples_or_is_set_right(shifts, found):
    assert gaps(1.6e9 + moved(N, *shifts) / 256) == found


@pytest.mark.parametrize("at", range(100, 111, 2))
def test_one_lost_sample_shows_through_rounding_to_milliseconds(at):
    assert gaps(np.round(moved(N, (at, 1)) / 256, 3)) == [at]
    assert gaps(np.round(moved(N, (at, 0.7)) / 256, 3)) == []


@pytest.mark.parametrize(("packet", "late"), [(1, 1.5), (12, 3), (32, 8)])
@pytest.mark.parametrize("seed", range(3))
def test_jitter_is_no_gap_and_hides_none(packet, late, seed):
    times = arrivals(packet, late, seed)
    assert gaps(times) == []
    assert gaps(moved(times, (1152, 50), (1344, 70), (3072, -60))) == [1152, 1344, 3072]


def test_one_lost_packet_shows_among_short_ones():
    assert gaps(moved(arrivals(12, 5), (1200, 12))) == [1200]


@pytest.mark.parametrize("packet", [200, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_long_packets_that_come_early_and_late(packet, seed):
    late = np.random.default_rng(seed).normal(0, 5, 60).repeat(packet)
    times = np.arange(late.size) + late
    assert gaps(times) == [] and gaps(moved(times, (5000, 200))) == [5000]


@pytest.mark.parametrize(
    ("count", "by", "found"), [(5, 10, 1), (4, 10, 10), (5, 20, 0), (5, 400, 2)]
)
def test_a_gap_must_stand_clear_of_many_jumps_both_ways(count, by, found):
    jumps = [(100 * at + 100, by * (-1) ** at) for at in range(2 * count)]
    assert (
        len(
            gaps(
                moved(np.arange(4500.0), *jumps, (2000, 79), (3000, 81))[
                    : 4500 if by < 99 else 4000
                ]
            )
        )
        == found
    )


@pytest.mark.parametrize(("shift", "found"), [(2, []), (3, [2000])])
def test_the_least_gap_among_packets(shift, found):
    assert gaps(moved(N + 0.45 * (N % 4 == 1), (2000, shift))) == found


@pytest.mark.parametrize(("length", "found"), [(200, []), (400, []), (1200, [1500, 2700])])
def test_a_stall_that_catches_up_is_no_gap(length, found):
    assert gaps(moved(arrivals(1, 1.5), (1500, 40), (1500 + length, -40))) == found


def test_a_clock_that_restarts_with_each_trial():
    for jitter in (0, 0.45):
        assert gaps(N % 1000 + jitter * (N % 2)) == [1000, 2000, 3000]


def test_a_coarse_clock():
    clock = fit_clock(7 + np.floor(N / 100), "t", "s")
    assert clock.coarse and clock.step == pytest.approx(0.01) and not clock.gaps.size
    assert clock.error == pytest.approx(1 / 3800)  # A sample, between the first and last tick.
    assert gaps(np.floor(moved(N, (2000, 300)) / 100)) == [2000]
    assert [fit_clock(N // tick, "t", "s").coarse for tick in (9, 11)] == [False, True]
    late = N // 100
    late[2000:2002] = 19
    assert fit_clock(late, "t", "s").error == pytest.approx(3 / 3800, rel=0.01)


def test_the_line_its_jitter_and_its_error():
    wobble = 0.1 * np.tile([1, -1, -1, 1], 1000)
    clock = fit_clock(50 + 2 * moved(N, (1000, 9)) + wobble, "t", None)
    np.testing.assert_allclose(clock.line, 50 + 2 * moved(N, (1000, 9)), rtol=0, atol=0.002)
    found = (clock.step, clock.jitter, clock.span, clock.error)
    assert found == pytest.approx((2, 0.1, 6000, 0.2 / 6000))


def test_missing_times_are_filled_and_still_ones_are_no_clock():
    times = np.where(np.isin(N, [0, 7, 8, 3999]), np.nan, 5 + 3 * N)
    np.testing.assert_allclose(fit_clock(times, "t", None).line, 5 + 3 * N)
    for times in (0 * N, -N, np.array([1, np.nan]), np.array([np.nan])):
        assert fit_clock(times, "t", None) is None
    assert fit_clock(np.array([1.0, 1.5]), "t", None).step == 0.5


@pytest.mark.parametrize("rows", [[0], [3999], [700, 701, 702, 703], [5, 900]])
@pytest.mark.parametrize("wrong", [0, 2e9])
def test_stray_stamps(rows, wrong):
    times = 1.6e9 + N // 12 * 0.05
    times[rows], times[2] = wrong, np.nan
    assert strays_in(times).tolist() == rows


def test_what_is_no_stray():
    assert not strays_in(moved(N, (5, 900), (2000, 1e6))).size and not strays_in(0 * N).size
    assert [strays_in(N + by * (N == 9)).size for by in (51, 52)] == [0, 1]
    assert [strays_in(N[:size] + 99 * (N[:size] == 9)).size for size in (19, 20)] == [0, 1]


@pytest.mark.parametrize(
    ("counter", "found"),
    [
        (N % 256, []),
        (2 * N % 256, []),
        (np.delete(N % 256, [10, 700]), [10, 699]),
        (np.delete(N % 256, [254, 255]), [254]),
        (np.delete(N % 256, [256, 257]), [256]),
        (np.delete(N % 256, [255, 512]), []),  # Some boards skip a number as they wrap.
        (np.insert(N, 9, 8), []),
        (np.insert(N, 9, 7), [9, 10]),
        (np.cumsum(1 + (N % 9 == 0)), []),
        (np.cumsum(1 + (N[:21] % 11 == 10)), [10]),
        (0 * N + (N > 9), []),
        (N[:1], []),
    ],
)
def test_counters(counter, found):
    assert counter_gaps(counter).tolist() == found


def settled(times=None, unit="s", stated=None, usual=(), **arguments):
    request = asked(**arguments)
    clock = None if times is None else fit_clock(times, "t", unit)
    return settle_rate(clock, stated, request, usual), request


@pytest.mark.parametrize(
    ("step", "unit", "rate"),
    [
        (1 / 173.61, "s", 173.61),
        (1 / 250.1234, "s", 250.1234),
        (1 / 6000, "min", 100),
        (1 / 21, None, 21),
        (1 / 99_000, None, 99_000),
        (19.9, None, 50.25126),
        (0.21, None, 4761.905),
        (19_900, None, 50.25126),
        (210, None, 4761.905),
        (19.9e6, None, 50.25126),
        (210e3, None, 4761.905),
        (1, "ms", 1000),
    ],
)
def test_the_rate_of_a_clock(step, unit, rate):
    found, request = settled(N * step, unit)
    assert found == pytest.approx(rate, rel=1e-9) == told(request)["rate"]["sfreq"]


@pytest.mark.parametrize("step", [1, 1 / 19.5, 9e-6, 20.2, 0.19, 20_200, 190, 20.2e6, 190e3])
def test_a_step_that_fits_no_unit_is_a_question(step):
    with pytest.raises(ValueError, match="unknown unit"):
        settled(N * step, None)
    assert settled(N * step, None, sfreq=77)[0] == 77


def test_a_known_rate_tells_the_unit():
    with pytest.raises(ValueError, match="gives 1000 Hz"):
        settled(N, "ms", sfreq=900)
    assert settled(N * 10_000, None, stated=100)[0] == 100
    assert settled(N * 0.04, None, stated=25_100)[0] == 25_100  # In seconds it would be 25 Hz.
    with pytest.raises(ValueError, match="gives 25 Hz"):
        settled(N * 0.04, None, stated=25_400)


@pytest.mark.parametrize(
    ("rate", "wobble", "found"),
    [
        (250.01, 0.1, 250),
        (250.02, 0.1, 250.02),
        (250.24, 0.6, 250),
        (250.24, 0.4, 250.24),
        (250.35, 0.6, 250.35),
    ],
)
def test_a_rate_is_rounded_only_within_the_clock_s_doubt(rate, wobble, found):
    assert settled((N + wobble * np.tile([1, -1, -1, 1], 1000)) / rate)[0] == found


@pytest.mark.parametrize(("wobble", "doubted"), [(0.01, False), (1.9, False), (2.1, True)])
def test_an_unsteady_clock_gives_its_margin(wobble, doubted):
    _, request = settled((N + wobble * np.tile([1, -1, -1, 1], 1000)) / 200)
    facts = (doubts if doubted else told)(request)["rate"]
    assert facts["margin"] == pytest.approx(200 * 2 * wobble / 4000)
    assert ("{margin" in request.record[0].wording) == (wobble > 0.02)


@pytest.mark.parametrize(
    ("arguments", "rate"),
    [
        ({"times": N / 250, "sfreq": 252.4}, 252.4),
        ({"times": N / 250, "stated": 252.4}, 252.4),
        ({"times": N / 250, "stated": 500, "sfreq": 250}, 250),
        ({"times": N / 250, "stated": 500, "sfreq": 500}, 500),
        ({"times": np.floor(N[:1000] / 250), "sfreq": 290}, 290),
        ({"stated": 250, "sfreq": 250.02}, 250.02),
        ({"times": N / 254.9, "usual": (125, 250)}, 250),
        ({"times": N / 255.1, "usual": (125, 250)}, 255.1),
        ({"times": N / 254, "usual": (250, 256)}, 256),
        ({"times": N / 19, "sfreq": 19}, 19),
        ({"times": N / 19, "stated": 19}, 19),
        ({"times": N / 20}, 20),
    ],
)
def test_sources_that_agree(arguments, rate):
    found, request = settled(**arguments)
    assert found == rate and "overruled" not in doubts(request)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": N / 250, "sfreq": 252.7}, "sfreq=252.7 .* gives 250 Hz"),
        ({"times": N / 250, "stated": 252.7}, "252.7 Hz.* gives 250 Hz"),
        ({"stated": 250, "sfreq": 250.03}, "sfreq=250.03 .* gives 250 Hz"),
        ({"times": N / 19.9}, "every 0.0503 s"),
        ({"times": N / 19, "sfreq": 20}, "every 0.0526 s"),
        ({"times": N / 19, "salvage": True}, "every 0.0526 s"),
    ],
)
def test_sources_that_disagree(arguments, message):
    with pytest.raises(ValueError, match=message):
        settled(**arguments)


def test_the_caller_may_insist_and_a_recorder_s_usual_rate_is_a_doubt():
    rate, request = settled(N / 10, sfreq=250, salvage=True)
    facts = doubts(request)["overruled"]
    assert (rate, facts["given"], facts["rate"]) == (250, {"sfreq": 250}, 10)
    rate, request = settled(usual=(200, 250))
    assert rate == doubts(request)["rate"]["sfreq"] == 200


@pytest.mark.parametrize(("apart", "found"), [(129, [1001]), (130, [1001, 1131])])
def test_among_jitter_gaps_that_lie_close_are_one(apart, found):
    times = N + 0.45 * (N % 4 == 3)
    assert gaps(moved(times, (1001, 50), (1001 + apart, 40))) == found


def test_a_clock_that_hardly_tells_the_rate_is_refused_unless_the_rate_is_given():
    """The stamps bend so far from a line that no one rate describes them."""
    clock = fit_clock((N + 400 * np.sin(N / 700)) / 256, "t", "s")
    with pytest.raises(ValueError, match="too uneven.*sfreq="):
        settle_rate(clock, None, asked())
    assert settle_rate(clock, None, asked(sfreq=256)) == 256
