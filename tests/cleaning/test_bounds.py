"""Each bound from both sides, on simulated signals whose sizes are known from their making."""

import mne
import numpy as np
import pytest

from eegdyn.cleaning import clean, reasons
from eegdyn.cleaning.hum_and_bad_channels import Survey
from eegdyn.io.record import record_of

RATE = 200
TIME = np.arange(30 * RATE) / RATE
UNFILTERED = {"highpass": None, "mains": None}


def recording(channels, types="eeg", sfreq=RATE):
    info = mne.create_info(list(channels), sfreq, types)
    return mne.io.RawArray(1e-6 * np.array(list(channels.values())), info, verbose="error")


def facts(raw, kind):
    return next((entry.facts for entry in record_of(raw) if entry.kind == kind), None)


def marked(raw, name):
    """The reasons that a channel has, and their first and last seconds."""
    return [
        (mark["description"][4:], mark["onset"], mark["onset"] + mark["duration"])
        for mark in raw.annotations
        if name in mark.get("ch_names", ())
    ]


def found(x, name="Cz", kind="eeg", **steps):
    cleaned = clean(recording({name: x}, kind), **UNFILTERED, **steps)
    assert not cleaned.info["bads"]
    why = [reason for reason, _, _ in marked(cleaned, name)]
    assert set(why) <= set(facts(cleaned, "checks")["checks"])
    return why


# Whole channels.


def noise(fall, *, size=None, slow=None, fast=None, seed=0):
    """Noise whose density is `fall` times higher below 13 Hz than above, with one RMS given."""
    frequencies = np.fft.rfftfreq(120 * 128, 1 / 128)
    density = np.where(frequencies < 13, fall, 1.0)
    rms, low, high = (size, 0.75, 40.25) if size else (slow, 0.75, 6.25) if slow else (fast, 20, 40)
    density *= rms**2 / (density[(frequencies > low) & (frequencies < high)].sum() / 120)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(frequencies.size))
    return np.fft.irfft(np.sqrt(density * 120 * 128 * 64) * phases)


def bad_channels(channels, types="eeg", bads=()):
    raw = recording(channels, types, 128)
    raw.info["bads"] = list(bads)
    bad = facts(clean(raw, **UNFILTERED), "bad_channels") or {"channels": [], "reasons": []}
    return dict(zip(bad["channels"], bad["reasons"], strict=True))


@pytest.mark.parametrize(
    ("good", "bad", "why"),
    [
        (noise(30, size=0.6), noise(30, size=0.42), "dead"),
        (noise(1, size=2.9), noise(1, size=2.1), "dead"),
        (noise(2.5, size=2), noise(1.6, size=2), "dead"),
        (noise(1, fast=13), noise(1, fast=17), "noisy"),
        (noise(2.5, fast=20), noise(1.6, fast=20), "noisy"),
        (noise(5, fast=22), noise(5, fast=29), "noisy"),
        (noise(500, size=130), noise(500, size=170), "noisy"),
        (noise(30, size=10), np.full(15_360, -900.0), "flat"),
        (noise(30, size=10), np.full(15_360, -1100.0), "railed"),
    ],
)
def test_a_channel_is_judged_with_no_neighbour(good, bad, why):
    assert bad_channels({"Cz": good}) == {}
    assert bad_channels({"Cz": bad}) == {"Cz": why}


