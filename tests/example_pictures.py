"""Runs the worked examples and draws doc/NAME.png from their output. Start it through with_plots,
with ZZHEAT_MORE_PACKAGES=python3-meshio."""
import argparse
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from PIL import Image

from running import ROOT, zzheat

COLOURS = "inferno"


def frame(directory, number=-1):
    return meshio.read(sorted(directory.glob("*.vtu"))[number])


def paint(axes, mesh, levels, scale=1e3, mirror=(1, 1), colours=COLOURS, lines=None):
    """Fills a plane mesh with its temperature, and perhaps draws isotherms."""
    quads = mesh.cells_dict.get("quad")
    triangles = mesh.cells_dict["triangle"] if quads is None else np.vstack([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
    field = (*(mesh.points[:, :2] * mirror * scale).T, triangles, mesh.point_data["temperature"].ravel())
    filled = axes.tricontourf(*field, levels=levels, cmap=colours, extend="both")
    if lines:
        axes.tricontour(*field, **lines)
    axes.set_aspect("equal")
    return filled


def histories(axes, directory, labels, unit, corner="upper right"):
    time, *probes = np.loadtxt(directory / "probes.csv", delimiter=",", skiprows=1).T
    for values, label in zip(probes, labels):
        axes.plot(time, values, label=label)
    axes.set(xlabel="time (s)", ylabel=f"temperature ({unit})", xlim=(time[0], time[-1]))
    axes.legend(frameon=False, loc=corner)


def faces_of(mesh):
    sides = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
    return mesh.cells_dict["hexahedron"][:, sides].reshape(-1, 4)


def heat_sink(figure, directory):
    mesh = frame(directory)
    faces = faces_of(mesh)
    corners = 1e3 * mesh.points[faces]
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    normals = np.abs(normals) / np.linalg.norm(normals, axis=1, keepdims=True)
    is_flat = normals.max(axis=1) > 1 - 1e-6  # the part's own faces all lie along the axes
    temperatures = mesh.point_data["temperature"].ravel()[faces[is_flat]].mean(axis=1)
    scale = plt.cm.ScalarMappable(plt.Normalize(temperatures.min(), temperatures.max()), "turbo")
    light = normals[is_flat] @ [[0.75], [1], [0.88]]
    axes = figure.add_subplot(projection="3d", proj_type="ortho")
    axes.add_collection(Poly3DCollection(
        corners[is_flat], facecolors=scale.to_rgba(temperatures)[:, :3] * light.clip(0, 1), antialiased=False))
    axes.set(xlim=(0, 30), ylim=(0, 25), zlim=(0, 35), box_aspect=(30, 25, 35))
    axes.set_axis_off()
    axes.view_init(22, -108)
    figure.set_figwidth(6)
    figure.suptitle("A quarter of the heat sink; the chip is under the near corner")
    figure.colorbar(scale, ax=axes, label="temperature (°C)", shrink=0.8)


def laser_melting(figure, directory):
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    for side in (1, -1):
        filled = paint(left, frame(directory), np.arange(300, 2401, 100), mirror=(1, side),
                       lines={"levels": [1700], "colors": "cyan", "linewidths": 1.2})
    left.set(xlabel="x (mm)", ylabel="y (mm)", title="After 1 s, with the edge of the pool")
    figure.colorbar(filled, label="temperature (K)", location="bottom", shrink=0.8)
    right.axhspan(1670, 1730, color="0.85", label="melting range")
    right.set_ylim(250, 2700)
    histories(right, directory, ["on the track", "2 mm beside it"], "K", "upper left")


def quench(figure, directory):
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    for mirror in [(1, 1), (1, -1), (-1, 1), (-1, -1)]:
        filled = paint(left, frame(directory, 2), np.arange(200, 801, 25), mirror=mirror)
    left.set(xlabel="radius (mm)", ylabel="axis (mm)", title="After 30 s")
    figure.colorbar(filled, label="temperature (°C)")
    histories(right, directory, ["core", "surface of the collar", "axis of the thin end"], "°C")


def thermal_bridge(figure, directory):
    axes = figure.subplots()
    filled = paint(axes, frame(directory), np.arange(-10, 21), scale=1, colours="coolwarm",
                   lines={"levels": np.arange(-8, 20, 2), "colors": "k", "linewidths": 0.4, "linestyles": "-"})
    axes.text(-0.5, 0.45, "room, 20 °C", ha="center")
    axes.text(0.85, 0.45, "outside, −10 °C", ha="center")
    axes.set(xlabel="x (m)", ylabel="y (m)", ylim=(-0.75, 0.75), title="Isotherms every 2 K")
    figure.colorbar(filled, label="temperature (°C)")


def cold_plate(figure, directory):
    mesh = frame(directory)
    faces = faces_of(mesh)
    cut = meshio.Mesh(mesh.points[:, [0, 2, 1]], {"quad": faces[np.abs(mesh.points[faces, 1]).max(axis=1) < 1e-9]}, mesh.point_data)
    axes = figure.subplots()
    filled = paint(axes, cut, np.arange(20, 54.1, 1), colours="turbo")
    axes.plot([25, 55], [4.3, 4.3], "k", linewidth=3)
    axes.set(xlabel="x (mm)", ylabel="z (mm)", aspect=3, title="The water runs from left to right, under the chip")
    figure.colorbar(filled, label="temperature (°C)", shrink=0.8)


def furnace(figure, directory):
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    filled = paint(left, frame(directory, 2), np.arange(100, 1101, 25), scale=1)
    left.set(xlabel="x (m)", ylabel="y (m)", title="After 12 minutes")
    figure.colorbar(filled, label="temperature (°C)", location="bottom", shrink=0.8)
    right.set_ylim(0, 1500)
    histories(right, directory, ["core of the round billet", "core of the square one", "roof"], "°C", "upper left")


def heated_bed(figure, directory):
    table = np.genfromtxt(directory / "quantities.csv", delimiter=",", names=True)
    axes = figure.subplots()
    axes.axhspan(59, 61, color="0.9")
    for name in ("sensor", "corner"):
        axes.plot(table["time"], table[name], label=name)
        axes.fill_between(table["time"], table[name] - table[f"{name}_error"], table[name] + table[f"{name}_error"], alpha=0.3)
    axes.set(xlabel="time (s)", ylabel="temperature (°C)", xlim=(40, table["time"][-1]), ylim=(45, 63), title="With their error bars")
    axes.legend(frameon=False, loc="lower right")


def main():
    drawings = {f.__name__.replace("_", "-"): f for f in (heat_sink, laser_melting, quench, thermal_bridge, cold_plate, furnace, heated_bed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(drawings))
    for name in parser.parse_args().names:
        with tempfile.TemporaryDirectory() as directory:
            zzheat(ROOT / "prm" / f"{name}.prm", "--output", directory).check_returncode()
            figure = plt.figure(figsize=(8, 4), layout="constrained")
            drawings[name](figure, Path(directory))
        picture = ROOT / "doc" / f"{name}.png"
        figure.savefig(picture, dpi=90)
        Image.open(picture).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(picture, optimize=True)


if __name__ == "__main__":
    main()
