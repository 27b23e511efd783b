"""Compares upscale from an array with the command, as whole processes, and fails beyond 10 % more time or memory.

Both start from the same .npy file, and take turns. The best time of each counts.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import msgfem

ALLOWED = 1.10

FROM_ARRAY = """
import json, sys, numpy, msgfem
result = msgfem.upscale(numpy.load(sys.argv[1]), phases={sys.argv[2]: 1.0}, axis="z", scheme="fv")
json.dump({"tortuosity": result.tortuosity, "peak_memory_bytes": result.peak_memory_bytes}, sys.stdout)
"""


def measure(command: list[str]) -> tuple[float, float, float]:
    """Return the seconds, the peak memory in MiB and the tortuosity of one run."""
    start = time.perf_counter()
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return time.perf_counter() - start, result["peak_memory_bytes"] / 2**20, result["tortuosity"]["fv"]["z"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image")
    parser.add_argument("--phase", required=True, help="the value or the range that conducts")
    parser.add_argument("--command", default="msgfem")
    parser.add_argument("--runs", type=int, default=5)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        image = str(Path(scratch, "image.npy"))
        np.save(image, msgfem.read(given.image))
        commands = ([given.command, "upscale", image, f"--phase={given.phase}=1", "--axis=z", "--scheme=fv", "--json"],
                    [sys.executable, "-c", FROM_ARRAY, image, given.phase])
        runs = np.array([[measure(command) for command in commands] for _ in range(given.runs)])
    seconds, memory, tortuosity = runs[..., 0].min(0), np.median(runs[..., 1], 0), runs[0, :, 2]
    print(f"{'':8}{'seconds':>10}{'MiB':>10}{'tortuosity':>12}")
    for i, name in enumerate(["command", "Python"]):
        print(f"{name:8}{seconds[i]:10.2f}{memory[i]:10.0f}{tortuosity[i]:12.6f}")
    ratios = seconds[1] / seconds[0], memory[1] / memory[0]
    print(f"{'ratio':8}{ratios[0]:10.3f}{ratios[1]:10.3f}")
    if max(ratios) > ALLOWED or not np.isclose(*tortuosity, rtol=1e-6):
        sys.exit("Python is more than 10 % behind the command, or its answer differs.")


if __name__ == "__main__":
    main()
