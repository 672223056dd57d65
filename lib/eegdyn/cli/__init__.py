"""The ``eegdyn`` command."""

from eegdyn.cli.command import main

__all__ = ["main"]
