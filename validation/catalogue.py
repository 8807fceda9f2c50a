"""All comparisons, in the order of the page."""

import importlib

from validation.comparison import ALL

for module in (
    "manual",
    "fronts",
    "hot_tank",
    "adsorption",
    "ice",
    "buffer",
    "chillers",
    "energyplus_chillers",
    "air",
    "turbine",
    "pipe",
    "nist_plant.left_out",
):
    importlib.import_module(f"validation.{module}")

COMPARISONS = list(ALL)
