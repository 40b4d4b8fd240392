import pytest
from harness import ROOT


@pytest.fixture(autouse=True)
def from_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::suppose.SupposeWarning")
