"""Let one part of the page fail alone, and say so on the page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from eegdyn.plots.display import png_uri


class Parts:
    """Makes the parts of one page, and keeps a sentence on each that is `missing`."""

    def __init__(self) -> None:
        self.missing: list[str] = []

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Go on after the block even if it fails, and close the figures that it left open."""
        before = set(plt.get_fignums())
        try:
            yield
        except Exception as error:  # The table is made, and the rest of its report is worth having.
            self.missing.append(f"{what} could not be made: {str(error) or type(error).__name__}")
            for number in set(plt.get_fignums()) - before:
                plt.close(number)

    def picture(self, what: str, draw: Callable[..., Figure | None], *given: Any) -> str:
        """A figure as a data URI, or "" if there is none."""
        with self.attempt(what):
            figure = draw(*given)
            return png_uri(figure) if figure else ""
        return ""