@pytest.mark.parametrize(
    ("usual", "good", "bad", "why", "kind"),
    [
        (noise(30, slow=24), noise(1, slow=3.5), noise(1, slow=2.5), "dead", "eeg"),
        (noise(30, slow=24), noise(30, size=2.9), noise(30, size=2.1), "dead", "eeg"),
        (noise(300, slow=8), noise(9000, slow=65), noise(9000, slow=87), "unsteady", "eeg"),
        (noise(300, slow=21), noise(900, slow=78), noise(900, slow=93), "unsteady", "eeg"),
        (noise(30, fast=1), noise(8, fast=8.7), noise(8, fast=11.5), "noisy", "eeg"),
        (noise(30, fast=1), noise(3, fast=4.3), noise(3, fast=5.8), "noisy", "eeg"),
        (noise(30, fast=1), noise(5, fast=7), noise(3.2, fast=7), "noisy", "eeg"),
        (noise(30, fast=3), noise(8, fast=10.6), noise(8, fast=13.6), "noisy", "eeg"),
        (noise(30, fast=20), noise(8, fast=175), noise(8, fast=230), "noisy", "seeg"),
    ],
)
def test_a_channel_is_judged_by_its_neighbours(usual, good, bad, why, kind):
    channels = {"C3": usual, "C4": usual, "P3": good, "P4": bad}
    assert bad_channels(channels, kind) == {"P4": why}


def test_the_few_good_channels_set_the_standard():
    alpha = noise(30, size=10) + 110 * np.sin(2 * np.pi * 10 * np.arange(15_360) / 128)
    idle = {name: noise(1, size=4, seed=n) for n, name in enumerate(["F3", "F4", "C3", "C4"])}
    assert bad_channels({**idle, "O1": noise(30, slow=20)}) == dict.fromkeys(idle, "dead")
    assert bad_channels({"F3": noise(30, size=4), "F4": noise(30, size=4), "O1": alpha}) == {}
    loose = {"AF7": noise(6, fast=90), "AF8": noise(1, fast=50), "TP10": noise(1, fast=200)}
    assert bad_channels({"TP9": noise(30, size=10), **loose}) == dict.fromkeys(loose, "noisy")
    pair = {"C3": noise(30, fast=1), "C4": noise(8, fast=12)}
    assert bad_channels(pair) == {"C4": "noisy"} and bad_channels(pair, bads=["C3"]) == {}


def test_a_channel_is_flat_if_it_is_so_for_most_of_the_time():
    for seconds, expected in ((52, {}), (68, {"Cz": "flat"})):
        x = noise(30, size=30)
        x[: seconds * 128] = 0
        assert bad_channels({"Cz": x}) == expected


def test_only_a_scalp_site_rules_out_a_field_potential():
    large = noise(12, size=200)
    for name in ("Cz", "EEG FP1-F7", "T3"):
        assert bad_channels({name: large}) == {name: "noisy"}
    assert bad_channels({"LFP": noise(1, size=200)}) == {"LFP": "noisy"}
    for name, kind, doubted in (
        ("ch1", "eeg", True),
        ("LFP1", "eeg", False),
        ("Cz", "ecog", False),
    ):
        cleaned = clean(recording({name: large}, kind, 128), **UNFILTERED)
        assert not cleaned.info["bads"] and not len(cleaned.annotations)
        doubts = [entry.facts for entry in record_of(cleaned) if entry.doubt]
        assert doubts == [{"channels": [name]}] * doubted
        assert "blink" not in facts(cleaned, "checks")["checks"]


# Stretches.


def waves(usual=2.0, fast=0.5, time=TIME):
    """A slow wave with 68 % of its values within `usual`, which pauses at 15 s, and a fast one."""
    # Two means over 0.1 s leave 0.875 of 2 Hz, and the pause narrows the spread by a twentieth.
    slow = usual / (0.876 * 0.875 * 0.95) * np.sin(2 * np.pi * 2 * time) * (abs(time - 15) > 1.5)
    hiss = np.random.default_rng(0).normal(0, 0.02, time.size)
    return slow + fast * np.sqrt(2) * np.sin(2 * np.pi * 60 * time) + hiss


def bump(at=15.0, seconds=0.4, time=TIME):
    """A plateau of height 1, with soft sides."""
    return np.sin(np.pi / 2 * np.clip((seconds / 2 + 0.15 - abs(time - at)) / 0.15, 0, 1)) ** 2


