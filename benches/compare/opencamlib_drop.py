"""Drops an OpenCAMLib cutter at some points, and prints the seconds that the dropping alone took.

Usage: opencamlib_drop.py MESH.stl POINTS HEIGHTS THREADS Wall|Cpu CUTTER SIZE...
MESH.stl is binary. POINTS holds x, y and the lowest z of each point, and HEIGHTS gets each z, as native doubles.
"""

import importlib
import struct
import sys
import time
from array import array
from pathlib import Path


def main() -> None:
    ocl = importlib.import_module("opencamlib.ocl")
    mesh, points, heights, threads, clock_name, cutter_name, *sizes = sys.argv[1:]
    surface = ocl.STLSurf()
    for values in struct.iter_unpack("<12x9f2x", Path(mesh).read_bytes()[84:]):
        surface.addTriangle(ocl.Triangle(*(ocl.Point(*values[first : first + 3]) for first in (0, 3, 6))))
    cutter = getattr(ocl, cutter_name)(*map(float, sizes))
    batch = ocl.BatchDropCutter()
    batch.setSTL(surface)
    batch.setCutter(cutter)
    batch.setThreads(int(threads))
    for point in struct.iter_unpack("=3d", Path(points).read_bytes()):
        batch.appendPoint(ocl.CLPoint(*point))
    clock = time.process_time if clock_name == "Cpu" else time.perf_counter
    start = clock()
    batch.run()
    seconds = clock() - start
    Path(heights).write_bytes(array("d", (point.z for point in batch.getCLPoints())).tobytes())
    print(f"\n{seconds}")


if __name__ == "__main__":
    main()
