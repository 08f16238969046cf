"""Times zzheat, FEniCSx and CalculiX on the parts in prm/, each from a mesh file to the probes."""
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))
from running import PROGRAM, ROOT, solve  # noqa: E402

FOLDER = Path(os.environ.get("PEER_BUILD") or PROGRAM.parent / "peers").resolve()
PACKAGES = ["fenics-dolfinx=0.11", "python-gmsh", "calculix"]


@dataclass
class Part:
    """A peer's entry is the size of its mesh, and then its arguments. They are tuned against the references."""
    case: str
    size: float
    references: tuple
    peers: dict


PARTS = {
    "sink": Part("sink", 6, (97.77, 93.63, 72.13), {"fenicsx": "6 2 amg", "calculix": "3 iterative"}),
    "flange": Part("flange", 16, (215.88, 110.79, 241.98, 267.93), {"fenicsx": "12 2 direct 12", "calculix": "16 spooles 60"}),
    "package": Part("package", 5, (86.35, 61.24, 55.49), {"fenicsx": "5 4 direct", "calculix": "1.2 iterative"}),
    "large flange": Part("flange", 2.9, (215.88, 110.79, 241.98, 267.93), {"fenicsx": "2.9 2 jacobi 8"}),
}


def install_peers():
    if (FOLDER / "conda" / "bin" / "ccx").exists():
        return
    manager = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if manager is None:
        sys.exit("FEniCSx and CalculiX come from conda-forge: install micromamba, mamba or conda first")
    subprocess.run([manager, "create", "-y", "-q", "-p", FOLDER / "conda", "-c", "conda-forge", *PACKAGES], check=True)


def mesh_of(case, size):
    path = FOLDER / f"{case}-{float(size):g}.msh"
    if not path.exists():
        subprocess.run(["gmsh", "-3", "-bin", ROOT / "prm" / f"{case}.geo", "-setnumber", "size", str(size), "-o", path],
                       check=False, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)  # it fails on inverted elements
    return path


def run_peer(peer, part):
    size, *arguments = part.peers[peer].split()
    programs, mesh = FOLDER / "conda" / "bin", mesh_of(part.case, size)
    start = time.perf_counter()
    printed = subprocess.run([programs / "python", HERE / "peers" / f"{peer}_part.py", part.case, mesh, *arguments],
                             env={**os.environ, "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"},
                             check=True, stdout=subprocess.PIPE, text=True).stdout
    return {"seconds": time.perf_counter() - start, **json.loads(printed.splitlines()[-1])}


def run_zzheat(part):
    run = solve(ROOT / "prm" / f"{part.case}.prm", {"Geometry/File": mesh_of(part.case, part.size), "Output/Fields": "false"})
    return {**run, "seconds": run["wall"]}


def compare(name, best_times):
    part, results = PARTS[name], {}

    def timed(who):
        results[who] = run_zzheat(part) if who == "zzheat" else run_peer(who, part)
        return results[who]["seconds"]

    times = best_times({who: lambda who=who: timed(who) for who in ("zzheat", *part.peers)})
    ours = results["zzheat"]
    print(f"{name}: largest bar {max(ours['probe_errors']):.3f}, {ours['peak_memory_mb']:.0f} MB")
    for who, seconds in times.items():
        error = max(abs(found - true) for found, true in zip(results[who]["probes"], part.references, strict=True))
        print(f"  {who:12}{seconds:7.2f} s {seconds / times['zzheat']:6.2f} times zzheat's, error {error:.3f}", flush=True)
