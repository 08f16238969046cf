#include "bad_input.h"

#include <zzheat/base/text.h>
#include <zzheat/input/gmsh_files.h>
#include <zzheat/input/jacobians.h>
#include <zzheat/input/mending.h>

#include <cmath>

namespace zzheat::testing {
namespace {

using ::testing::IsNotSubstring;
using ::testing::IsSubstring;

Overrides on_file(const std::string &name, int dim, const std::string &text) {
  write_file(name, text);
  return {"Dimension=" + std::to_string(dim), "Geometry/Shape=file", "Geometry/File=" + name,
          "Initial temperature=1"};
}

std::string listing(const Overrides &settings, const std::string &text = "") {
  return validate(make_case(settings, text));
}

std::string two_squares(const std::string &type) {
  return "*NODE\n1,0,0\n2,2,0\n3,4,0\n4,0,1\n5,2,1\n6,4,1\n*ELEMENT,TYPE=" + type +
         ",ELSET=first\n1,1,2,5,4\n*ELEMENT,TYPE=" + type + ",ELSET=second\n2,2,3,6,5\n";
}

TEST(Misreadings, AbaqusGroupsAreThoseOfTheWholeDeck) {
  const auto expect_line = [](const std::string &deck, const std::string &line) {
    EXPECT_PRED_FORMAT2(IsSubstring, line, listing(on_file("deck.inp", 2, deck)));
  };
  const std::string plane = two_squares("CPS4"), shell = two_squares("S4"),
                    steel = "*SOLID SECTION,ELSET=first,MATERIAL=steel\n";
  expect_line(plane + steel + "*SOLID SECTION,ELSET=second,\n** why\n MATERIAL=steel\n",
              "'steel': 2 cells");
  expect_line(plane + steel + "*ELSET,ELSET=first,\nsecond\n", "'steel': 2 cells");
  expect_line(steel + plane, "'steel': 1 cells");
  expect_line(plane + "*SURFACE,NAME=base\nfirst,S1\n*ELSET,ELSET=first\n2\n",
              "'base': 2 faces, area 4");
  for (const char *edge : {"S3", "E1"})
    expect_line(shell + "*SURFACE,NAME=base\n1," + edge, "'base': 1 faces, area 2");
  const std::string crossed =
      plane +
      "*SOLID SECTION,ELSET=second,MATERIAL=first\n*SOLID SECTION,ELSET=first,MATERIAL=foam\n";
  for (const char *line :
       {"'foam': 1 cells", "'first': 1 cells", "'set first': 1 cells", "'first' is ambiguous"})
    expect_line(crossed, line);
  expect_line(plane + "*EQUATION\n2\n1,11,1.,3,11,-1.\n", "line 12: '*EQUATION' is passed over");
}

TEST(Misreadings, AxisymmetricElementsNeedAWord) {
  const Overrides rod = on_file("rod.inp", 2, two_squares("DCAX4"));
  expect_refusal(rod, "set 'Axisymmetric = true'");
  EXPECT_NEAR(solve(rod + Overrides{"Geometry/Axisymmetric=true"}).volume, 16 * M_PI, 1e-10);
  EXPECT_PRED_FORMAT2(IsSubstring, "its elements are axisymmetric",
                      listing(rod + Overrides{"Geometry/Axisymmetric=false"}));
}

TEST(Misreadings, AScriptKeepsItsScaleAndNamesItsPeriodicFaces) {
  if (!gmsh_version())
    GTEST_SKIP() << "built without Gmsh";
  const std::string square =
      "SetFactory(\"OpenCASCADE\"); Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMin = 1;\n";
  const Overrides scaled = on_file("scaled.geo", 2, square + "Mesh.ScalingFactor = 0.001;\n");
  EXPECT_NEAR(solve(scaled).volume, 1e-6, 1e-18);
  const Summary both = solve(scaled + Overrides{"Geometry/Scale=2"});
  EXPECT_NEAR(both.volume, 4, 1e-12);
  EXPECT_PRED_FORMAT2(IsSubstring, "Mesh.ScalingFactor of 0.001 is left out",
                      joined(both.warnings));
  EXPECT_PRED_FORMAT2(IsSubstring, "periodic faces",
                      listing(on_file("periodic.geo", 2,
                                      square + "Periodic Curve{2} = {4} Translate{1, 0, 0};\n")));
}

TEST(Misreadings, ASpreadsheetsErrorIsNoComment) {
  const Overrides heated{"Tables=p=p.csv", "Material/Source=p(t)"};
  for (const std::string row :
       {"#REF!,100", "#DIV/0!,1", "#N/A,#N/A", "#BEZUG!,3", "#NAME?", "#####,5"}) {
    write_file("p.csv", "0,0\n" + row + "\n3,0\n");
    expect_refusal(heated, "p.csv:2: '" + row + "' holds a spreadsheet's error");
  }
  write_file("p.csv", "#TIME,POWER\n#####\n# Note!\n#RT,55\n0,2\n#1,100\n3,2\n");
  EXPECT_NEAR(solve(heated).mean, 2, 1e-9);
}

TEST(Misreadings, WhatACaseLosesGetsAWarning) {
  EXPECT_PRED_FORMAT2(IsSubstring, "all stays at 0", listing({}));
  const std::string heaters = "subsection Boundary top #1\nset Heat flux = 1\nend\nsubsection "
                              "Boundary top #2\nset heat flux = 3\nend\n";
  EXPECT_PRED_FORMAT2(IsSubstring, ":4: 'subsection Boundary top' is given a second time",
                      listing({}, heaters));
  EXPECT_PRED_FORMAT2(IsSubstring, ":5: 'heat flux' is set a second time", listing({}, heaters));
  write_file("base.prm", "set Initial temperature = 1\n");
  EXPECT_PRED_FORMAT2(
      IsNotSubstring, "Warning",
      listing({"Initial temperature=3"}, "include base.prm\nset Initial temperature = 2\n"));
  EXPECT_PRED_FORMAT2(IsSubstring, "'top' has no effect, since later sections such as 'upper'",
                      listing({"Boundary top/Temperature=1", "Boundary upper/Region=y > 0.99",
                               "Boundary upper/Temperature=5"}));
}

TEST(Misreadings, RadiationAsksWhetherItsTemperaturesAreCelsius) {
  const Overrides pipe{"Initial temperature=400", "Boundary/Emissivity=0.8"};
  const Overrides in_a_room = pipe + Overrides{"Boundary/Ambient temperature=20"};
  EXPECT_PRED_FORMAT2(IsSubstring, "takes 20 as kelvins", listing(in_a_room));
  for (const Overrides &clear :
       {in_a_room + Overrides{"Absolute zero=0"}, in_a_room + Overrides{"Absolute zero=-273.15"},
        pipe + Overrides{"Boundary/Ambient temperature=293"},
        pipe + Overrides{"Boundary/Ambient temperature=2.7"}})
    EXPECT_PRED_FORMAT2(IsNotSubstring, "Warning", listing(clear));
}

/// The reference element of second order, with its further nodes moved at random.
ElementMesh bent_element(const ElementType &type, const std::vector<Point> &corners, double amount,
                         std::mt19937 &random) {
  ElementMesh mesh;
  mesh.add(type);
  std::uniform_real_distribution<double> shift(-amount, amount);
  for (const unsigned between : type.nodes) {
    Point &node = mesh.nodes.emplace_back();
    const int count = __builtin_popcount(between);
    for (int x = 0; x < type.dim(); ++x) {
      for (int c = 0; c < type.corners(); ++c)
        node[x] += (between >> c & 1U) * corners[c][x] / count;
      node[x] += count > 1 ? shift(random) : 0;
    }
    mesh.connectivity.push_back(int(mesh.connectivity.size()));
  }
  return mesh;
}

TEST(Mending, LeavesValidElementsAloneAndMakesTheOthersValid) {
  using S = ElementShape;
  const Point o{}, x{1, 0, 0}, y{0, 1, 0}, z{0, 0, 1}, xy{1, 1, 0}, xz{1, 0, 1}, yz{0, 1, 1};
  const std::vector<std::pair<const ElementType *, std::vector<Point>>> shapes{
      {standard_type(S::triangle, 6), {o, x, y}},
      {standard_type(S::quadrilateral, 8), {o, x, xy, y}},
      {standard_type(S::tetrahedron, 10), {o, x, y, z}},
      {standard_type(S::tetrahedron, 10), {o, y, x, z}},
      {standard_type(S::prism, 15), {o, x, y, z, xz, yz}},
      {standard_type(S::hexahedron, 20), {o, x, xy, y, z, xz, {1, 1, 1}, yz}}};
  std::mt19937 random(1);
  for (const auto &[type, corners] : shapes) {
    const Jacobians jacobians(*type);
    const auto is_valid = [&jacobians](const ElementMesh &mesh) {
      const std::vector<double> values = jacobians(mesh.nodes);
      return *std::min_element(values.begin(), values.end()) *
                 *std::max_element(values.begin(), values.end()) >
             0;
    };
    int mended = 0;
    for (int trial = 0; trial < 40; ++trial) {
      const ElementMesh given = bent_element(*type, corners, 0.1 + 0.004 * trial, random);
      ElementMesh mesh = given;
      mend_curved_elements(mesh, type->dim());
      EXPECT_TRUE(is_valid(mesh));
      EXPECT_EQ(mesh.nodes == given.nodes, is_valid(given));
      EXPECT_EQ(mesh.warnings.empty(), is_valid(given));
      EXPECT_TRUE(std::equal(corners.begin(), corners.end(), mesh.nodes.begin()));
      EXPECT_NO_THROW(to_coarse_mesh(given, type->dim(), 1));
      mended += is_valid(given) ? 0 : 1;
    }
    EXPECT_GT(mended, 0);
  }
}

TEST(Mending, MovesTheInnerNodeAndKeepsTheShape) {
  // A parabola of height 0.27 is cut from the unit square, and leaves one corner below the
  // diagonal.
  const Overrides square =
      on_file("square.inp", 2,
              "*NODE\n1,0,0\n2,1,0\n3,0,1\n4,1,1\n5,.5,.27\n6,.5,.5\n7,0,.5\n8,1,.5\n9,.5,1\n"
              "*ELEMENT,TYPE=DC2D6\n1,1,2,3,5,6,7\n2,2,4,3,8,9,6\n");
  const Summary run =
      solve(square + Overrides{"Time/Steady state=true",
                               "Initial temperature=", "Manufactured solution=x*y"});
  EXPECT_NEAR(run.volume, 1 - 0.27 * 2 / 3, 1e-12);
  EXPECT_LT(run.error->total, run.tolerance);
  EXPECT_PRED_FORMAT2(
      IsSubstring, "mended 1 slightly inverted element by moving 1 node; the largest move is 0.0",
      joined(run.warnings));
}

TEST(Mending, GmshsCoarseMeshesOfAPinnedPlateAllHaveItsVolume) {
  if (!gmsh_version())
    GTEST_SKIP() << "built without Gmsh";
  for (const char *size : {"2.5", "3", "4", "5"}) {
    const std::string script =
        std::string("SetFactory(\"OpenCASCADE\"); Mesh.ElementOrder = 2; "
                    "Mesh.MeshSizeExtendFromBoundary = 0;\n"
                    "Cylinder(1) = {0, 0, 0, 0, 0, 2, 9}; Cylinder(2) = {0, 0, 0, 0, 0, 2, 5}; "
                    "Cylinder(3) = {7, 0, 2, 0, 0, 9, 1.5};\n"
                    "BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2}; Delete;}; "
                    "BooleanUnion{Volume{4}; Delete;}{Volume{3}; Delete;}\n"
                    "Mesh.MeshSizeMax = ") +
        size + ";\n";
    const Case read = make_case(on_file("plate.geo", 3, script));
    const CoarseMesh mesh = make_coarse_mesh(world(), read.geometry, 3);
    double volume = 0;
    for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
      volume += Piece{&mesh, cell}.measure();
    EXPECT_NEAR(volume / (M_PI * (2 * (81 - 25) + 9 * 2.25)), 1, 0.005) << size;
    EXPECT_PRED_FORMAT2(IsNotSubstring, "no small move", joined(mesh.warnings));
  }
}

} // namespace
} // namespace zzheat::testing
