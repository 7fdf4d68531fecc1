"""How fast the fits are, as ratios to peers in the same run. Run it on an idle machine."""

import argparse

import common
import races
import reading
import scaling
from threadpoolctl import threadpool_limits

PARTS = {
    "hardware": races.machine,
    "cross_validation": races.cross_validation,
    "paths": races.paths,
    "workflow": races.workflow,
    "screen": races.screen,
    "posterior_speed": races.posterior,
    "floor": races.floor,
    "family_speed": races.families,
    "reading": reading.tables,
    "scaling": scaling.growth,
    "compiling": scaling.compiling,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="of the workflow")
    parser.add_argument("--targets", type=int, default=100, help="of the screen")
    with threadpool_limits(1):
        common.main(PARTS, parser)
