#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <random>

#include "mrfcut/support/errors.hpp"
#include "qpbo/file.hpp"

namespace mrfcut::compat::qpbo {
namespace {

namespace fs = std::filesystem;

template <class REAL>
std::string text_of(const Terms<Sum<REAL>>& terms) {
  int edges = 0;
  for (int edge = 0; edge < terms.edge_count(); ++edge) edges += terms.heir(edge) == edge ? 1 : 0;
  std::string text =
      fmt::format("nodes={}\nedges={}\nlabels=2\ntype={}\n\n", terms.node_count(), edges, type_name<REAL>);
  const auto out = std::back_inserter(text);
  const auto add_cost = [&](Sum<REAL> cost, const char* kind, int number) {
    if (!fits<REAL>(cost))
      throw Overflow(
          fmt::format("the cost {} of {} {} does not fit in {}", cost, kind, number, type_name<REAL>));
    fmt::format_to(out, " {}", static_cast<REAL>(cost));
  };
  for (int node = 0; node < terms.node_count(); ++node) {
    fmt::format_to(out, "n {}", node);
    for (const auto cost : terms.energy.unaries[node]) add_cost(cost + terms.offsets[node], "node", node);
    text += '\n';
  }
  for (int edge = 0; edge < terms.edge_count(); ++edge) {
    if (terms.heir(edge) != edge) continue;
    const auto& [p, q, costs] = terms.energy.pairs[edge];
    fmt::format_to(out, "e {} {}", p, q);
    for (const auto cost : costs) add_cost(cost, "edge", edge);
    text += '\n';
  }
  return text;
}

void write(const fs::path& path, const char* mode, std::string_view text) {
  std::FILE* const file = std::fopen(path.string().c_str(), mode);
  if (file == nullptr) throw std::system_error(errno, std::generic_category());
  const bool is_written = std::fwrite(text.data(), 1, text.size(), file) == text.size();
  if (std::fclose(file) != 0 || !is_written) throw std::system_error(errno, std::generic_category());
}

/// Writes under another name, and renames the file once it is whole.
void replace(const fs::path& path, std::string_view text) {
  const fs::file_status old = fs::status(path);
  if (fs::exists(old) && !fs::is_regular_file(old)) return write(path, "wb", text);  // A pipe or a device.
  if (fs::exists(old)) write(path, "ab", "");  // Renaming would ignore that it is read-only.
  const fs::path target = fs::weakly_canonical(path);
  const fs::path draft = target.parent_path() / fmt::format(".qpbo-{:08x}", std::random_device()());
  try {
    write(draft, "wbx", text);
    if (fs::exists(old)) fs::permissions(draft, old.permissions());
    fs::rename(draft, target);
  } catch (const std::system_error& error) {
    std::error_code ignored;
    if (error.code() != std::errc::file_exists) fs::remove(draft, ignored);
    throw;
  }
}

}  // namespace

template <class REAL>
std::string save(const char* path, const Terms<Sum<REAL>>& terms) {
  if (path == nullptr) return "the file name is NULL";
  try {
    replace(path, text_of<REAL>(terms));
    return "";
  } catch (const Overflow& error) {
    return fmt::format("{}: {}", path, error.what());
  } catch (const std::system_error& error) {
    return fmt::format("{}: {}", path, error.code().message());
  }
}

template std::string save<int>(const char*, const Terms<std::int64_t>&);
template std::string save<float>(const char*, const Terms<double>&);
template std::string save<double>(const char*, const Terms<double>&);

}  // namespace mrfcut::compat::qpbo
