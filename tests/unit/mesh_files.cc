#include "bad_input.h"

#include <zzheat/base/text.h>
#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_files.h>

#include <cmath>

namespace zzheat::testing {
namespace {

class MeshFiles : public ::testing::Test {
  void SetUp() override {
    if (!gmsh_version())
      GTEST_SKIP() << "built without Gmsh";
  }
};
class BadMeshFiles : public MeshFiles {};

Overrides file(const std::string &name, int dim) {
  return {"Dimension=" + std::to_string(dim), "Geometry/Shape=file", "Geometry/File=" + name};
}

Overrides written(const std::string &name, int dim, const std::string &bytes) {
  write_file(name, bytes);
  return file(name, dim);
}

CoarseMesh mesh_of(const Overrides &settings) {
  const Case read = make_case(settings);
  return make_coarse_mesh(world(), read.geometry, read.dim);
}

double volume_of(const CoarseMesh &mesh) {
  double sum = 0;
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    sum += Piece{&mesh, cell}.measure();
  return sum;
}

std::string bytes_of(const std::string &name) {
  std::string bytes = world().rank() == 0 ? read_bytes(scratch() / name, "file", 1) : "";
  world().broadcast(bytes);
  return bytes;
}

const std::vector<std::string> formats{"text41.msh", "binary41.msh", "text22.msh", "binary22.msh",
                                       "text.vtk",   "binary.vtk",   "text.inp"};

/// Has Gmsh save the script's mesh in every format.
Overrides saved(const std::string &script, int dim) {
  std::string saving = "Mesh " + std::to_string(dim) + ";\n";
  for (const std::string &name : formats)
    saving += "Mesh.Binary = " + std::to_string(int(name[0] == 'b')) +
              "; Mesh.MshFileVersion = " + (name.find("22") == std::string::npos ? "4.1" : "2.2") +
              "; Save \"" + name + "\";\n";
  mesh_of(written("saving.geo", dim, script + saving));
  return written("part.geo", dim, script + "\n");
}

/// A quarter of a ring between the radii 1 and 2, in two surfaces, of which one is clockwise.
const std::string ring = R"(
  s = Sqrt(0.5);
  Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {2*s, 2*s, 0};
  Point(5) = {s, s, 0}; Point(6) = {0, 2, 0}; Point(7) = {0, 1, 0};
  Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
  Circle(5) = {4, 1, 6}; Line(6) = {6, 7}; Circle(7) = {7, 1, 5};
  Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
  Curve Loop(2) = {3, -7, -6, -5}; Plane Surface(2) = {2};
  Transfinite Curve{1:7} = 3; Transfinite Surface{1, 2};
)";

const std::string flat_groups = R"(
  Physical Curve("hot bore", 1) = {4, 7}; Physical Curve("rim", 2) = {2, 5};
  Physical Surface("cast iron", 3) = {1, 2};
)";

/// Layers of height 1/2, each of prisms and hexahedra or else of tetrahedra.
std::string extruded(const std::vector<bool> &is_layered) {
  std::string script = "top[] = {1, 2}; bore[] = {}; rim[] = {};\n";
  for (const bool layered : is_layered) {
    const std::string layers = layered ? " Layers{1}; Recombine; };\n" : "};\n";
    script += "a[] = Extrude{0, 0, 0.5}{ Surface{top[0]};" + layers;
    script += "b[] = Extrude{0, 0, 0.5}{ Surface{top[1]};" + layers;
    script += "top[] = {a[0], b[0]}; bore[] += {a[5], b[3]}; rim[] += {a[3], b[5]};\n";
  }
  return script + R"(Physical Surface("hot bore", 1) = bore[]; Physical Surface("rim", 2) = rim[];
                     Physical Volume("cast iron", 3) = Volume{:};
                     Mesh.MeshSizeMin = 1;)";
}

struct Part {
  std::string script;
  int dim;
  double height;
};

