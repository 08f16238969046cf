#include <zzheat/base/text.h>
#include <zzheat/output/validation.h>

#include <numeric>

namespace zzheat {
namespace {

/// The cells or the boundary faces.
struct Pieces {
  std::string noun, measure_name;
  std::vector<double> measures;

  std::string line(const std::string &label, const std::vector<int> &members,
                   const std::string &remark = "") const {
    double sum = 0;
    for (const int member : members)
      sum += measures[member];
    return label + ": " + std::to_string(members.size()) + " " + noun + ", " + measure_name + " " +
           to_text(sum, 10) + remark + "\n";
  }

  template <typename Section>
  std::string lines(const std::string &kind, const std::vector<Group> &groups,
                    const std::vector<Section> &sections,
                    const std::vector<int> &section_of_piece) const {
    std::vector<int> all(measures.size());
    std::iota(all.begin(), all.end(), 0);
    std::string text = line(kind == "Material" ? "Mesh" : "Its boundary", all);
    for (const Group &group : groups)
      text += line("  group " + (group.name.empty()
                                     ? group.number
                                     : "'" + group.name + "'" +
                                           (group.number.empty() ? "" : " (" + group.number + ")")),
                   group.members,
                   group.left_out > 0 ? "; its inner faces and lone nodes are left out" : "");
    std::vector<std::vector<int>> members(sections.size());
    for (const int piece : all)
      if (std::size_t(section_of_piece[piece]) < sections.size())
        members[section_of_piece[piece]].push_back(piece);
    for (std::size_t s = 0; s < sections.size(); ++s)
      if (s > 0 || !members[s].empty())
        text += line("  subsection " + trimmed(kind + " " + sections[s].where.name), members[s]);
    return text;
  }
};

} // namespace

std::string describe(const Case &settings, const Problem &problem) {
  const CoarseMesh &mesh = problem.mesh;
  Pieces cells{"cells", "volume", {}}, faces{"faces", "area", {}};
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    cells.measures.push_back(Piece{&mesh, cell}.measure());
  for (const BoundaryFace &face : mesh.boundary)
    faces.measures.push_back(Piece{&mesh, face.cell, face.face}.measure());
  std::string text =
      settings.path + " is valid: " + std::to_string(mesh.dim) + "D" +
      (mesh.curvature.slots.empty() ? "" : ", curved") + ", " + to_text(mesh.diameter(), 4) +
      " across\n" +
      cells.lines("Material", mesh.cell_groups, settings.materials, problem.material_of_cell) +
      faces.lines("Boundary", mesh.face_groups, settings.boundaries, problem.boundary_of_face);
  double joined_area = 0;
  for (const auto &[number, face] : problem.assembly.faces)
    joined_area +=
        faces.measures[number] * (1 - problem.assembly.bare_part(number, face.patch)) / 2;
  if (joined_area > 0)
    text += std::string(settings.geometry.periodic_origin.empty()
                            ? "Contacts join parts with their own nodes"
                            : "Periodic boundaries and any contacts between parts join faces") +
            " over an area of " + to_text(joined_area, 6) + "\n";
  if (settings.geometry.is_cad())
    text += "The mesh is off the CAD shape by " + to_text(mesh.shape_error, 2) +
            " of a solid's volume or a face's area\n";
  for (const std::string &warning : problem.warnings)
    text += "Warning: " + warning + ".\n";
  return trimmed(text);
}

} // namespace zzheat
