// Run-length coding, for labels and for sets of nodes, both of which are mostly alike over long stretches.
#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

namespace mrfcut::detail::regions {

/// Appends pairs of a value and how often it repeats. The first pair may extend the last one there.
template <class Word>
void append_runs(std::span<const Word> values, std::vector<Word>& runs) {
  constexpr std::ptrdiff_t longest = std::numeric_limits<Word>::max();
  for (auto next = values.begin(); next != values.end();) {
    const Word value = *next;
    if (runs.empty() || runs.end()[-2] != value || runs.back() == longest)
      runs.insert(runs.end(), {value, 0});
    const auto end = std::find_if(next, next + std::min(values.end() - next, longest - runs.back()),
                                  [value](Word other) { return other != value; });
    runs.back() += static_cast<Word>(end - next);
    next = end;
  }
}

/// Gives the values back, a span at a time. Beyond the end they are 0.
template <class Word>
class RunReader {
 public:
  explicit RunReader(std::vector<Word> runs) : runs_(std::move(runs)) {}

  void read(std::span<Word> values) {
    for (; next_ < runs_.size(); next_ += 2) {
      const auto count = static_cast<Word>(std::min<std::size_t>(runs_[next_ + 1], values.size()));
      std::fill_n(values.begin(), count, runs_[next_]);
      values = values.subspan(count);
      if ((runs_[next_ + 1] -= count) > 0) return;
    }
    std::ranges::fill(values, 0);
  }

 private:
  std::vector<Word> runs_;
  std::size_t next_ = 0;
};

}  // namespace mrfcut::detail::regions
