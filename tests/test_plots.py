"""What the figures promise. That every drawing runs is shown by the notebooks."""

import base64
import re

import matplotlib.pyplot as plt
import mne
import pytest

from eegdyn import datasets, plots
from eegdyn.plots import display, explorers


def test_an_explorer_stores_every_frame_in_order(monkeypatch):
    drawn, shown = [], []
    monkeypatch.setattr(explorers, "display_figure", lambda *parts: shown.append(parts[-1]))

    def draw(*values):
        drawn.append(values)
        return plt.figure(figsize=(1, 1))

    plots.explorer(draw, {"a": [1, 2], "b": "xyz"}, "caption", "alt")
    assert drawn == [(a, b) for a in (1, 2) for b in "xyz"]
    assert re.findall(r"100%;display:(\w+)", shown[0]) == ["none", "block"] + 4 * ["none"]
    with pytest.raises(ValueError, match="81 frames"):
        plots.explorer(draw, {"a": range(9), "b": range(9)}, "caption", "alt")


@pytest.mark.parametrize("simulated", [True, False])
def test_only_stand_ins_get_a_notice(simulated, monkeypatch):
    shown = []
    monkeypatch.setattr(display, "display_html", lambda html, _: shown.append(html))
    plots.notice(datasets.Recordings(simulated))
    assert len(shown) == simulated


@pytest.fixture
def displayed(monkeypatch):
    shown = []
    monkeypatch.setattr(
        "IPython.display.display", lambda bundle, **how: shown.append((bundle, how))
    )
    return shown


def test_a_figure_is_a_standard_image_with_alt_text_and_a_caption(displayed):
    plots.show(plt.figure(figsize=(1, 1)), "name", "a < b", "What it shows")
    (image, how), (caption, _) = displayed
    assert base64.b64decode(image["image/png"]).startswith(b"\x89PNG") and "text/html" not in image
    assert how["metadata"]["image/png"] == {"alt": "What it shows"}
    assert 'id="name"' in caption["text/html"] and "a &lt; b" in caption["text/html"]


def test_an_explorer_s_still_image_is_the_frame_that_it_starts_on(displayed):
    def draw(width):
        return plt.figure(figsize=(width, 1))

    plots.explorer(draw, {"width": [1, 2, 3]}, "caption", "alt", start=[3])
    bundle = displayed[0][0]
    frames = re.findall(r'base64,([^"]+)"[^>]*display:(\w+)', bundle["text/html"])
    assert frames[2] == (bundle["image/png"], "block") and frames[1][0] != frames[2][0]
    with pytest.raises(ValueError, match="start=7"):
        plots.explorer(draw, {"width": [1, 2, 3]}, "caption", "alt", start=[7])


def test_a_scalp_map_labels_the_named_electrodes_on_their_own_sides():
    info = mne.create_info(["C4", "Fz", "C3", "Oz", "Cz"], 100, "eeg").set_montage("biosemi64")
    figure, ax = plt.subplots()
    plots.scalp_map(ax, range(5), info, named=["C3", "C4"])
    across = {label.get_text(): label.xy[0] for label in ax.texts}
    assert across.keys() == {"C3", "C4"}
    assert across["C3"] < 0 < across["C4"]
    with pytest.raises(ValueError, match="named has .*C5"):
        plots.scalp_map(ax, range(5), info, named=["C5"])
    plt.close(figure)