const std::vector<Part> parts{{ring + flat_groups, 2, 1},
                              {ring + "Recombine Surface{1, 2};" + flat_groups, 2, 1},
                              {ring + "Recombine Surface{1};" + flat_groups, 2, 1},
                              {ring + extruded({false}), 3, 0.5},
                              {ring + "Recombine Surface{1, 2};" + extruded({true}), 3, 0.5},
                              {ring + "Recombine Surface{1};" + extruded({true}), 3, 0.5},
                              {ring + extruded({true, false}), 3, 1}};

/// VTK keeps only the numbers of groups; in a file with names, numbers work too.
Summary conduct(const Overrides &mesh, int degree = 1, int refinements = 0) {
  const auto is = [&](const char *format) { return mesh[2].find(format) != std::string::npos; };
  const bool by_number = is(".vtk") || is("binary22.msh");
  const auto section = [=](const char *kind, const char *name, const char *number) {
    return std::string(kind) + " " + (by_number ? number : name) + "/";
  };
  return solve(mesh + fixed_mesh(degree, refinements) +
               Overrides{"Time/Steady state=true",
                         section("Boundary", "hot bore", "1") + "Temperature=1",
                         section("Boundary", "rim", "2") + "Temperature=0",
                         section("Material", "cast iron", "3") + "Conductivity=3"});
}

double flow_of(const Summary &run) { return run.flows.at(0).second; }

TEST_F(MeshFiles, OnePartGivesTheSameFlowInEveryFormat) {
  for (const Part &part : {parts[2], parts[3]}) {
    const Summary first = conduct(saved(part.script, part.dim));
    EXPECT_NEAR(flow_of(first) / (3 * M_PI / 2 * part.height / M_LN2), 1, 0.03);
    for (const std::string &name : formats)
      EXPECT_NEAR(flow_of(conduct(file(name, part.dim))), flow_of(first), 1e-8) << name;
  }
}

TEST_F(MeshFiles, EveryKindOfElementHasItsVolumeInEveryFormat) {
  // The area of a sector of radius 1 under its chord, and what a parabola through its arc adds.
  const double angle = M_PI / 8, straight = std::sin(angle) / 2,
               bulge = 4.0 / 3 * std::sin(angle / 2) * (1 - std::cos(angle / 2));
  for (const int p : {0, 1, 2, 4, 5})
    for (const std::string order :
         {"", "Mesh.ElementOrder = 2;", "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;"}) {
      saved(parts[p].script + order, parts[p].dim);
      for (const std::string &name : formats) {
        // Abaqus has no prism of 18 nodes, and Gmsh writes it under the name of that with 6.
        if (p == 5 && name == "text.inp" && order == "Mesh.ElementOrder = 2;")
          continue;
        EXPECT_NEAR(volume_of(mesh_of(file(name, parts[p].dim))),
                    4 * 3 * (straight + (order.empty() ? 0 : bulge)) * parts[p].height, 1e-7)
            << p << " " << name << " " << order;
      }
    }
}

TEST_F(MeshFiles, SecondOrderElementsKeepTheirShapeUnderRefinement) {
  for (const Part &part : parts) {
    SCOPED_TRACE(part.script);
    const double z = part.dim == 3 ? 0.3 : 0;
    const Overrides mesh = saved(part.script + "Mesh.ElementOrder = 2;", part.dim);
    const auto probe = [z](const std::string &r) {
      return joined({r + "*cos(0.3)", r + "*sin(0.3)"}) + (z > 0 ? ", 0.3;" : ";");
    };
    const Summary run =
        conduct(mesh + Overrides{"Output/Probes=" + probe("2") + probe("1") + probe("1.5")}, 2, 1);
    EXPECT_NEAR(run.volume / (3 * M_PI / 4 * part.height), 1, 3e-4);
    EXPECT_NEAR(flow_of(run) / (3 * M_PI / 2 * part.height / M_LN2), 1, 1e-3);
    EXPECT_NEAR(run.probes[0], 0, 1e-3);
    EXPECT_NEAR(run.probes[1], 1, 1e-3);
    EXPECT_NEAR(run.probes[2], std::log(2 / 1.5) / M_LN2, 1e-3);
    for (const char *name : {"text.vtk", "binary22.msh"})
      EXPECT_NEAR(volume_of(mesh_of(file(name, part.dim))), run.volume, 1e-9);
  }
  const double tetrahedra =
      volume_of(mesh_of(saved(parts[3].script + "Mesh.ElementOrder = 2;", 3)));
  EXPECT_NEAR(volume_of(mesh_of(file("text.inp", 3))), tetrahedra, 1e-9);
}

