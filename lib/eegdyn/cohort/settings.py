"""The one list of the measures' settings, from which flags and the extractor's parameters come."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from inspect import cleandoc
from math import inf
from typing import Any

from eegdyn._runtime.checks import band, positive, whole
from eegdyn._runtime.spelling import argument

SHORTEST_SECONDS = 2.0


def _setting(default: float, unit: str, meaning: str, least: int | None = 1) -> Any:
    return field(default=default, metadata={"unit": unit, "meaning": meaning, "least": least})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of the measures. Each is a column of the table.

    Attributes
    ----------
    """

    window: float = _setting(16.0, "S", "seconds in a window; windows do not overlap")
    decimals: int = _setting(
        5, "L", "the word graph's step in decimals of a volt: 5 is 10 uV", None
    )
    word_length: int = _setting(4, "N", "samples in a word")
    step: int = _setting(1, "K", "samples from one word to the next")
    cycle_budget: int = _setting(200_000, "N", "work for a count of cycles, before it is sampled")
    recurrence_sd: float = _setting(0.1, "SD", "the recurrence threshold, in SDs of the window")
    dimension: int = _setting(2, "N", "dimension of the embedding for recurrence")
    delay: int = _setting(1, "N", "delay of the embedding for recurrence, in samples")
    slow_cutoff: float = _setting(1.0, "HZ", "top of the coupling's slow band, in Hz")
    gamma_low: float = _setting(30.0, "HZ", "bottom of the coupling's fast band, in Hz")
    gamma_high: float = _setting(85.0, "HZ", "top of the coupling's fast band, in Hz")
    levels: int = _setting(6, "N", "equally filled levels, for symbols and irreversibility", 2)
    symbol_length: int = _setting(2, "N", "symbols in a word; irreversibility always takes three")
    symbol_delay: int = _setting(1, "N", "samples between the symbols of a word")
    surrogates: int = _setting(
        0, "N", "IAAFT surrogates of each window for z-scores, such as 19", 0
    )
    seed: int = _setting(0, "N", "with a window's samples, it fixes its surrogates and twins", 0)

    def __post_init__(self) -> None:
        for setting in fields(self):
            name, value = setting.name, getattr(self, setting.name)
            if setting.type is int:
                object.__setattr__(self, name, whole(value, name, setting.metadata["least"]))
            else:
                object.__setattr__(self, name, positive(value, name))
        band((self.gamma_low, self.gamma_high), inf, "(gamma_low, gamma_high)")
        if self.window < SHORTEST_SECONDS:
            given = argument("window", self.window)
            raise ValueError(f"{given} is too short; pass at least {SHORTEST_SECONDS:g} seconds.")
        if self.slow_cutoff >= self.gamma_low:
            given = argument("slow_cutoff", self.slow_cutoff)
            raise ValueError(f"{given} must lie below the fast band.")
        if self.surrogates == 1:
            given = argument("surrogates", 1)
            raise ValueError(f"{given} gives no spread for a z-score; pass 0, or 19 or more.")


def described(names: Iterable[str]) -> str:
    """These settings as the entries of a docstring, in the words that their flags' help has."""
    by_name = {setting.name: setting for setting in fields(Settings)}
    entries = []
    for name in names:
        setting = by_name[name]
        kind = "int" if setting.type is int else "float"
        meaning = setting.metadata["meaning"]
        entries.append(f"{name} : {kind}\n    {meaning[0].upper()}{meaning[1:]}.")
    return "\n".join(entries)


_EVERY_SETTING = described(setting.name for setting in fields(Settings))
Settings.__doc__ = f"{cleandoc(Settings.__doc__ or '')}\n{_EVERY_SETTING}"
DEFAULTS = Settings()
