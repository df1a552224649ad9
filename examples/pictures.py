"""Draw the pictures of the manual: python examples/pictures.py docs/images"""

import sys
from pathlib import Path

import survsig

here = Path(__file__).parent
folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")

cooling = survsig.load(here / "cooling.survsig")
curve = survsig.survival(cooling, survsig.load_data(here / "cooling-tests.csv"))
survsig.save_plot(
    curve, folder / "survival.png", title="Cooling water", unit="hours", at=1500, require=0.9
)
survsig.save_plot(survsig.signature(cooling), folder / "signature.png")

plant = here / "plant.xml"
survsig.save_plot(survsig.sequences(plant, at=24), folder / "event-tree.png")
survsig.save_plot(survsig.load(plant, top="no-cooling"), folder / "tree.png", at=24)

town = survsig.load(here / "town.inp")
survsig.save_plot(survsig.supply(town, probability=0.001), folder / "town.png")