def burst(seconds=1.0):
    return np.sqrt(2) * np.sin(2 * np.pi * 70 * TIME) * ((TIME >= 15) & (15 + seconds > TIME))


def click():
    """A ripple of height 1 at 70 Hz, which a high-pass at 30 Hz hardly changes."""
    return np.cos(2 * np.pi * 70 * (TIME - 15.1)) * np.exp(-0.5 * ((TIME - 15.1) / 0.02) ** 2)


SLEEP, INSIDE = {"bounds": "sleep"}, {"kind": "seeg"}


@pytest.mark.parametrize(
    ("background", "shape", "bound", "why", "options"),
    [
        (waves(), bump(), 55, "movement", {}),
        (waves(), -bump(), 55, "blink", {"name": "Fp1"}),
        (waves(20), bump(), 6 * 20, "movement", {}),
        (waves(90), bump(), 350, "movement", {}),
        (waves(), bump(), 250, "movement", SLEEP | {"name": "Fp1"}),
        (waves(70), bump(), 6 * 70, "movement", SLEEP),
        (waves(), bump(), 1000, "movement", INSIDE),
        (waves(200), bump(), 12 * 200, "movement", INSIDE),
        (waves(), burst(), 4.5, "muscle", {}),
        (waves(fast=5), burst(), 5 * np.sqrt(3.5**2 - 1), "muscle", {}),
        (waves(), burst(), 5, "muscle", SLEEP),
        (waves(fast=5), burst(), 5 * np.sqrt(4**2 - 1), "muscle", SLEEP),
        (waves(), burst(), 100, "muscle", INSIDE),
        (waves(fast=30), burst(), 8 * 30, "muscle", INSIDE),
        (waves(), click(), 25, "spike", {}),
        (waves(fast=5), click(), 14 * 5, "spike", {}),
        (waves(), click(), 50, "spike", SLEEP),
        (waves(fast=5), click(), 14 * 5, "spike", SLEEP),
        (waves(fast=30), click(), 50 * 30, "spike", INSIDE),
    ],
)
def test_each_artefact_has_its_bound(background, shape, bound, why, options):
    assert found(background + 0.88 * bound * shape, **options) == []
    assert found(background + 1.14 * bound * shape, **options) == [why]


def test_marks_lie_where_the_artefacts_do():
    for added, expected in ((200 * bump(), (14.6, 15.45)), (20 * burst(), (15, 16.1))):
        (mark,) = marked(clean(recording({"Cz": waves() + added}), **UNFILTERED), "Cz")
        assert mark[1:] == pytest.approx(expected, abs=0.16)


def test_muscle_must_last_and_is_found_though_it_is_the_rule():
    assert found(waves() + 10 * burst(0.45)) == []
    assert found(waves() + 10 * burst(0.75)) == ["muscle"]
    assert found(waves() + 10 * np.sin(2 * np.pi * 70 * TIME) * (TIME > 5)) == ["muscle"]
    two = [burst() + np.roll(burst(), round(gap * RATE)) for gap in (1.5, 2.25)]
    assert [len(found(waves() + 10 * both)) for both in two] == [1, 2]


def test_a_long_swing_is_no_blink():
    def swing(cycles):
        return 200 * np.sin(2 * np.pi * 2 * TIME) * ((TIME > 10) & (10 + cycles / 2 > TIME))

    assert found(waves() + swing(3), "Fp1") == found(waves() + swing(3), "EXG 1") == ["blink"]
    assert found(waves() + swing(5), "EXG 1") == ["movement"]


