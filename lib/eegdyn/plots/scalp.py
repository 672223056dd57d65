"""Values per electrode, drawn on a head."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import as_signal
from eegdyn.plots.charts import panels


def _label_electrodes(ax: Axes) -> None:
    """Replace the names that MNE writes over the electrodes by a ring and a legible label."""
    backing = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    for text in list(ax.texts):
        name = text.get_text()
        place = text.get_position()
        text.remove()
        if not name:
            continue
        ax.plot(*place, "o", ms=7, markerfacecolor="none", markeredgecolor="black")
        # Above the ring, so that the label does not hide the colour that it points to.
        ax.annotate(
            name,
            place,
            xytext=(0, 8),
            textcoords="offset points",
            ha="center",
            va="bottom",
            size=8.5,
            bbox=backing,
        )


def scalp_map(
    ax: Axes,
    values: ArrayLike,
    info: mne.Info,
    *,
    title: str = "",
    label: str | None = None,
    vlim: tuple[float, float] | None = None,
    cmap: str = "viridis",
    named: Sequence[str] = (),
    **options: Any,
) -> AxesImage:
    """Draw one value per EEG channel of `info` on a head seen from above, nose up.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    values : array_like, shape (channels,)
        In the order of the EEG channels of `info`.
    info : mne.Info
        Channel names and positions.
    title : str
        Shown above the head.
    label : str, optional
        If given, a colour bar is added with this label.
    vlim : (float, float), optional
        Limits of the colour scale; by default the range of `values`.
    cmap : str
        Colour map.
    named : sequence of str
        Electrodes to ring and label, such as ``["C3", "C4"]``.
    **options
        Passed to :func:`mne.viz.plot_topomap`, for example ``mask``.

    Returns
    -------
    matplotlib.image.AxesImage
        The image, for a colour bar shared by several heads.
    """
    values = as_signal(values, "values")
    eeg = mne.pick_info(info, mne.pick_types(info, eeg=True, exclude=()))
    if values.size != eeg["nchan"]:
        raise ValueError(
            f"values has {values.size} entries for {eeg['nchan']} EEG channels; pass one each."
        )
    unknown = [name for name in named if name not in eeg.ch_names]
    if unknown:
        raise ValueError(f"named has {unknown}, which info lacks; choose from {eeg.ch_names}.")

    limits = vlim or (np.min(values), np.max(values))
    options = {"contours": 0, "res": 96, **options}
    if named:
        options["names"] = [name if name in named else "" for name in eeg.ch_names]
    image, _ = mne.viz.plot_topomap(
        values, eeg, axes=ax, vlim=limits, cmap=cmap, show=False, **options
    )
    if named:
        _label_electrodes(ax)
    ax.set_title(title)
    if label is not None:
        ax.figure.colorbar(image, ax=ax, label=label, shrink=0.7)
    return image


def scalp_maps(
    maps: Mapping[str, ArrayLike],
    info: mne.Info,
    label: str,
    *,
    centre: float | None = None,
    marked: Mapping[str, ArrayLike] | None = None,
    named: Sequence[str] = (),
) -> Figure:
    """Draw a row of titled heads on one colour scale, as :func:`scalp_map` draws each.

    With `centre`, the colours diverge from that value. `marked` holds, under a map's title, a
    truth value for each channel that is to be ringed. The electrodes in `named` are labelled on
    every head.
    """
    figure, axes = panels(len(maps), height=min(2.8, 0.5 + 7 / len(maps)))
    every_value = np.array(list(maps.values()))
    low = every_value.min()
    high = every_value.max()
    if centre is not None:
        reach = max(high - centre, centre - low)
        low = centre - reach
        high = centre + reach
    for ax, (title, values) in zip(axes, maps.items(), strict=True):
        image = scalp_map(
            ax,
            values,
            info,
            title=title,
            vlim=(low, high),
            cmap="viridis" if centre is None else "RdBu_r",
            named=named,
            mask=np.asarray(marked[title]) if marked and title in marked else None,
            mask_params={"markersize": 6},
        )
    figure.colorbar(image, ax=axes, label=label, shrink=0.75)
    return figure
