"""The descriptions of the arguments that several of this package's functions share."""

from eegdyn._runtime.docs import filler

DESCRIPTIONS = {
    "model": """
        model : Model
            The automaton: its network, thresholds and share of inhibitory cells. ``PRESETS`` holds
            those of the thesis.
        """,
    "layout": """
        rewiring : float, optional
            Probability p that a link's far end is moved to a random cell. By default 0.1 for a
            small-world network (the thesis gives no value) and 0 for a local one.
        spread : float, optional
            Standard deviation of the reach, in cells; a cell is linked to as many of the next
            cells as its reach. The reach is then gamma-distributed. By default 0 for a small-world
            network; dealing gives a local one about ``sqrt(links / cells)``.
        """,
    "potential": """
        potential : array_like, shape (..., steps)
            The automaton's summed potential after each step, in any unit.
        """,
    "step_duration": """
        step_duration : float
            How long one step of the automaton lasts, in seconds.
        """,
    "electrode": r"""
        synaptic_decay : float
            Time constant of the synaptic kernel (:math:`\tau`) in seconds, or 0 for none.
        background_share : float
            The background's share of the power between 1 and 30 Hz (b), from 0 for none to 1.
        background_exponent : float
            How steeply its power falls (:math:`\beta`): 0 is white noise, 1 pink and 2 brown.
        """,
}

fill_doc = filler(DESCRIPTIONS)
