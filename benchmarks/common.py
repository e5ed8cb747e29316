"""The peers, called as their own command lines call them, a stopwatch, and a table printer."""

import time
import warnings
from collections.abc import Callable, Sequence
from statistics import median

import cv2
import numpy as np
import torch
from daltonlens import simulate
from torch import Tensor

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # it imports pkg_resources
    from daltonize import daltonize as _daltonize

Work = Callable[[], object]
_SIMULATORS = {
    "brettel": simulate.Simulator_Brettel1997,
    "vienot": simulate.Simulator_Vienot1999,
    "machado": simulate.Simulator_Machado2009,
}


def to_array(image: Tensor) -> np.ndarray:
    return image.permute(1, 2, 0).contiguous().cpu().numpy()


def to_tensor(array: np.ndarray) -> Tensor:
    return torch.from_numpy(np.atleast_3d(array).copy()).permute(2, 0, 1).contiguous()


def daltonlens(rgb: np.ndarray, model: str) -> np.ndarray:
    return _SIMULATORS[model]().simulate_cvd(rgb, simulate.Deficiency.DEUTAN, 1.0)


def daltonize(rgb: np.ndarray, deficiency: str = "deutan") -> np.ndarray:
    linear = _daltonize.gamma_correction(rgb.astype(np.float16), 2.4)
    return np.asarray(_daltonize.array_to_img(_daltonize.daltonize(linear, deficiency[0]), 2.4))


def opencv_decolor(rgb: np.ndarray) -> np.ndarray:
    return cv2.decolor(np.ascontiguousarray(rgb[..., ::-1]))[0]


def seconds(work: Work, device: torch.device) -> float:
    def finish() -> None:
        if device.type != "cpu":
            torch.accelerator.synchronize(device)

    finish()
    start = time.perf_counter()
    work()
    finish()
    return time.perf_counter() - start


def race(ours: Work, theirs: Work, device: torch.device, rounds: int) -> tuple[float, float, float]:
    """The two median times and the median of their ratio, over interleaved rounds that follow one to warm up."""
    times = [(seconds(ours, device), seconds(theirs, device)) for _ in range(rounds + 1)][1:]
    return median(a for a, _ in times), median(b for _, b in times), median(b / a for a, b in times)


def header(*columns: str) -> None:
    print()
    row(columns)
    row(["---"] * len(columns))


def row(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
