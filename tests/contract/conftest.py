import pytest
from contract.modules import make

# Temporary: cases that wait for a method's own change.
PENDING = set()


@pytest.fixture(autouse=True)
def pending(request):
    if request.node.name.removeprefix("test_").replace("cpu-", "").replace("-cpu", "") in PENDING:
        request.applymarker(pytest.mark.xfail(run=False))


@pytest.fixture
def module(name, device):
    return make(name).to(device)
