// The folder of a job, in which each rank has its pages and its last saved state.
//
// A state is saved in two steps, so that the ranks always agree on one. Each writes its new state beside the
// old, and only when all have done so does each rename it. A rank that was killed between the two finishes
// the renaming when it resumes.
#pragma once

#include <optional>

#include "file.hpp"
#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"

namespace mrfcut::detail::regions {

class Folder {
 public:
  /// All ranks call each function together. `job` describes the energy.
  Folder(Team& team, std::filesystem::path path, const std::string& job);

  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  /// A run that fails before its first save leaves nothing behind.
  ~Folder();

  const File& pages() const { return *pages_; }
  bool has_state() const { return saves_ > 0; }
  /// The state that was saved last, if any. Throws InvalidInput if that is of another job or another format.
  std::optional<std::string> load();
  /// The pages must have been written by the time that `state` returns.
  void save(const std::function<std::string()>& state);
  /// Removes our files, and the folder if this run made it and it is empty.
  void remove();

 private:
  struct Saved {
    std::int64_t number = 0;  ///< From 1. All ranks count alike.
    std::int64_t ranks = 0;
    std::uint64_t job = 0;
    std::string state;

    void carry(auto& parcel) { parcel(number, ranks, job, state); }
  };

  std::filesystem::path file(const char* ending) const;
  Saved read(const std::filesystem::path& path) const;
  void rename_new_state() const;
  void remove_own_files() const;
  [[noreturn]] void refuse(const std::string& reason) const;

  Team& team_;
  std::filesystem::path path_;
  std::uint64_t job_;
  bool is_our_own_ = false;
  std::optional<File> pages_;
  std::int64_t saves_ = 0;
  Stopwatch age_;
  bool waits_for_the_disk_ = false;
};

}  // namespace mrfcut::detail::regions