TEST_F(MeshFiles, ScaleMultipliesTheCoordinates) {
  const Overrides mesh = saved(parts[4].script + "Mesh.ElementOrder = 2;", 3);
  const Summary large = conduct(mesh + Overrides{"Output/Probes=1, 1, 0.2"}),
                small = conduct(mesh +
                                Overrides{"Output/Probes=1e-3, 1e-3, 2e-4", "Geometry/Scale=1e-3"});
  EXPECT_NEAR(small.volume / large.volume, 1e-9, 1e-18);
  EXPECT_NEAR(flow_of(small) / flow_of(large), 1e-3, 1e-11);
  EXPECT_NEAR(small.probes[0], large.probes[0], 1e-8);
}

TEST_F(MeshFiles, TextFormatsAreReadAsEditorsSaveThem) {
  const double volume = volume_of(mesh_of(saved(parts[2].script, 2)));
  for (const std::string name : {"text41.msh", "text22.msh", "text.vtk", "text.inp"}) {
    const std::string text = bytes_of(name);
    std::string mixed, mac = text;
    std::replace(mac.begin(), mac.end(), '\n', '\r');
    for (std::size_t i = 0; i < text.size(); ++i)
      mixed += text[i] == '\n' && i % 2 == 0 ? "\r\n" : text.substr(i, 1);
    for (const std::string &bytes :
         {"\xEF\xBB\xBF" + text, utf16({text.begin(), text.end()}), mixed, mac})
      EXPECT_NEAR(volume_of(mesh_of(written("my " + name, 2, bytes))), volume, 1e-12) << name;
  }
}

TEST_F(MeshFiles, TheKeysAsUsedRunAgainFromTheOutputDirectory) {
  saved(parts[0].script, 2);
  write_file("hot gas.csv", "x;q\n0;1\n2;3,5\n");
  const Summary first =
      conduct(file("text41.msh", 2) + Overrides{"Tables=q=hot gas.csv", "Material/Source=q(x)"});
  const Summary again = simulate(read_case(world(), scratch() / "output" / "parameters.prm"));
  EXPECT_NEAR(flow_of(again), flow_of(first), 1e-12);
  EXPECT_NEAR(again.mean, first.mean, 1e-12);
}

/// Two unit cubes in a row, as Abaqus/CAE writes them, turned so that the row runs along y.
const std::string bricks = R"(*Heading
*Part, name=Bar
*Node
1, 0., 0., 0.
2, 0., 1., 0.
3, 0., 1., 1.
4, 0., 0., 1.
11, 1., 0., 0.
12, 1., 1., 0.
13, 1., 1., 1.
14, 1., 0., 1.
21, 2., 0., 0.
22, 2., 1., 0.
23, 2., 1., 1.
24, 2., 0., 1.
99, 7., 7., 7.
*Element, type=DC3D8
1, 1, 2, 3, 4, 11, 12, 13, 14
2, 11, 12, 13, 14,
21, 22, 23, 24
*Nset, nset=Set-1, generate
1, 24, 1
*Elset, elset=Far
2,
*Solid Section, elset=Far, material=Steel
,
*End Part
*Assembly, name=Assembly
*Instance, name=Bar-1, part=Bar
5., 0., 0.
0., 0., 0., 0., 0., 1., 90.
*End Instance
*Nset, nset=Set-1, instance=Bar-1
1, 2, 3, 4
*Nset, nset=Edge, instance=Bar-1
1, 2
*Nset, nset=More, instance=Bar-1
Set-1, 21
*Surface, type=ELEMENT, name=End
Bar-1.Far, S2
*Surface, type=ELEMENT, name=Middle
Far, S1
*End Assembly
)";

