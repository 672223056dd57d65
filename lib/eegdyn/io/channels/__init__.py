"""Channels: their names, kinds, units and health."""