def test_flat_stretches_jumps_and_clipping_have_their_bounds():
    def held(count):
        x = waves()
        x[2000 : 2000 + count] = x[2000]
        return x

    assert found(held(48)) == [] and found(held(53)) == ["flat"]
    # A filter that starts afresh at a step leaves nothing of it.
    for fast, step, restarts in ((1, 900, 0), (1, 1100, 1), (20, 1800, 0), (20, 2250, 1)):
        x = waves(fast=fast) + step * (TIME > 15)  # The robust SD of its steps is twice `fast`.
        cleaned = clean(recording({"Cz": x}), mains=None)
        assert (np.abs(cleaned.get_data()).max() < 1e-4) == restarts
        assert not restarts or marked(cleaned, "Cz") == [("spike", 14.005, pytest.approx(16.005))]
    x = np.random.default_rng(0).normal(0, 10, TIME.size)
    assert found(np.minimum(x, np.sort(x)[-7])) == []
    assert set(found(np.maximum(x, np.sort(x)[7]))) == {"clipping"}


def test_what_is_usual_follows_the_recording_but_not_too_far():
    time = np.arange(150 * RATE) / RATE
    for gain, expected in ((5, set()), (30, {"movement"})):
        x = waves(8, fast=0, time=time) * np.where(time >= 120, gain, 1)
        assert set(found(x)) == expected
    assert found(waves(30, time=time) * np.where(time >= 30, 1, 0.1) + 80 * bump(time=time))


@pytest.mark.parametrize("every", [0.7, 0.8, 2, 4])
def test_blinks_are_found_however_frequent_and_large_slow_waves_are_not(every):
    blinks = np.cos(np.pi * np.minimum(abs(TIME % every - 0.3) / 0.35, 0.5)) ** 2
    cleaned = clean(recording({"Fp1": noise(30, size=10)[: TIME.size] + 120 * blinks}))
    assert all(reasons(cleaned, "Fp1", [slice(at, at + 800) for at in range(400, 5000, 800)]))
    assert found(noise(500, slow=55, seed=round(10 * every))[: TIME.size] / 1.2, "Fp1") == []


def test_a_swing_that_never_stops_is_judged_by_the_other_channels():
    for usual, good, bad in ((2, 95, 125), (16, 160, 215)):  # 110 µV, or 12 times their RMS.
        others = {name: waves(usual) for name in ("C3", "C4")}
        for height in (good, bad):
            x = height * np.sin(2 * np.pi * 0.33 * TIME) / 0.98
            cleaned = clean(recording({**others, "Pz": waves() + x}), **UNFILTERED)
            assert bool(reasons(cleaned, "Pz", [slice(800, 5000)])[0]) == (height == bad)


# Blinks that another channel shows.


@pytest.mark.parametrize(("eye", "kind"), [("Fp2", "eeg"), ("AF7", "eeg"), ("VEOG", "eog")])
def test_a_blink_is_marked_as_far_as_it_reaches(eye, kind, tmp_path):
    # A blink of height h has a power of 0.028 h² over 16 s, and that must pass 0.1 of 8².
    shares = {"C3": 45, "Cz": -19, "C4": 12, "O1": 0}
    channels = {name: waves(8) + height * bump() for name, height in shares.items()}
    channels[eye] = waves(8) + 150 * bump() + 3e4
    raw = recording(channels, ["eeg"] * 4 + [kind])
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    whole = clean(raw, **UNFILTERED)
    assert facts(whole, "checks")["eye_channels"] == [eye]
    for name, count in zip(shares, (1, 1, 0, 0), strict=True):
        lazy = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
        alone = clean(lazy, channels=name, **UNFILTERED)
        assert marked(alone, name) == marked(whole, name)
        assert [mark[0] for mark in marked(alone, name)] == ["blink"] * count
        but_marks = [[e for e in record_of(r) if e.kind != "marks"] for r in (alone, whole)]
        assert but_marks[0] == but_marks[1]
    assert not len(clean(raw, bounds="sleep", **UNFILTERED).annotations)


