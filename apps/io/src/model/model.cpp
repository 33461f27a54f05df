#include "mrfcut/io/model.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/readers.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/errors.hpp"
#include "paths.hpp"

namespace mrfcut::detail::io {
namespace {

bool is_uai(InputFile& file, const std::filesystem::path& path) {
  if (format_extension(path) == ".uai") return true;
  const std::string start = plain_text(std::string(file.peek(4096)));
  Words words(start);
  if (words.at_end()) return false;
  const std::string first = lower_case(std::string(words.next("")));
  return first == "markov" || first == "bayes";
}

void check_count(std::size_t labels, std::size_t expected) {
  if (labels != expected) throw InvalidInput(fmt::format("expected {} labels, not {}", expected, labels));
}

}  // namespace
}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

ModelFile read_model(const std::filesystem::path& path) {
  InputFile file(path);
  return blame(file.name(), [&] {
    return is_uai(file, path) ? read_uai_model(file) : read_yaml_model(file, path.parent_path());
  });
}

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