TEST_F(MeshFiles, AbaqusSetsAndSurfacesAreGroups) {
  const Overrides bar = written("bar.inp", 3, bricks) + fixed_mesh(1, 0) +
                        Overrides{"Time/Steady state=true", "Material steel/Conductivity=4",
                                  "Boundary end/Heat flux=8", "Output/Probes=-0.5, 7, 0.5"};
  const Summary run = solve(bar + Overrides{"Boundary Set-1/Temperature=0"});
  EXPECT_NEAR(run.probes[0], 8 + 8 / 4.0, 1e-9);
  EXPECT_TRUE(run.warnings.empty());
  EXPECT_NEAR(solve(bar + Overrides{"Boundary Bar-1.Set-1/Temperature=3"}).mean, 3, 1e-9);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "part of 'More'",
                      solve(bar + Overrides{"Boundary More/Temperature=0"}).warnings.at(0));
  expect_refusal(bar + Overrides{"Boundary Set-1, Edge/Temperature=0"},
                 "'Edge' holds no whole boundary face");
  expect_refusal(bar + Overrides{"Boundary Middle/Temperature=0"},
                 "'Middle' holds no whole boundary face");
}

TEST_F(MeshFiles, InnerFacesOfAGroupAreLeftOutWithAWarning) {
  const std::string text = validate(make_case(
      written("part.geo", 2, ring + flat_groups + "Physical Curve(\"cuts\") = {1, 3};\n") +
      Overrides{"Boundary cuts/Heat flux=1"}));
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "subsection Boundary cuts: 2 faces, area 1\n", text);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "part of 'cuts' lies inside the mesh", text);
}

TEST_F(BadMeshFiles, FaultsAreNamed) {
  const auto script = [](int dim, const std::string &text) {
    return written("bad.geo", dim,
                   "SetFactory(\"OpenCASCADE\"); Mesh.MeshSizeMin = 0.3;\n" + text + "\n");
  };
  const std::string boxes = "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0.1, 0.2, 1, 0.7, 0.7};";
  expect_refusal(script(3, boxes), "two parts of the mesh touch at (1, ");
  EXPECT_NEAR(volume_of(mesh_of(script(3, boxes + "Coherence;"))), 1.49, 1e-12);
  expect_refusal(script(2, "Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.5};"), "mesh overlap at");
  expect_refusal(script(3, "Box(1) = {0, 0, 0, 1, 1, 1}; Sphere(2) = {0.5, 0.5, 0.5, 0.3};"),
                 "mesh overlap at");
  EXPECT_NEAR(volume_of(mesh_of(script(3, "Box(1) = {0, 0, 0, 1, 1, 1}; Recombine Surface{2};"))),
              1, 1e-12);
  expect_refusal(script(2, "Disk(1) = {0, 0, 0, 1}; Mesh.ElementOrder = 3;"), "order 1 or 2");
  expect_refusal(script(3, "Disk(1) = {0, 0, 0, 1};"), "the cells are 2D, but Dimension is 3");
  expect_refusal(script(2, "Disk(1) = {0, 0, 0, 1}; Rotate{{1, 0, 0}, {0, 0, 0}, 1}{Surface{1};}"),
                 "a plane of constant z");
  expect_refusal(script(2, "Disk(1) = {0, 0"), "Gmsh says");
  expect_refusal(written("bad.geo", 2, ring + "Recombine Surface{1}; Mesh.ElementOrder = 2;"),
                 "end the file with a line break");
  EXPECT_EQ(mesh_of(written("good.geo", 2, ring + "Recombine Surface{1, 2};")).cells.size(), 8U);

  const auto triangles = [](const std::string &apex) {
    return written("bad.inp", 2,
                   "*Node\n1, 0, 0\n2, 1, 0\n3, 0, 1\n4, " + apex +
                       "\n*Element, type=DC2D3\n1, 1, 2, 3\n2, 2, 4, 3\n");
  };
  EXPECT_NEAR(volume_of(mesh_of(triangles("1, 1"))), 1, 1e-14);
  expect_refusal(triangles("0.2, 0.2"), "one of them is inverted");
  expect_refusal(triangles("0.5, 0.5"), "is flat");
  expect_refusal(triangles("1, x"), "bad.inp: line 5: expected a number, not 'x'");
  expect_refusal(written("bad.inp", 2,
                         "*Node\n1, 0, 0\n2, 1, 0\n3, 0, 1\n4, .5, .9\n5, .5, .5\n6, 0, .5\n"
                         "*Element, type=DC2D6\n1, 1, 2, 3, 4, 5, 6"),
                 "partly inverted");
  expect_refusal(written("bad.inp", 3, "*Element, type=C3D7"), "type 'c3d7' are not supported");
  expect_refusal(written("bad.inp", 3, "*Node\n1, 0\n*Include, input=bad.inp\n"),
                 "line 3: 'bad.inp' includes itself");
  expect_refusal(written("bad.inp", 3, "*Node,\n\n** the end\n"),
                 "holds no surface or volume cells");
  std::string chain = "*Node, nset=s0\n1, 0, 0\n";
  for (int i = 1; i < 200; ++i)
    chain += "*Nset, nset=s" + std::to_string(i - 1) + "\ns" + std::to_string(i) + "\n";
  expect_refusal(written("bad.inp", 3, chain), "the sets list each other");
  expect_refusal(written("bad.inp", 3, bricks.substr(0, bricks.find("2, 11, 12"))),
                 "the file ends before '*end part'");
}

