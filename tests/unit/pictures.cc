#include <zzheat/discrete/polynomials.h>
#include <zzheat/output/gallery.h>
#include <zzheat/output/history.h>

#include "cases.h"

#include <boost/archive/iterators/binary_from_base64.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <gtest/gtest.h>
#include <nlohmann/json.hpp>
#include <zlib.h>

#include <cmath>
#include <random>

namespace zzheat::testing {
namespace {

using Json = nlohmann::json;
using Field = std::function<double(const Point &)>;
using Mapping = std::function<Point(const Point &)>;

/// n^dim cells of the mapped unit cube, dealt out to the ranks in turn, or all on the last.
Frame grid(int dim, int n, int degree, const Mapping &place, const Field &u, bool is_dealt = true) {
  Frame frame;
  frame.comm = world();
  frame.dim = dim;
  frame.degree = degree;
  for (int cell = 0; cell < power(n, dim); ++cell) {
    if ((is_dealt ? cell % world().size() : world().size() - 1) != world().rank())
      continue;
    Frame::Cell &added = frame.cells.emplace_back();
    for (int node = 0; node < frame.nodes_per_cell(); ++node) {
      Point x{};
      for (int d = 0; d < dim; ++d) {
        const int index = cell / power(n, d) % n;
        x[d] = (index + lobatto(degree + 1).points[node / power(degree + 1, d) % (degree + 1)]) / n;
        added.outer_faces |= (int(index == 0) + 2 * int(index == n - 1)) << 2 * d;
      }
      x = place(x);
      frame.positions.insert(frame.positions.end(), x.begin(), x.end());
      frame.temperatures.push_back(u(x));
    }
  }
  return frame;
}

Point unmoved(const Point &x) { return x; }
Point bent(const Point &x) {
  return {(1 + x[0]) * std::cos(M_PI * x[1]), (1 + x[0]) * std::sin(M_PI * x[1]), x[2]};
}
double dome(const Point &x) {
  return 300 - square(x[0] - 0.25) - 2 * square(x[1] - 0.75) - 3 * square(x[2] - 0.5);
}

/// One panel of a frame's picture, decoded on every rank.
struct Image {
  explicit Image(const Frame &frame, int index = 0) {
    std::string text = Camera().picture_of(frame);
    world().broadcast(text);
    const Json picture = Json::parse(text);
    panel = picture["panels"][index];
    width = panel["width"];
    height = panel["height"];
    coldest = picture["coldest"];
    range = double(picture["hottest"]) - coldest;

    using namespace boost::archive::iterators;
    using Bytes = transform_width<binary_from_base64<const char *>, 8, 6>;
    const std::string letters = panel["pixels"];
    const std::vector<Bytef> packed(Bytes(letters.data()), Bytes(letters.data() + letters.size()));
    bytes.resize(4 * width * height);
    uLongf size = bytes.size();
    EXPECT_EQ(uncompress(bytes.data(), &size, packed.data(), packed.size()), Z_OK);
    const auto level = [this](int x, int y) { return x < 0 || y < 0 ? 0 : levels[y * width + x]; };
    const Bytef *next = &bytes[width * height];
    for (int y = 0; y < height; ++y)
      for (int x = 0; x < width; next += *next == 128 ? 3 : 1, ++x)
        levels.push_back(
            (*next == 128 ? std::int16_t(next[1] | next[2] << 8) : std::int8_t(*next)) +
            level(x - 1, y) + level(x, y - 1) - level(x - 1, y - 1));
  }

  int marks(int x, int y) const { return bytes[y * width + x]; }
  double temperature(int x, int y) const { return coldest + range * levels[y * width + x] / 4095; }

  /// Of a pixel of a curve, a field or a slice.
  Point place(int x, int y) const {
    Point point = panel["origin"];
    for (int axis = 0; axis < 3; ++axis)
      for (const int i : {0, 1})
        if (const double step = panel["axes"][axis][i]; step != 0)
          point[axis] += ((i == 0 ? x : y) + 0.5 - double(panel["offset"][i])) / step;
    return point;
  }

