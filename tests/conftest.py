from functools import cache

import matplotlib
import pytest

from eegdyn import datasets

matplotlib.use("agg")


@cache
def asks_for_recordings(test_file):
    return "datasets.require(" in test_file.read_text(encoding="utf-8")


@pytest.hookimpl(tryfirst=True)  # Before `-m` chooses among the tests.
def pytest_collection_modifyitems(items):
    """Mark each test whose result may depend on the recordings, for `make retest`."""
    for item in items:
        takes_them = "recordings" in getattr(item, "fixturenames", ())
        runs_a_notebook = item.get_closest_marker("notebook") is not None
        if takes_them or runs_a_notebook or asks_for_recordings(item.path):
            item.add_marker("recordings")


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch):
    monkeypatch.setenv("EEGDYN_OFFLINE", "1")


@pytest.fixture
def recordings():
    try:
        return datasets.require()
    except datasets.DataUnavailableError:
        pytest.skip("the real recordings are not here; set EEGDYN_DATA or run `eegdyn fetch`")
