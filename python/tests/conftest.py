import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]


@pytest.fixture
def fixtures():
    return PROJECT / "fixtures"


@pytest.fixture
def command():
    """The `switchlearn` that was installed beside this interpreter."""
    return str(Path(sys.executable).with_name("switchlearn"))


@pytest.fixture
def tank():
    """Halves its level, but from the second `miss` in a row lets it grow by half."""

    def run(x0, events):
        levels, misses = [x0], 0
        for event in events:
            misses = misses + 1 if event == "miss" else 0
            levels.append(levels[-1] * (1.5 if misses >= 2 else 0.5))
        return levels

    return run
