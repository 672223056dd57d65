"""Files in, ``mne.io.Raw`` out."""

from eegdyn.io.channels.kinds import place_channels
from eegdyn.io.quality import channel_quality
from eegdyn.io.reader import read_recording, reading_notes
from eegdyn.io.request import ReadingWarning

__all__ = ["ReadingWarning", "channel_quality", "place_channels", "read_recording", "reading_notes"]