def test_a_swing_of_the_eye_channel_alone_marks_no_other():
    blinks = bump(5) + bump(10) + bump(20)
    for there, count in ((0.3, 3), (0.7, 4)):
        reached = 40 * (blinks + there * bump())
        raw = recording({"Fp1": waves() + 150 * (blinks + bump()), "Cz": waves() + reached})
        assert len(marked(clean(raw, **UNFILTERED), "Cz")) == count


def test_the_two_good_channels_nearest_the_eyes_are_used():
    channels = dict.fromkeys(["Cz", "F3", "F4", "AF8", "Fp1", "Fpz", "Fp2"], waves())
    raw = recording(channels | {"Fp1": 0 * TIME})
    raw.info["bads"] = ["Fpz"]
    assert facts(clean(raw), "checks")["eye_channels"] == ["Fp2", "AF8"]


def test_sleep_is_named_if_the_swings_are_common_gradual_and_go_both_ways():
    time = np.arange(300 * RATE) / RATE

    def doubt(signs, seconds=1.0, **steps):
        x = waves(time=time)
        for at, sign in enumerate(signs):
            shape = np.hanning(round(seconds * RATE))
            x[(20 + 10 * at) * RATE :][: shape.size] += 150 * sign * shape
        cleaned = clean(recording({"Fp1": waves(time=time), "Cz": x}), **UNFILTERED, **steps)
        return [entry.facts for entry in record_of(cleaned) if entry.doubt]

    assert doubt([1, -1] * 3) == doubt([1] * 22 + [-1] * 3) == [{"remedy": {"bounds": "sleep"}}]
    assert not doubt([1, -1] * 2) and not doubt([1] * 5 + [-1]) and not doubt([1] * 23 + [-1] * 2)
    assert not doubt([1, -1] * 3, seconds=0.15) and not doubt([1, -1] * 3, bounds="sleep")


@pytest.mark.parametrize(
    ("names", "minutes", "is_named"),
    [(["TP9", "AF7"], 4, False), (["TP9", "AF7"], 21, True), (["TP9", "Cz"], 4, False)],
)
def test_swings_under_a_headband_suggest_sleep_only_in_a_long_recording(names, minutes, is_named):
    time = np.arange(60 * minutes * RATE) / RATE
    swinging = waves(time=time)
    for at, second in enumerate(range(10, 60 * minutes - 10, 10)):
        swinging[second * RATE :][:RATE] += 150 * (-1) ** at * np.hanning(RATE)
    raw = recording(dict(zip(names, [swinging, waves(time=time)], strict=True)))
    assert (facts(clean(raw, **UNFILTERED), "sleep") is not None) == is_named


# What each check looks at.


@pytest.mark.parametrize(("sfreq", "below", "above"), [(200, 25, 34), (72, 21, 26)])
def test_the_band_of_muscle_starts_at_30_hz_or_a_third_of_the_rate(sfreq, below, above):
    time = np.arange(30 * sfreq) / sfreq
    for frequency, count in ((below, 0), (above, 1)):
        x = waves(fast=0, time=time) + 9 * np.sin(2 * np.pi * frequency * time) * bump(15, 2, time)
        assert len(marked(clean(recording({"Cz": x}, sfreq=sfreq), **UNFILTERED), "Cz")) == count


def test_a_swing_is_measured_from_the_median_of_three_seconds():
    assert found(waves() + 100 * bump(seconds=1.1)) == ["movement"]
    assert found(waves() + 100 * bump(seconds=1.7)) == []


