// Labellings as text: plain numbers, or a result of the UAI competitions.
#include <algorithm>
#include <utility>

#include "formats.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "paths.hpp"

namespace mrfcut::detail::io {
namespace {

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

NdArray read_label_text(InputFile& file) {
  std::string text = plain_text(file.read_all());
  std::ranges::replace(text, ',', ' ');
  std::ranges::replace(text, ';', ' ');
  Words words(text);
  std::vector<double> labels;
  if (const std::string task = task_of(words); task.empty()) {
    while (!words.at_end()) labels.push_back(words.real("a label"));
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
