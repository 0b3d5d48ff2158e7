from types import SimpleNamespace

import pytest

from tasep_exact import clock as clock_module


@pytest.fixture
def clock(monkeypatch):
    """The clock of every budget. It stands at `now` until a test moves it."""
    fake = SimpleNamespace(now=0, monotonic=lambda: fake.now)
    monkeypatch.setattr(clock_module, "time", fake)
    return fake
