"""Raw in, Raw out: filters, reference and rate, and marks on what no filter can mend."""

from eegdyn.cleaning.artefacts import reasons
from eegdyn.cleaning.history import applied
from eegdyn.cleaning.pipeline import clean
from eegdyn.cleaning.settings import Cleaning
from eegdyn.cleaning.window_faults import faults

__all__ = ["Cleaning", "applied", "clean", "faults", "reasons"]
