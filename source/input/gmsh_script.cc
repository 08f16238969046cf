#include <zzheat/base/text.h>
#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_files.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <set>

namespace zzheat {
namespace {

namespace fs = std::filesystem;

struct Token {
  std::string text; ///< a string keeps its opening quote
  int line;
};

std::vector<Token> tokens_of(const std::string &text) {
  const auto is_letter = [](char c) {
    return std::isalpha(static_cast<unsigned char>(c)) != 0 || c == '_';
  };
  const auto end_of = [&text](const std::string &mark, std::size_t from) {
    return std::min(text.find(mark, from), text.size()) + mark.size();
  };
  std::vector<Token> tokens;
  int line = 1;
  for (std::size_t at = 0, end = 0; at < text.size(); at = end) {
    end = at + 1;
    if (text.compare(at, 2, "//") == 0 || text.compare(at, 2, "/*") == 0) {
      end = end_of(text[at + 1] == '/' ? "\n" : "*/", at + 2);
    } else if (text[at] == '"' || text[at] == '\'') {
      end = end_of(text.substr(at, 1), at + 1);
      tokens.push_back({'"' + text.substr(at + 1, end - at - 2), line});
    } else if (std::isspace(static_cast<unsigned char>(text[at])) == 0) {
      while (is_letter(text[at]) && end < text.size() &&
             (is_letter(text[end]) || std::isdigit(static_cast<unsigned char>(text[end])) != 0))
        ++end;
      tokens.push_back({text.substr(at, end - at), line});
    }
    line += int(std::count(text.begin() + at, text.begin() + std::min(end, text.size()), '\n'));
  }
  return tokens;
}

[[noreturn]] void refuse(const Token &token, const std::string &why) {
  throw std::invalid_argument("line " + std::to_string(token.line) + ": '" + token.text + "' " +
                              why);
}

/// Gmsh stops without a word after the first statement of a last line that has no line break.
void check_last_line(const std::vector<Token> &tokens, const std::string &text) {
  const int last = 1 + int(std::count(text.begin(), text.end(), '\n'));
  int depth = 0;
  for (std::size_t i = 0; i + 1 < tokens.size(); ++i) {
    depth += int(tokens[i].text == "{") - int(tokens[i].text == "}");
    if (depth == 0 && tokens[i].line == last && tokens[i].text == ";")
      throw std::invalid_argument("line " + std::to_string(last) +
                                  ": Gmsh would skip part of it; end the file with a line break");
  }
}

/// Gmsh runs as a script whatever it does not know by its name or by its first line.
bool is_data(const fs::path &path) {
  const std::set<std::string> extensions{".step", ".stp",  ".iges", ".igs",  ".brep", ".stl",
                                         ".vtk",  ".unv",  ".mesh", ".STEP", ".STP",  ".IGES",
                                         ".IGS",  ".BREP", ".STL",  ".VTK",  ".UNV",  ".MESH"};
  std::string word;
  return extensions.count(path.extension()) > 0 ||
         (std::ifstream(path) >> std::noskipws >> std::setw(20) >> word && word == "$MeshFormat");
}

void check_file(const fs::path &path, std::set<fs::path> &seen) {
  if (!seen.insert(fs::weakly_canonical(path)).second)
    return;
  for (const auto &[name, is_merged] : check_script_text(read_bytes(path, "script", 256))) {
    const fs::path other = path.parent_path() / name;
    const std::string extension = lower_case(other.extension());
    try {
      if (extension == ".gz" || extension == ".py" || extension == ".exe")
        throw std::invalid_argument("Gmsh would run a program for this file");
      if (extension == ".med" || extension == ".rmed" || extension == ".e" || extension == ".exo" ||
          extension == ".vtu")
        throw std::invalid_argument(
            "a script cannot merge a MED, Exodus or VTU mesh; name it as the File of the Geometry");
      if (!is_merged || !is_data(other))
        check_file(other, seen);
    } catch (const std::invalid_argument &cause) {
      throw std::invalid_argument(other.string() + ": " + cause.what());
    }
  }
}

} // namespace

std::vector<NamedFile> check_script_text(const std::string &text) {
  const std::set<std::string> commands{"System",    "SystemCall",      "NonBlockingSystemCall",
                                       "OnelabRun", "ExternalProcess", "Solver"};
  if (text.find('\0') != std::string::npos)
    throw std::invalid_argument("Gmsh reads scripts only as UTF-8; save it so");
  const std::vector<Token> tokens = tokens_of(text);
  std::vector<NamedFile> files;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const std::string &word = tokens[i].text;
    if (commands.count(word) > 0)
      refuse(tokens[i],
             "runs a command, which zzheat does not allow; if you trust the script, mesh it with "
             "Gmsh yourself");
    if (word == "Exit")
      refuse(tokens[i], "would end Gmsh before zzheat has the mesh; remove it");
    if (word == "DeleteFile" || word == "RenameFile")
      refuse(tokens[i], "removes a file, which zzheat does not allow");
    if (word != "Include" && word != "Merge" && word != "MergeWithBoundingBox")
      continue;
    if (i + 2 >= tokens.size() || tokens[i + 1].text[0] != '"' || tokens[i + 2].text != ";")
      refuse(tokens[i],
             "needs a plain name in quotes, so that the file can be checked for commands");
    files.push_back({tokens[i + 1].text.substr(1), word != "Include"});
  }
  check_last_line(tokens, text);
  return files;
}

void check_script(const std::string &path) {
  std::set<fs::path> seen;
  check_file(path, seen);
}

} // namespace zzheat
