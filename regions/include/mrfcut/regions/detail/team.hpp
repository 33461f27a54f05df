// The processes that share a job. All of them make the same calls in the same order.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "mrfcut/regions/regions.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// By itself, a team of one.
class Team {
 public:
  virtual ~Team() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }
  /// They share its memory and its processors.
  virtual int ranks_on_this_machine() const { return 1; }
  /// Takes a message for each rank, and returns the one from each.
  virtual std::vector<std::string> exchange(std::vector<std::string> messages) { return messages; }
  /// The same with one message for all.
  virtual std::vector<std::string> share(const std::string& message) {
    return exchange(std::vector(size(), message));
  }

  /// Runs `work` on each rank, and returns what it gave on each. If it throws on any, all throw that error.
  /// `work` must not use the team.
  std::vector<std::string> gather(const std::function<std::string()>& work);
  /// The same for work that gives nothing.
  void together(const std::function<void()>& work);
  /// Throws InvalidInput on all ranks unless they give the same bytes. `other` is as in "other options".
  void require_same(const std::string& bytes, const char* other);
};

/// Every rank gets the same result, and writes the labels of its own blocks. If they have a finite energy,
/// all ranks then call `finish`. The folder keeps the result until that returns.
template <Cost T>
MRFCUT_EXPORT Result<Sum<T>> minimize_in_team(Team& team, const StreamedEnergy& energy,
                                              const LabelWriter& write, const RegionOptions& options,
                                              const std::function<void()>& finish = {});

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
