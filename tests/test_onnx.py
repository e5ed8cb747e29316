"""Exported maps, run by onnxruntime."""

import onnxruntime
import pytest
import torch
from support import level_gap, noise

import cvdtorch as cvd

SAMPLE = noise(1, 3, 16, 16)
MAPS = {
    "brettel": lambda: cvd.Simulate("tritan", 0.8),
    "machado": lambda: cvd.Simulate("deutan", torch.tensor(0.35), "machado"),
    "recolor": lambda: cvd.Recolor("deutan").fit(SAMPLE),
}


@pytest.mark.parametrize(
    ("name", "dtype"), [("brettel", torch.uint8), ("machado", torch.float32), ("recolor", torch.uint8)]
)
def test_a_map_runs_in_onnxruntime_at_any_size(name, dtype):
    module, free = MAPS[name]().eval(), {0: "batch", 2: "height", 3: "width"}
    program = torch.onnx.export(module, (noise(2, 3, 8, 9, dtype=dtype),), dynamic_shapes=(free,), verbose=False)
    session = onnxruntime.InferenceSession(program.model_proto.SerializeToString(), providers=["CPUExecutionProvider"])
    image = noise(3, 3, 40, 21, seed=1, dtype=dtype)
    image[..., 0, :2] = torch.tensor([0, 255 if dtype == torch.uint8 else 1])
    result = torch.from_numpy(session.run(None, {session.get_inputs()[0].name: image.numpy()})[0])
    assert result.dtype == dtype
    assert level_gap(result, module(image)) <= (1 if dtype == torch.uint8 else 0.01)
