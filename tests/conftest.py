from functools import cache
from pathlib import Path

import pytest

from derive.model.loading import load_model, model_from_text

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def paper():
    """A bundled paper's model, by name."""
    return cache(lambda name: load_model(ROOT / "derive" / "papers" / f"{name}.toml"))


@pytest.fixture(scope="session")
def model_of():
    """The model that a TOML text describes."""
    return cache(model_from_text)