  /// The share of the pixels that show the body.
  double cover() const {
    return double(std::count_if(bytes.begin(), bytes.begin() + width * height,
                                [](Bytef mark) { return mark % 16 != 0; })) /
           (width * height);
  }

  /// Over the range of temperatures.
  double largest_error(const Field &u) const {
    double largest = 0;
    for (int y = 0; y < height; y += 3)
      for (int x = 0; x < width; x += 3)
        if (marks(x, y) % 16 != 0)
          largest = std::max(largest, std::abs(temperature(x, y) - u(place(x, y))) / range);
    return largest;
  }

  int edges_in_row(int y) const {
    int count = 0;
    for (int x = 1; x < width; ++x)
      count += marks(x, y) / 16 % 2;
    return count;
  }

  Json panel;
  int width, height;
  double coldest, range;
  std::vector<Bytef> bytes;
  std::vector<int> levels;
};

std::vector<double> times_in(const Gallery &gallery) {
  std::vector<double> times;
  for (const std::string &picture : gallery.pictures())
    times.push_back(world().rank() == 0 ? double(Json::parse(picture)["time"]) : 0);
  world().broadcast(times);
  return times;
}

TEST(Pictures, ShowThePolynomialBetweenTheNodesAndTheEdgesOfTheCells) {
  for (const int dim : {1, 2, 3}) {
    const Image image(grid(dim, 2, 2, unmoved, dome), dim == 3 ? 1 : 0);
    EXPECT_EQ(image.cover(), 1) << dim;
    EXPECT_LT(image.largest_error(dome), 0.003) << dim;
    EXPECT_EQ(image.edges_in_row(image.height / 3), 1) << dim;
  }
}

TEST(Pictures, FollowCurvedCells) {
  const Field x = [](const Point &p) { return p[0]; };
  const Image image(grid(2, 3, 5, bent, x));
  EXPECT_NEAR(image.cover(), 1.5 * M_PI / 8, 0.002);
  EXPECT_NEAR(double(image.width) / image.height, 2, 0.01); // no node lies at the top
  EXPECT_LT(image.largest_error(x), 0.002);
}

TEST(Pictures, ShowTriangles) {
  Frame frame{world(), 0, 2, 1, true, {}, {}, {}, {}};
  if (world().rank() == 0) {
    frame.cells.resize(2);
    frame.positions = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 0, 0, 0, 1, 0, 1, 1, 0};
    frame.temperatures = {0, 1, 0, 0, 1, 0};
  }
  const Image image(frame);
  EXPECT_EQ(image.cover(), 1);
  EXPECT_EQ(image.edges_in_row(100), 1);
  EXPECT_LT(image.largest_error([](const Point &x) { return std::abs(x[0] - x[1]); }), 0.001);
}

TEST(Pictures, StretchASlenderBody) {
  const Mapping thin = [](const Point &x) { return Point{x[0], 1e-4 * x[1], 0}; };
  const Field y = [](const Point &x) { return x[1]; };
  const Image image(grid(2, 4, 1, thin, y));
  EXPECT_GT(image.height, 100);
  EXPECT_LT(image.largest_error(y), 0.001);
}

TEST(Pictures, KeepAPeakThatIsNarrowerThanAPixel) {
  const Field spike = [](const Point &x) { return std::abs(x[0] - 0.30015) < 1e-6 ? 1 : 0; };
  const Image image(grid(1, 20000, 1, unmoved, spike));
  EXPECT_EQ(image.temperature(int(0.30015 * image.width), 0), 1);
  EXPECT_EQ(image.temperature(int(0.30015 * image.width), 1), 0);
}

TEST(Pictures, SliceThroughTheHottestPoint) {
  const Field u = [](const Point &x) { return dome({x[0], x[1], x[2] + 0.125}); };
  const Image image(grid(3, 4, 2, unmoved, u), 1);
  EXPECT_NEAR(image.place(0, 0)[2], 0.375, 1e-4);
  EXPECT_LT(image.largest_error(u), 0.003);
}

TEST(Pictures, ShowTheNearSideOfCellsOfEitherHand) {
  // The left, the front and the top are in sight, and the corner between them.
  const Field nearness = [](const Point &x) { return x[2] - x[0] - x[1]; };
  const Mapping mirrored = [](const Point &x) { return Point{x[1], x[0], x[2]}; };
  for (const Mapping &place : {Mapping(unmoved), mirrored}) {
    const Image image(grid(3, 2, 1, place, nearness));
    const auto pixel = [&](int i) {
      return int(double(image.panel["offset"][i]) + double(image.panel["axes"][2][i]));
    };
    EXPECT_NEAR(image.temperature(pixel(0), pixel(1)), 1, 0.02);
  }
}

TEST(Pictures, DoNotDependOnTheRanks) {
  for (const int dim : {1, 2, 3}) {
    const Mapping place = dim == 1 ? unmoved : bent;
    EXPECT_TRUE(Camera().picture_of(grid(dim, 5, 3, place, dome)) ==
                Camera().picture_of(grid(dim, 5, 3, place, dome, false)))
        << dim;
  }
}

TEST(Pictures, AreFewAndEvenlySpreadFromFirstToLast) {
  Frame frame = grid(1, 2, 1, unmoved, dome);
  for (const int count : {1, 25, 26, 1'000'000}) {
    Gallery gallery;
    for (int i = 0; i < count; ++i) {
      frame.time = i;
      gallery.add(frame);
      if (i == count / 3) { // a run that is stopped and resumed
        frame.time += 0.5;
        gallery.end_with(frame);
      }
    }
    frame.time = count - 1;
    if (count > 1 && !gallery.ends_at(frame.time))
      gallery.end_with(frame);
    const std::vector<double> times = times_in(gallery);
    EXPECT_LE(times.size(), Gallery::most_pictures);
    EXPECT_GE(times.size(), std::min(count, 13));
    EXPECT_EQ(times.back(), count > 1 ? count - 1 : 0.5);
    for (std::size_t i = 0; i + 1 < times.size(); ++i)
      EXPECT_EQ(times[i], i * times[1]) << count;
  }
}

TEST(Pictures, OfNoiseStayWithinTheirBytes) {
  std::mt19937 random(world().rank());
  Frame frame = grid(2, 300, 1, unmoved, [&](const Point &) { return double(random()); });
  Gallery gallery;
  for (int i = 0; i < 13; ++i) {
    frame.time = i;
    gallery.add(frame);
  }
  std::size_t bytes = 0;
  for (const std::string &picture : gallery.pictures())
    bytes += picture.size();
  EXPECT_LE(bytes, Gallery::most_bytes);
  const std::vector<double> times = times_in(gallery);
  EXPECT_GT(world().max(double(bytes)), Gallery::most_bytes / 3);
  EXPECT_LT(times.size(), 13);
  EXPECT_EQ(times.front(), 0);
  EXPECT_EQ(times.back(), 12);
}

TEST(Pictures, OfALongHistoryKeepItsExtremesAndItsSparseEnd) {
  if (world().rank() > 0) // only rank 0 writes and reads the tables
    return;
  std::string table = "step,time,value\n";
  for (int row = 0; row < 100'000; ++row)
    table += "0," + std::to_string(row) + (row == 777 ? ",9\n" : row == 778 ? ",-9\n" : ",0\n");
  table += "0,2e5,1\n0,3e5,2\n0,4e5,nan\n0,5e5,3\n0,6e5,4";
  const auto curves = read_history(write_file("history.csv", table), {"value", "absent"}, 0, 5e5);
  ASSERT_EQ(curves.size(), 1);
  const Curve &curve = curves.at("value");
  EXPECT_LT(curve.size(), 200);
  EXPECT_EQ(Curve(curve.begin(), curve.begin() + 3), (Curve{{0, 0}, {777, 9}, {778, -9}}));
  EXPECT_EQ(Curve(curve.end() - 3, curve.end()), (Curve{{2e5, 1}, {3e5, 2}, {5e5, 3}}));
}

} // namespace
} // namespace zzheat::testing
