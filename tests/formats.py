"""One part, written in each format, gives the same flow through the same names; and CAD parts.

The arguments are the paths of HDF5's libraries.
"""

import base64
import ctypes
import json
import math
import os
import pathlib
import random
import struct
import subprocess
import sys
import tempfile
import unittest
import zlib

HDF5 = next(path for path in sys.argv[1:] if "hdf5" in pathlib.Path(path).name)

# A quarter of a ring, as two bricks of 20 nodes. A node is named by the corners that it lies between.
CORNERS = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2)]
LATTICE = [(i, j, k) for i in range(3) for j in range(5) for k in range(3) if i % 2 + j % 2 + k % 2 < 2]
NODES = [((1 + i / 2) * math.cos(j * math.pi / 8), (1 + i / 2) * math.sin(j * math.pi / 8), k / 2) for i, j, k in LATTICE]
EDGES_FIRST = "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37"
POSTS_FIRST = "0 1 2 3 4 5 6 7 01 12 23 30 04 15 26 37 45 56 67 74"
FACES = {"bore": "0 3 7 4", "rim": "1 2 6 5"}


def bricks(layout):
    """The nodes of both elements, counted from 1."""
    def node(word, brick):
        i, j, k = (sum(CORNERS[int(c)][d] for c in word) // len(word) for d in range(3))
        return 1 + LATTICE.index((i, j + 2 * brick, k))
    return [[node(word, brick) for word in layout.split()] for brick in range(2)]


def words(numbers, separator=", "):
    return separator.join(map(str, numbers))


def abaqus():
    """The second brick is the first again, as a turned instance with its own nodes."""
    first = bricks(EDGES_FIRST)[0]
    return (f"*Heading\n*Part, name=P\n*Element, type=DC3D20, elset=iron\n1, {words(first[:15])},\n{words(first[15:])}\n"
            "* NODE\n" + "".join(f"{n}, {words(NODES[n - 1])}\n" for n in first) +
            "*Element, type=B31\n7, 1, 3\n*Surface, name=bore\niron, S6\n*Surface, name=rim\n1, S4\n*End Part\n"
            "*Assembly, name=A\n*Instance, name=P-1, part=P\n*End Instance\n"
            "*Instance, name=P-2, part=P\n0, 0, 0\n0, 0, 0, 0, 0, 1, 45\n*End Instance\n*End Assembly\n")


def unv():
    elements = [(116, e) for e in bricks("0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74")]
    elements += [(94, e) for face in FACES.values() for e in bricks(face)]
    def dataset(number, text):
        return f"    -1\n{number:6}\n{text}    -1\n"
    return (dataset(2411, "".join(f"{n + 1} 1 1 11\n{words((f'{c:.16E}'.replace('E', 'D') for c in x), ' ')}\n" for n, x in enumerate(NODES))) +
            dataset(2412, "".join(f"{n + 1} {kind} 1 1 7 {len(e)}\n" + "".join(words(e[i:i + 8], " ") + "\n" for i in range(0, len(e), 8))
                                  for n, (kind, e) in enumerate(elements))) +
            dataset(2467, "".join(f"{g + 1} 0 0 0 0 0 0 2\n{name}\n8 {2 * g + 1} 0 0 8 {2 * g + 2} 0 0\n" for g, name in enumerate(["iron", *FACES]))))


def nastran():
    """With long, short and free fields, and nodes in a cylindrical system."""
    text = "SOL 153\nCEND\nBEGIN BULK\nCORD2C,5,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n"
    for n, (i, j, k) in enumerate(LATTICE):
        text += f"GRID*   {n + 1:16}{5:16}{1 + i / 2:16}{22.5 * j:16}\n*       {5. * k:14}-1\n"
    for n, e in enumerate(bricks(POSTS_FIRST)):
        fields = [f"{x:8}" for x in [n + 1, 1, *e]]
        text += "CHEXA   " + "\n+       ".join("".join(fields[i:i + 8]) for i in range(0, 22, 8)) + "\n"
    for p, face in enumerate(FACES.values()):
        text += "".join(f"CQUAD4,{10 + 2 * p + n},{p + 2},{words(e, ',')}\n" for n, e in enumerate(bricks(face)))
    return text + '$HMNAME PROP 1"iron" 5\n$ANSA_NAME_COMMENT;2;PSHELL;bore;\n$ Femap Property 3 : rim\nENDDATA\n'


def vtu(form):
    cells = bricks(EDGES_FIRST) + [e for face in FACES.values() for e in bricks(face)]
    appended = b""
    def array(name, kind, values):
        nonlocal appended
        data = struct.pack(f"<{len(values)}{dict(Float64='d', Int32='i')[kind]}", *values)
        packed = zlib.compress(data)
        head, start = struct.pack("<4Q", 1, len(data), 0, len(packed)), len(appended)
        appended += head + packed
        text = {"ascii": words(values, " "), "binary": (base64.b64encode(head) + base64.b64encode(packed)).decode()}.get(form, "")
        return f'<DataArray Name="{name}" type="{kind}" format="{form}" offset="{start}">{text}</DataArray>'
    text = ('<VTKFile type="UnstructuredGrid" header_type="UInt64" compressor="vtkZLibDataCompressor"><UnstructuredGrid><FieldData>' +
            array("iron", "Int32", [1, 3]) + array("bore", "Int32", [1, 2]) + array("rim", "Int32", [2, 2]) +
            "</FieldData><Piece><Points>" + array("x", "Float64", [c for x in NODES for c in x]) + "</Points><Cells>" +
            array("connectivity", "Int32", [n - 1 for e in cells for n in e]) + array("offsets", "Int32", [20, 40, 44, 48, 52, 56]) +
            array("types", "Int32", [25, 25, 9, 9, 9, 9]) + "</Cells><CellData>" + array("gmsh:physical", "Int32", [1, 1, 1, 1, 2, 2]) +
            "</CellData></Piece></UnstructuredGrid>").encode()
    return text + (b'<AppendedData encoding="raw">_' + appended + b"</AppendedData>") * (form == "appended") + b"</VTKFile>"


def exodus():
    """In NetCDF's classic format."""
    def padded(data):
        return data + bytes(-len(data) % 4)
    def string(text):
        return struct.pack(">i", len(text)) + padded(text.encode())
    sizes = dict(num_dim=3, num_nodes=len(NODES), num_el_blk=1, two=2, num_nod_per_el1=20, num_side_sets=2, len_name=8)
    variables = [("coord", "num_dim num_nodes", 6, [x[d] for d in range(3) for x in NODES]),
                 ("connect1", "two num_nod_per_el1", 4, sum(bricks(POSTS_FIRST), [])),
                 ("eb_names", "num_el_blk len_name", 2, b"iron\0\0\0\0"), ("ss_names", "two len_name", 2, b"bore\0\0\0\0rim\0\0\0\0\0"),
                 ("elem_ss1", "two", 4, [1, 2]), ("side_ss1", "two", 4, [4, 4]), ("elem_ss2", "two", 4, [1, 2]), ("side_ss2", "two", 4, [2, 2])]
    head = b"CDF\1" + struct.pack(">3i", 0, 10, len(sizes)) + b"".join(string(n) + struct.pack(">i", s) for n, s in sizes.items())
    head, body = head + struct.pack(">4i", 0, 0, 11, len(variables)), b""
    for name, shape, kind, values in variables:
        data = values if kind == 2 else struct.pack(f">{len(values)}{'d' if kind == 6 else 'i'}", *values)
        ids = [list(sizes).index(d) for d in shape.split()]
        head += (string(name) + struct.pack(f">{len(ids) + 3}i", len(ids), *ids, 12, 1) + string("elem_type") + struct.pack(">i", 2) +
                 string("HEX20") + struct.pack(">3i", kind, len(data), 2000 + len(body)))
        body += data
    return head.ljust(2000, b"\0") + body


def write_med(path):
    h5, handle = ctypes.CDLL(HDF5), ctypes.c_int64
    def call(name, *arguments):
        getattr(h5, name).restype = handle
        return handle(getattr(h5, name)(*arguments))
    call("H5open")
    double, letter = (handle.in_dll(h5, f"H5T_NATIVE_{kind}_g") for kind in ("DOUBLE", "SCHAR"))
    default, links = handle(0), call("H5Pcreate", handle.in_dll(h5, "H5P_CLS_LINK_CREATE_ID_g"))
    call("H5Pset_create_intermediate_group", links, 1)
    file = call("H5Fcreate", bytes(path), 2, default, default)
    def put(name, values):
        kind, data = (letter, values) if isinstance(values, bytes) else (double, struct.pack(f"{len(values)}d", *values))
        space = call("H5Screate_simple", 1, ctypes.byref(handle(len(values))), None)
        dataset = call("H5Dcreate2", file, name.encode(), kind, space, links, default, default)
        call("H5Dwrite", dataset, kind, default, default, default, data)
        call("H5Dclose", dataset)
    def mark(name, key, value):
        attribute = call("H5Acreate_by_name", file, name.encode(), key, double, call("H5Screate", 0), default, default, default)
        call("H5Awrite", attribute, double, struct.pack("d", value))
        call("H5Aclose", attribute)
    for name, rows in {"NOE/COO": NODES, "MAI/H20/NOD": bricks(EDGES_FIRST), "MAI/QU4/NOD": bricks(FACES["bore"]) + bricks(FACES["rim"])}.items():
        put("/ENS_MAA/m/0/" + name, [x for column in zip(*rows) for x in column])
        mark("/ENS_MAA/m/0/" + name, b"NBR", len(rows))
    put("/ENS_MAA/m/0/MAI/H20/FAM", [-1, -1])
    put("/ENS_MAA/m/0/MAI/QU4/FAM", [-2, -2, -3, -3])
    for number, name in enumerate(["iron", *FACES]):
        put(f"/FAS/m/ELEME/{name}/GRO/NOM", name.ljust(80).encode())
        mark(f"/FAS/m/ELEME/{name}", b"NUM", -1 - number)
    call("H5Fclose", file)


class Formats(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))

    def zzheat(self, name, *settings, flags=()):
        (self.folder / "case.prm").write_text("set Dimension = 3\n")
        settings = ("Geometry/Shape=file", f"Geometry/File={name}", "Output/Fields=false", *settings)
        return subprocess.run([os.environ["ZZHEAT"], "case.prm", "--output", "out", *flags, *(w for s in settings for w in ("--set", s))],
                              cwd=self.folder, capture_output=True, text=True, errors="replace", timeout=300)

    def summary(self, name, *settings):
        run = self.zzheat(name, "Time/Steady state=true", *settings)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        return json.loads((self.folder / "out/summary.json").read_text())

    def write_all(self):
        files = {"ring.inp": abaqus(), "ring.unv": unv(), "ring.bdf": nastran(), "ring.e": exodus(),
                 **{f"{form}.vtu": vtu(form) for form in ("ascii", "binary", "appended")}}
        for name, data in files.items():
            (self.folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        write_med(self.folder / "ring.med")
        return [*files, "ring.med"]

    def test_each_format_gives_the_same_flow(self):
        flows = {name: self.summary(name, "Material iron/Conductivity=3", "Boundary bore/Temperature=1", "Boundary rim/Temperature=0",
                                    "Contact iron, iron/Conductance=perfect" if name == "ring.inp" else "Space/Degree=3",
                                    "Space/Strategy=fixed", "Space/Degree=3", "Space/Initial refinement=0",
                                    "Quantity flow/Kind=heat flow", "Quantity flow/Over=bore")["quantities"]["flow"]["value"]
                 for name in self.write_all()}
        for name, flow in flows.items():
            self.assertAlmostEqual(flow / flows["ring.unv"], 1, delta=1e-5 if name == "ring.inp" else 1e-9, msg=name)
            self.assertAlmostEqual(flow / (1.5 * math.pi / math.log(2)), 1, delta=2e-3)

    def test_a_damaged_file_gives_a_message(self):
        rng = random.Random(1)
        for name in self.write_all():
            whole = (self.folder / name).read_bytes()
            for cut in (0.1, 0.6, None, None):
                data = bytearray(whole[:int((cut or 1) * len(whole))])
                for _ in range(0 if cut else 8):
                    data[rng.randrange(len(data))] = rng.randrange(256)
                (self.folder / name).write_bytes(data)
                run = self.zzheat(name, "Boundary rim/Temperature=0", flags=["--validate"])
                self.assertIn(run.returncode, (2,) if cut else (0, 2), f"{name}, {cut}: {run.stderr}")

    def test_pyramids_and_collapsed_bricks_fill_their_volume(self):
        cube = "*NODE\n" + "".join(f"{n + 1}, {words(x)}\n" for n, x in enumerate([*CORNERS, (1, 1, 1)]))
        sides = ["1, 2, 3, 4", "5, 8, 7, 6", "1, 5, 6, 2", "2, 6, 7, 3", "3, 7, 8, 4", "4, 8, 5, 1"]
        for kind, elements in [("C3D5", [s + ", 9" for s in sides]), ("C3D8", [s + ", 9, 9, 9, 9" for s in sides]),
                               ("C3D8", ["1, 2, 3, 3, 5, 6, 7, 7", "1, 3, 4, 4, 5, 7, 8, 8"])]:
            (self.folder / "cube.inp").write_text(cube + f"*ELEMENT, TYPE={kind}\n" + "".join(f"{n + 1}, {e}\n" for n, e in enumerate(elements)))
            run = self.summary("cube.inp", "Manufactured solution=x + 2*y - z")
            self.assertAlmostEqual(run["volume"], 8)
            self.assertLess(run["error"]["total"], 0.01)

    def test_a_cad_part_has_its_shape_within_the_bar(self):
        """Two tubes, one in the other, of which Gmsh writes the STEP file."""
        (self.folder / "tubes.geo").write_text(
            'SetFactory("OpenCASCADE");\n' + "".join(f"Cylinder({n + 1}) = {{0, 0, 0, 0, 0, 10, {r}}};\n" for n, r in enumerate([20, 10, 30, 20])) +
            "BooleanDifference(5) = {Volume{1}; Delete;}{Volume{2}; Delete;};\n"
            'BooleanDifference(6) = {Volume{3}; Delete;}{Volume{4}; Delete;};\nSave "tubes.step";\n')
        self.zzheat("tubes.geo", flags=["--validate"])
        flow = 2 * math.pi * 0.01 * 100 / (math.log(2) / 4 + math.log(1.5))
        for tolerance in (0.02, 1e-3):
            found = self.summary("tubes.step", "Geometry/Scale=0.001", "Material 1/Conductivity=4", "Definitions=side=abs(z - 0.005) < 0.00499",
                                 "Boundary bore/Region=side && x^2 + y^2 < 1.1e-4", "Boundary bore/Temperature=100",
                                 "Boundary rim/Region=side && x^2 + y^2 > 8e-4", "Boundary rim/Temperature=0", "Quantity flow/Kind=heat flow",
                                 "Quantity flow/Over=bore", f"Quantity flow/Relative tolerance={tolerance}")["quantities"]["flow"]
            self.assertLess(abs(found["value"] - flow), found["error"])
            self.assertLess(found["error"], tolerance * flow)
        self.assertEqual(self.zzheat("tubes.step", flags=["--validate"]).returncode, 0)
        page = (self.folder / "out/part.html").read_text()
        layers = json.loads(page.split('id="data">')[1].split("</script>")[0])["layers"]
        self.assertEqual([len(layer["groups"]) for layer in layers[:2]], [6, 2])
        whole = (self.folder / "tubes.step").read_text()
        for damaged in (whole[:len(whole) // 2], whole.replace("CIRCLE", "CIRCUS")):
            (self.folder / "tubes.step").write_text(damaged)
            self.assertEqual(self.zzheat("tubes.step", flags=["--validate"]).returncode, 2)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
