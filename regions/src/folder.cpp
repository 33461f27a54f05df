// A state file is the line "mrfcut regions, format 1", a checksum of the rest, and a packed `Saved`.
#include "folder.hpp"

#include <fmt/format.h>

#include "parcel.hpp"

namespace mrfcut::detail::regions {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view first_words = "mrfcut regions, format ";
constexpr std::string_view format_version = "1";
/// A state that the system has taken survives the end of the process. To survive a power cut it must be on
/// the disk, which is worth the wait only once there is more than this to lose.
constexpr double seconds_worth_a_sync = 60;

}  // namespace

Folder::Folder(Team& team, fs::path path, const std::string& job)
    : team_(team), path_(std::move(path)), job_(checksum(job)) {
  team_.together([&] {
    std::error_code error;
    is_our_own_ = fs::create_directories(path_, error);
    if (std::error_code ignored; !fs::is_directory(path_, ignored))
      throw InvalidInput(fmt::format("{}: cannot make this folder: {}", path_.string(), error.message()));
    pages_.emplace(file("pages"));
    pages_->lock();
  });
}

Folder::~Folder() {
  if (std::error_code ignored;
      saves_ == 0 && !fs::exists(file("state"), ignored) && !fs::exists(file("new"), ignored))
    remove_own_files();
}

fs::path Folder::file(const char* ending) const {
  return path_ / fmt::format("rank-{}.{}", team_.rank(), ending);
}

void Folder::refuse(const std::string& reason) const {
  throw InvalidInput(fmt::format("{}: this folder {}. To start afresh, remove it or choose another",
                                 path_.string(), reason));
}

Folder::Saved Folder::read(const fs::path& path) const {
  if (!fs::exists(path)) return {};
  const File saved_file(path);
  std::string bytes(fs::file_size(path), '\0');
  saved_file.read(0, bytes.data(), bytes.size());
  const std::size_t line_end = bytes.find('\n');
  if (!bytes.starts_with(first_words) || line_end > first_words.size() + 9) saved_file.fail_as_damaged();
  const std::string version = bytes.substr(first_words.size(), line_end - first_words.size());
  if (version != format_version)
    refuse(fmt::format("has format {}, and this release reads format {}", version, format_version));
  const std::string_view rest = std::string_view(bytes).substr(line_end + 1);
  constexpr std::size_t sum_bytes = sizeof(std::uint64_t);
  if (rest.size() < sum_bytes || unpacked<std::uint64_t>(rest) != checksum(rest.substr(sum_bytes)))
    saved_file.fail_as_damaged();
  auto saved = unpacked<Saved>(rest.substr(sum_bytes));
  if (saved.job != job_) refuse("holds the state of another job: the input or the options have changed");
  if (saved.ranks != team_.size())
    refuse(fmt::format("was saved by {} ranks, and resumes only with as many", saved.ranks));
  return saved;
}

std::optional<std::string> Folder::load() {
  Saved saved;
  for (const std::string& number : team_.gather([&] { return packed((saved = read(file("state"))).number); }))
    saves_ = std::max(saves_, unpacked<std::int64_t>(number));
  team_.together([&] {
    if (saves_ == 0) pages_->clear();
    if (saved.number == saves_) return;
    saved = read(file("new"));
    if (saved.number != saves_) refuse(fmt::format("lacks the state of rank {}", team_.rank()));
    rename_new_state();
  });
  if (saves_ == 0) return std::nullopt;
  waits_for_the_disk_ = true;
  return std::move(saved.state);
}

void Folder::save(const std::function<std::string()>& state) {
  ++saves_;
  waits_for_the_disk_ = waits_for_the_disk_ || age_.seconds() > seconds_worth_a_sync;
  team_.together([&] {
    const std::string rest = packed(Saved{saves_, team_.size(), job_, state()});
    const File fresh(file("new"));
    fresh.clear();
    fresh.write(0, fmt::format("{}{}\n", first_words, format_version) + packed(checksum(rest)) + rest);
    if (waits_for_the_disk_) pages_->sync(), fresh.sync();
  });
  team_.together([&] { rename_new_state(); });
}

void Folder::rename_new_state() const {
  std::error_code error;
  fs::rename(file("new"), file("state"), error);
  if (error) throw InvalidInput(fmt::format("{}: cannot write: {}", file("state").string(), error.message()));
  // Until the new name is on the disk, a power cut could bring back the old state without its pages.
  if (waits_for_the_disk_) sync_folder(path_);
}

void Folder::remove() {
  team_.together([&] { remove_own_files(); });
  remove_own_files();  // The rank that made the folder may now find it empty.
}

void Folder::remove_own_files() const {
  std::error_code ignored;
  for (const char* ending : {"state", "new", "pages"}) fs::remove(file(ending), ignored);
  if (is_our_own_) fs::remove(path_, ignored);
}

}  // namespace mrfcut::detail::regions