def test_marks_are_joined_if_close_and_a_flat_stretch_has_margins():
    def spans(x, sfreq=RATE, **steps):
        marks = marked(clean(recording({"Cz": x}, sfreq=sfreq), mains=None, **steps), "Cz")
        return [(why, round(start * sfreq), round(stop * sfreq)) for why, start, stop in marks]

    for gap, expected in ((150, [(3000, 3200)]), (200, [(3000, 3050), (3200, 3250)])):
        x = waves() + 100 * (click() + np.roll(click(), gap))
        assert spans(x) == [("spike", *ends) for ends in expected]
    x = waves()
    x[2000:2100] = 1
    assert spans(x) == [("flat", 1800, 2300)] and spans(x, highpass=None) == [("flat", 1999, 2101)]
    for count, expected in ((16, []), (17, [("flat", 0, 18)])):
        x = np.random.default_rng(0).normal(0, 10, 800)
        x[:count] = 0
        assert spans(x, 40, highpass=None) == expected
    x = waves()
    x[2000:2100] += 5000
    assert spans(x) == [("spike", 1800, 2300)]
    assert not clean(recording({"Cz": x})).get_data()[0, 2000:2100].any()


def test_the_step_between_two_trials_is_no_spike():
    x = waves() + 200 * (TIME >= 15)
    assert found(x) == ["spike"]
    raw = recording({"Cz": x + 100 * np.roll(click(), 20)})
    raw.annotations.append(15, 0, "EDGE boundary")
    assert [mark[:2] for mark in marked(clean(raw, **UNFILTERED), "Cz")] == [("spike", 15)]
    raw[0, :] = 1e-6 * x
    assert not marked(clean(raw, **UNFILTERED), "Cz")


def test_at_most_two_eog_channels_are_used_and_every_channel_s_marks_count():
    channels = dict.fromkeys(["Cz", "Pz", "E1", "E2", "E3"], waves() + 100 * bump())
    cleaned = clean(recording(channels, ["eeg"] * 2 + ["eog"] * 3))
    assert facts(cleaned, "checks")["eye_channels"] == ["E1", "E2"]
    assert facts(cleaned, "marks")["counts"] == [2]


@pytest.mark.parametrize(
    ("frequency", "size", "slow"),
    [(0.5, 0.17, 0.17), (1, 0.83, 0.83), (1.5, 1, 1), (6, 1, 0.83), (7, 1, 0), (40, 0.83, 0)],
)
def test_the_survey_s_bands(frequency, size, slow):
    # A Hann window leaves two thirds of a tone's power in its bin, and a sixth in each beside it.
    x = np.sqrt(2) * np.cos(2 * np.pi * frequency * TIME)
    row = Survey(recording({"Cz": x}), [(0, TIME.size)]).channels.loc["Cz"]
    assert row[["size", "slow"]].to_numpy(float) ** 2 * np.log(2) == pytest.approx(
        [size, slow], abs=0.02
    )


def test_the_fall_of_a_spectrum():
    time = np.arange(8 * RATE) / RATE
    x = 100.0 * (time % 2 == 1)  # A flat spectrum, of height 100 in each bin.
    for frequency, share in ((2, 5 / 6), (7, 1), (12, 5 / 6), (13, 0)):
        tone = 10 * np.sin(2 * np.pi * frequency * time)  # It has 1,000 in its own bin.
        table = Survey(recording({"Cz": x + tone}), [(0, time.size)]).channels
        assert table["fall"].item() == pytest.approx(1 + 150 * share / 21, rel=0.03)


@pytest.mark.parametrize(("pieces", "chance"), [(5, 9.6), (60, 2.92), (130, 2.92)])
def test_hum_is_found_only_beyond_chance(pieces, chance):
    time = np.arange(2 * pieces * RATE) / RATE

    def notched(ratios):
        x = 100.0 * (time % 2 == 1)
        for line, ratio in ratios.items():  # A tone of 1 adds half the floor to its three bins.
            x = x + np.sqrt(2 * (ratio - 1)) * np.sin(2 * np.pi * line * time)
        notch = facts(clean(recording({"Cz": x}), artefacts=False, highpass=None), "notch")
        return notch and notch["lines"]

    assert notched({60: 0.96 * chance}) is None
    assert notched({60: 1.04 * chance, 80: 0.96 * chance}) == [60]
    assert notched({60: 1.04 * chance, 80: 1.04 * chance}) == [60, 80]  # Where 120 Hz folds to.
