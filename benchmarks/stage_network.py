"""Fit the stage network's weights, which are the package's "refitted" ones, and run the thesis's two experiments.

python benchmarks/stage_network.py [CUBE]

CUBE holds reflectances, such as a scene of CAVE. On it the network is compared with Viénot's model, as in section 4.2.
"""

import sys

from common import header, row

from cvdtorch import Simulate, SpectralSimulate, StageNetwork, color, spectral
from cvdtorch.io import read_spectral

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

for path in sys.argv[1:]:
    scene = read_spectral(path)
    picture = color.xyz_to_rgb(spectral.SpectrumToXyz(scene.wavelengths)(scene.values)).clamp(0, 1)
    blue = color.rgb_to_lab(picture)[2] < -20
    header("observer", "weights", "mean CIE76", f"blue pixels ({blue.float().mean():.1%})", "95th percentile")
    for name in OBSERVERS[:3]:
        rival = color.rgb_to_lab(Simulate(name, model="vienot")(picture) if name else picture)
        for weights in ("published", "refitted"):
            seen = SpectralSimulate(name, wavelengths=scene.wavelengths, weights=weights)(scene.values).detach()
            apart = color.cie76(color.rgb_to_lab(seen), rival)
            row(
                [
                    name or "normal",
                    weights,
                    *(f"{x:.1f}" for x in (apart.mean(), apart[blue].mean(), apart.quantile(0.95))),
                ]
            )
