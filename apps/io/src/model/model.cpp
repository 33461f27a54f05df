#include "mrfcut/io/model.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/opengm.hpp"
#include "model/readers.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/streamed_model.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/errors.hpp"
#include "paths.hpp"

namespace mrfcut::detail::io {
namespace {

bool is_uai(InputFile& file, const std::filesystem::path& path) {
  if (format_extension(path) == ".uai" || uai_values_of(path) == UaiValues::logarithms) return true;
  const std::string start = plain_text(std::string(file.peek(4096)));
  Words words(start);
  if (words.at_end()) return false;
  const std::string first = lower_case(std::string(words.next("")));
  return first == "markov" || first == "bayes";
}

bool is_hdf5(InputFile& file) {
  // The signature may follow a block of the user's own.
  const std::string_view start = file.peek(8192);
  for (std::size_t at = 0; at < start.size(); at = std::max<std::size_t>(512, 2 * at)) {
    if (start.substr(at).starts_with("\x89HDF\r\n\x1a\n")) return true;
  }
  return false;
}

void check_count(std::size_t labels, std::size_t expected) {
  if (labels != expected) throw InvalidInput(fmt::format("expected {} labels, not {}", expected, labels));
}

ModelFile read_any_model(const std::filesystem::path& path, bool is_to_be_solved) {
  InputFile file(path);
  return blame(file.name(), [&] {
    if (is_hdf5(file)) return opengm_model(read_opengm_arrays(file));
    if (is_uai(file, path)) return read_uai_model(file, uai_values_of(path));
    return read_yaml_model(file, path.parent_path(), is_to_be_solved);
  });
}

}  // namespace

bool is_yaml_model(InputFile& file, const std::filesystem::path& path) {
  return !is_hdf5(file) && !is_uai(file, path);
}

ModelFile read_model_to_solve(const std::filesystem::path& path) { return read_any_model(path, true); }

}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

ModelFile read_model(const std::filesystem::path& path) { return read_any_model(path, false); }

std::vector<Label> ModelFile::spread(std::vector<Label> labels) const {
  if (mask.empty()) return labels;
  check_count(labels.size(), mask.size() - std::ranges::count(mask, 0));
  std::vector<Label> all(mask.size(), -1);
  for (std::size_t place = 0, site = 0; place < mask.size(); ++place) {
    if (mask[place] != 0) all[place] = labels[site++];
  }
  return all;
}

std::vector<Label> ModelFile::gather(std::vector<Label> labels) const {
  if (mask.empty()) return labels;
  check_count(labels.size(), mask.size());
  std::size_t site = 0;
  for (std::size_t place = 0; place < mask.size(); ++place) {
    if (mask[place] != 0) labels[site++] = labels[place];
  }
  labels.resize(site);
  return labels;
}

}  // namespace mrfcut
