"""Fit the stage network's weights, which are the package's "refitted" ones, and run the thesis's metamer experiment.

python benchmarks/stage_network.py
"""

from common import header, row

from cvdtorch import SpectralSimulate, StageNetwork, color, spectral

OBSERVERS = (None, "protan", "deutan", "tritan")
WAVELENGTHS = range(400, 701, 10)

header("observer", "objective, published", "CMA-ES", "autograd", "weights from CMA-ES")
for name in OBSERVERS:
    published = "" if name == "tritan" else f"{spectral.stage_objective(StageNetwork(name, weights='published')):.4f}"
    by_cma, by_autograd = (spectral.fit_stage_weights(name, optimizer=optimizer) for optimizer in ("cma", "autograd"))
    weights = ", ".join(f"{weight:.5f}" for weight in by_cma.weights.tolist())
    row([name or "normal", published, f"{by_cma.objective:.4f}", f"{by_autograd.objective:.4f}", weights])

header("spectra matched under", *(f"CIE76, {name or 'normal'}" for name in OBSERVERS))
for functions in ("cie2006", "cie1931"):
    cube = spectral.metamers(WAVELENGTHS, observer=functions)[..., None, None]
    labs = [color.rgb_to_lab(SpectralSimulate(name, wavelengths=WAVELENGTHS)(cube)) for name in OBSERVERS]
    row([functions, *(f"{color.cie76(*lab).item():.2f}" for lab in labs)])