TEST_F(BadMeshFiles, AScriptRunsNoCommand) {
  const std::string mark = scratch() / "mark", touch = " \"touch " + mark + "\";\n";
  const std::string good = ring + flat_groups, command = "\nSystemCall" + touch;
  for (const char *word : {"System", "SystemCall", "NonBlockingSystemCall"})
    expect_refusal(written("bad.geo", 2, joined({"/* a\nnote */", word, touch, good}, " ")),
                   "line 2: '" + std::string(word) + "' runs a command");
  for (const std::string name : {"other.geo", "other.msh", "other.Step", "other.txt"}) {
    write_file(name, command);
    expect_refusal(written("bad.geo", 2, joined({"Merge \"", name, "\";", good}, "")),
                   name + ": line 2: 'SystemCall' runs a command");
  }
  write_file("other.stl", command);
  expect_refusal(written("bad.geo", 2, "Include \"other.stl\";" + good), "runs a command");
  expect_refusal(written("bad.geo", 2, "Include StrCat(\"other\", \".geo\");"), "a plain name");
  expect_refusal(written("bad.msh", 2, command), "this is not a Gmsh mesh");
  EXPECT_FALSE(std::filesystem::exists(mark));

  saved(good, 2);
  write_file("other.geo", "// SystemCall\n" + good + "Physical Curve(\"System\") = {1};");
  for (const char *text : {"Include \"other.geo\";", "Merge \"binary41.msh\";"})
    EXPECT_EQ(mesh_of(written("good.geo", 2, text + std::string("\n"))).cells.size(), 16U);
}

TEST_F(BadMeshFiles, MangledOnesAreReadOrRefused) {
  saved(parts[5].script, 3);
  write_file("bar.inp", bricks);
  for (const std::string &name : formats + Overrides{"bar.inp", "part.geo"}) {
    const bool needs_gmsh = name.back() == 'h' || name.back() == 'o';
    const int tries = needs_gmsh ? 25 : 300;
    const int refused = refusals_of_mangled(bytes_of(name), tries, [&](const std::string &bytes) {
      EXPECT_GT(volume_of(mesh_of(written("mangled " + name, 3, bytes))), 0);
    });
    EXPECT_GT(refused, tries / 4) << name;
  }
}

} // namespace
} // namespace zzheat::testing
