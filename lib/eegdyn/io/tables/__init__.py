"""Tables: text and spreadsheets, their layout, their columns and their clocks."""

from eegdyn.io.tables.small import read_cells as read_cells
