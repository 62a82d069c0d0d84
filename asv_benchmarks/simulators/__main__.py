"""Prints the measurements that docs/workers.md and docs/saving-evaluations.md describe."""

import argparse

from . import faults, memory, staleness, utilisation

PARTS = {
    "utilisation": utilisation.main,
    "staleness": staleness.main,
    "faults": faults.main,
    "memory": memory.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--algorithm", default="auto")
    arguments = parser.parse_args()
    PARTS[arguments.part](arguments.algorithm)
