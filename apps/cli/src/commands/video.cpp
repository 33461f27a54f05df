#include "mrfcut/segmentation/video.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "command.hpp"
#include "mrfcut/energy/detail/arithmetic.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/moves/detail/series.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "mrfcut/support/errors.hpp"
#include "segmenting.hpp"

namespace mrfcut::cli {
namespace {

namespace fs = std::filesystem;

/// A mask has its frame's name, unless that is of a format that would blur it.
fs::path mask_name(const fs::path& frame) {
  const std::string format = format_extension(frame);
  fs::path name = frame.filename();
  return format == ".jpg" || format == ".jpeg" || format.empty() ? name.replace_extension(".png") : name;
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error)
    throw InvalidInput(fmt::format("{}: cannot make this folder: {}", folder.string(), error.message()));
}

class Video final : public Command {
  About about() const override {
    return {"video", "Segment the frames of a video, each from the flow of the one before",
            "mrfcut video frames/*.png --seeds first.png -o masks\n"
            "mrfcut video frames/*.png --seeds first.png --seeds 20=later.png -o masks --overlays look",
            Shared::energy};
  }

  void declare(Arguments& arguments) override {
    arguments.inputs("FRAME", frames_, "The frames, in order");
    arguments.output("FOLDER", folder_, "Gets a mask for each frame, under its name (as .png, for a JPEG)");
    arguments
        .repeated("--seeds", "[FRAME=]FILE", seed_words_,
                  "Seeds on the first frame, or on the one of this name or number from 0")
        .required();
    arguments.flag("--hard-seeds", hard_seeds_, "Seeds bind all later frames, and not only their own");
    arguments.option("--overlays", "FOLDER", overlay_folder_,
                     "Also write each result over its frame, to look at");
    shared_.declare(arguments);
  }

  /// By the index of their frame.
  std::map<std::size_t, fs::path> seed_files() const {
    std::map<std::size_t, fs::path> files;
    for (const fs::path& word : seed_words_) {
      const std::string text = word.string();
      std::error_code error;
      const std::size_t equals = fs::exists(word, error) ? std::string::npos : text.find('=');
      const std::size_t index = equals == std::string::npos ? 0 : frame_named(text.substr(0, equals));
      if (!files.emplace(index, text.substr(equals + 1)).second) {
        throw UsageError(fmt::format("--seeds: frame {} has two; say FRAME=FILE for a later frame", index));
      }
    }
    if (!files.contains(0)) throw UsageError("--seeds: the first frame needs seeds");
    return files;
  }

  std::size_t frame_named(const std::string& name) const {
    for (std::size_t index = 0; index < frames_.size(); ++index) {
      if (frames_[index] == name || frames_[index].filename() == name || std::to_string(index) == name)
        return index;
    }
    throw UsageError(fmt::format("--seeds: '{}' is neither the name of a frame nor a number from 0 to {}",
                                 name, frames_.size() - 1));
  }

  /// Before the long run: no frame is missing, and no mask would replace a frame or another frame's mask.
  void check_files() const {
    std::map<fs::path, fs::path> frame_by_mask;
    for (const fs::path& frame : frames_) {
      const InputFile readable(frame);
      const auto [entry, is_new] = frame_by_mask.emplace(mask_name(frame), frame);
      if (!is_new && entry->second != frame) {
        throw UsageError(fmt::format("the frames {} and {} would get masks of one name",
                                     entry->second.string(), frame.string()));
      }
      for (const fs::path& folder : {folder_, overlay_folder_}) {
        std::error_code error;
        if (!folder.empty() && fs::equivalent(folder / mask_name(frame), frame, error)) {
          throw UsageError(
              fmt::format("writing to {} would replace the frame {}", folder.string(), frame.string()));
        }
      }
    }
    if (overlay_folder_ == folder_) throw UsageError("--overlays needs another folder than the masks");
  }

  void write(Report& report, const fs::path& name, const Image& frame, const Segmentation& result,
             const Seeds& seeds) const {
    make_folder(folder_);
    const Seeds legend{.paints = shared_.seed_options.known_paints};
    write_image(folder_ / name, mask_of(frame, result.classes, legend, holds_plain_values(name)));
    report.wrote(folder_ / name);
    if (overlay_folder_.empty()) return;
    make_folder(overlay_folder_);
    write_image(overlay_folder_ / (frame.depth > 1 ? name : fs::path(name).replace_extension(".png")),
                overlay_of(frame, result.classes, seeds));
  }

  void run(Session& session) override {
    const std::map<std::size_t, fs::path> seed_file = seed_files();
    check_files();
    std::optional<VideoSegmenter> video;
    std::optional<detail::Series> series;
    Result<std::int64_t> total;
    std::vector<std::int64_t> energies;
    double seconds = 0;
    for (std::size_t index = 0; index < frames_.size() && (index == 0 || !series->should_stop()); ++index) {
      const Image frame = read_image(frames_[index]);
      const bool seeded = seed_file.contains(index);
      const Seeds seeds = seeded ? shared_.read_seeds(seed_file.at(index), frame) : Seeds{};
      if (index == 0) {
        SegmentOptions options = shared_.connect(session, frame);
        options.minimize.callbacks.progress = {};
        series.emplace(options.minimize);
        video.emplace(options,
                      hard_seeds_ ? VideoSegmenter::Binding::all_frames : VideoSegmenter::Binding::own_frame);
        shared_.seed_options.known_paints = seeds.paints;
        report_paints(session.report, seeds);
      }
      if (!is_integer(frame.type)) require_finite(frame, frames_[index].string());
      Segmentation result;
      blame_input(index == 0 ? seed_file.at(0) : frames_[index], [&] { result = video->next(frame, seeds); });
      write(session.report, mask_name(frames_[index]), frame, result, seeds);
      series->add(result.last_cut.summary);
      seconds += result.last_cut.summary.seconds;
      total.energy = detail::add_costs(total.energy, energies.emplace_back(result.last_cut.energy));
      session.progress(static_cast<double>(index + 1) / static_cast<double>(frames_.size()),
                       fmt::format("frame {} of {}", index + 1, frames_.size()));
    }
    total.summary = series->summary();
    total.summary.seconds = seconds;
    if (total.summary.optimal) total.lower_bound = total.energy;
    session.report.set("frames", energies.size());
    session.report.set("energies", energies);
    session.report.line("frames", fmt::format("{} of {}", energies.size(), frames_.size()));
    session.report.result(total);
  }

  std::vector<fs::path> frames_;
  std::vector<fs::path> seed_words_;
  fs::path folder_;
  fs::path overlay_folder_;
  bool hard_seeds_ = false;
  Segmenting shared_;
};

}  // namespace

std::unique_ptr<Command> video_command() { return std::make_unique<Video>(); }

}  // namespace mrfcut::cli
