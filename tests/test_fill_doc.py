import inspect

import pytest

from eegdyn._runtime.docs import filler


def test_a_description_is_filled_in_at_its_placeholder_s_margin():
    @filler({"size": "\n    size : int\n        100 % of it.\n    "})
    def function(size):
        """Measure 5 % of %(size)s.

        Parameters
        ----------
        %(size)s
        """

    lines = inspect.getdoc(function).splitlines()
    assert lines[0] == "Measure 5 % of %(size)s."
    assert lines[-2:] == ["size : int", "    100 % of it."]


def test_an_unknown_placeholder_is_an_error():
    def function():
        """Measure.

        %(nothing)s
        """

    with pytest.raises(KeyError, match="nothing"):
        filler({})(function)
