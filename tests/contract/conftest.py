import pytest
from contract.modules import make


@pytest.fixture
def module(name, device):
    return make(name).to(device)
