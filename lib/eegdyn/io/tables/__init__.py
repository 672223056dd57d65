"""Tables: text and spreadsheets, their layout, their columns and their clocks."""
