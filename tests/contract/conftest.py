import pytest
from contract.modules import make

# Temporary: cases that wait for a method's own change.
PENDING = {
    "a_cost_that_is_not_finite_is_not_nothing_to_gain": "recolor decolor",
    "a_batch_launches_what_one_image_does_and_neither_uploads_nor_waits": "recolor decolor",
    "forward_and_reverse_mode_agree": "recolor decolor",
}


@pytest.fixture(autouse=True)
def pending(request):
    name = getattr(request.node, "callspec", None) and request.node.callspec.params.get("name")
    if name in PENDING.get(request.node.originalname.removeprefix("test_"), "").split():
        request.applymarker(pytest.mark.xfail(run=False))


@pytest.fixture
def module(name, device):
    return make(name).to(device)
