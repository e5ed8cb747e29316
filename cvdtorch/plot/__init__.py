"""Pictures for notebooks and reports. The functions that take or return axes or figures need the ``plot`` extra."""

from cvdtorch.plot.checking import check_figure, recolor_colormap
from cvdtorch.plot.figures import illuminant_lines, lab_cloud, recolor_figure, simulate_figure
from cvdtorch.plot.repairing import repair_figure
from cvdtorch.plot.samples import dot_plate, line_chart
from cvdtorch.plot.sheets import compare, sheet

__all__ = [
    "check_figure",
    "compare",
    "dot_plate",
    "illuminant_lines",
    "lab_cloud",
    "line_chart",
    "recolor_colormap",
    "recolor_figure",
    "repair_figure",
    "sheet",
    "simulate_figure",
]
