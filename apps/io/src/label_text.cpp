// Labellings as text: plain numbers, or a result of the UAI competitions.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "formats.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/errors.hpp"
#include "paths.hpp"

namespace mrfcut::detail::io {
namespace {

/// Blanks what a spreadsheet puts between and around its cells, and Excel's first line "sep=;".
std::string without_separators(std::string text) {
  std::string separators = ",;\"";
  if (text.starts_with("sep=")) {
    text.erase(0, 4);
    if (!text.empty() && text[0] != '\n') separators += text[0];
  }
  for (const char separator : separators) std::ranges::replace(text, separator, ' ');
  return text;
}

/// Rows may be wrapped in any other way, but this one would put the labels at the wrong sites.
void refuse_transposed(std::string_view text, const std::vector<int>& shape) {
  if (shape.size() != 2 || shape[0] == shape[1] || shape[0] == 1 || shape[1] == 1) return;
  int rows = 0;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    int columns = 0;
    for (Words row(text.substr(start, end - start)); !row.at_end(); row.next("")) ++columns;
    if (columns != 0 && columns != shape[0]) return;
    rows += columns != 0 ? 1 : 0;
  }
  if (rows != shape[1]) return;
  throw InvalidInput(fmt::format(
      "the labels have the shape ({1}, {0}), and the sites ({0}, {1}): transpose them", shape[0], shape[1]));
}

/// The task that a UAI result starts with, in lower case. Empty for other text.
std::string task_of(Words words) {
  if (words.at_end()) return "";
  const std::string word = lower_case(std::string(words.next("")));
  return word == "mpe" || word == "map" || word == "mmap" || word == "mar" || word == "pr" ? word : "";
}

/// A solver adds each better solution after a line "-BEGIN-", so the last one counts.
std::vector<double> last_solution(Words& words) {
  std::vector<double> numbers;
  for (bool begins = true; !words.at_end();) {
    if (words.rest().starts_with("-BEGIN-") || !task_of(words).empty()) {
      words.next("");
      begins = true;
      continue;
    }
    if (std::exchange(begins, false)) numbers.clear();
    numbers.push_back(words.real("a label"));
  }
  // It gives the number of its labels first and, in the older form, the number of samples before that.
  const auto is_counted = [&](std::size_t at) {
    return at < numbers.size() && numbers[at] == static_cast<double>(numbers.size() - at - 1);
  };
  if (!is_counted(0) && !(is_counted(1) && numbers[0] == 1))
    words.fail("the result does not hold as many labels as it says, or is for several samples");
  numbers.erase(numbers.begin(), numbers.begin() + (is_counted(0) ? 1 : 2));
  return numbers;
}

}  // namespace

bool is_uai_result(InputFile& file) {
  return !task_of(Words(plain_text(std::string(file.peek(4096))))).empty();
}

NdArray read_label_text(InputFile& file, const std::vector<int>& shape) {
  const std::string text = without_separators(plain_text(file.read_all()));
  Words words(text);
  if (words.at_end() && std::ranges::count(shape, 0) == 0) throw InvalidInput("the file holds no labels");
  std::vector<double> labels;
  if (const std::string task = task_of(words); task.empty()) {
    while (!words.at_end()) labels.push_back(words.real("a label"));
    refuse_transposed(text, shape);
  } else if (task == "mpe" || task == "map") {
    labels = last_solution(words);
  } else {
    words.fail("a result of the task " + in_quotes(words.next("")) +
               " has no label for each variable: give one of MPE or MAP");
  }
  NdArray array({std::ssize(labels)}, NumberType::float64);
  std::ranges::copy(labels, array.values<double>().begin());
  return array;
}

}  // namespace mrfcut::detail::io
