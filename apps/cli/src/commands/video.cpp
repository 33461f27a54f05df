#include "mrfcut/segmentation/video.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "batch.hpp"
#include "command.hpp"
#include "mrfcut/energy/detail/arithmetic.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/moves/detail/series.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "mrfcut/support/errors.hpp"
#include "segmenting.hpp"

namespace mrfcut::cli {
namespace {

namespace fs = std::filesystem;

using FileByFrame = std::map<std::size_t, fs::path>;

class Video final : public Command {
  About about() const override {
    return {"video", "Segment the frames of a video from seeds, or track the objects of a mask",
            "mrfcut video frames/*.png --track first-mask.png -o masks\n"
            "mrfcut video frames/*.png --seeds first.png -o masks\n"
            "mrfcut video frames/*.png --seeds first.png --seeds 20=later.png -o masks --overlays look",
            Shared::energy};
  }

  void declare(Arguments& arguments) override {
    arguments.inputs("FRAME", frames_, "The frames, in order");
    arguments.output("FOLDER", folder_, "Gets a mask for each frame, under its name (as .png, for a JPEG)");
    arguments
        .repeated("--track", "[FRAME=]MASK", mask_words_,
                  "Follow the objects of the first frame's mask; a later mask starts afresh")
        .may_name_frame = true;
    arguments
        .repeated("--seeds", "[FRAME=]FILE", seed_words_,
                  "Seeds on the first frame, or on the one of this name or number from 0")
        .may_name_frame = true;
    arguments.flag("--hard-seeds", hard_seeds_, "Seeds bind all later frames, and not only their own");
    arguments.option("--overlays", "FOLDER", overlay_folder_,
                     "Also write each result over its frame, to look at");
    shared_.declare(arguments);
  }

  FileByFrame files_of(const char* option, const std::vector<fs::path>& words) const {
    FileByFrame files;
    for (const fs::path& word : words) {
      const std::string text = word.string();
      std::error_code error;
      const std::size_t equals = fs::exists(word, error) ? std::string::npos : text.find('=');
      const std::size_t index = equals == std::string::npos ? 0 : frame_named(option, text.substr(0, equals));
      if (!files.emplace(index, text.substr(equals + 1)).second) {
        throw UsageError(
            fmt::format("{}: frame {} has two; say FRAME=FILE for a later frame", option, index));
      }
    }
    return files;
  }

  void check_hints(const FileByFrame& seeds, const FileByFrame& masks) const {
    if (masks.empty()) {
      if (seeds.empty()) throw UsageError("--seeds is required, or else --track");
      if (!seeds.contains(0)) throw UsageError("--seeds: the first frame needs seeds");
      return;
    }
    if (!masks.contains(0)) throw UsageError("--track: the first frame needs a mask");
    if (hard_seeds_) throw UsageError("--hard-seeds does not go with --track, whose objects move");
    for (const auto& [index, file] : seeds) {
      if (masks.contains(index))
        throw UsageError(
            fmt::format("--seeds: frame {} has a mask already; say FRAME=FILE to correct another", index));
    }
  }

  std::size_t frame_named(const char* option, const std::string& name) const {
    for (std::size_t index = 0; index < frames_.size(); ++index) {
      if (frames_[index] == name || frames_[index].filename() == name || std::to_string(index) == name)
        return index;
    }
    throw UsageError(fmt::format("{}: '{}' is neither the name of a frame nor a number from 0 to {}", option,
                                 name, frames_.size() - 1));
  }

  /// Before the long run: no file is missing, and no mask would replace an input or another frame's mask.
  void check_files(FileUses& files, const FileByFrame& seeds, const FileByFrame& masks) const {
    const auto add = [&](const char* role, const fs::path& path) {
      const InputFile readable(path);
      files.reads(role, path);
    };
    for (const fs::path& frame : frames_) add("frame", frame);
    for (const auto& [index, mask] : masks) add("mask", mask);
    for (const auto& [index, file] : seeds) files.reads("seeds", file);
    if (overlay_folder_ == folder_) throw UsageError("--overlays needs another folder than the masks");
    for (const fs::path& frame : frames_) {
      fs::path name = result_name(frame);
      add_result(files, "mask", frame, folder_ / name, {"--start"});
      if (overlay_folder_.empty()) continue;
      add_result(files, "overlay", frame, overlay_folder_ / name);  // That of a volume.
      add_result(files, "overlay", frame, overlay_folder_ / name.replace_extension(".png"));
    }
  }

  void write(Report& report, const fs::path& name, const Image& frame, const Segmentation& result,
             Seeds seeds) const {
    make_folder(folder_);
    write_image(folder_ / name, mask_of(frame, result.classes, legend_, holds_plain_values(name)));
    report.wrote(folder_ / name);
    if (overlay_folder_.empty()) return;
    make_folder(overlay_folder_);
    seeds.paints = legend_.paints;
    write_image(overlay_folder_ / (frame.depth > 1 ? name : fs::path(name).replace_extension(".png")),
                overlay_of(frame, result.classes, seeds));
  }

  /// In the orientation of the first.
  Image read_frame(std::size_t index) {
    Image frame = read_image(frames_[index]);
    if (index == 0) first_grid_ = detail::io::grid_of(frame);
    if (!detail::io::is_turned(frame, first_grid_)) return frame;
    return detail::io::blame(frames_[index].string(), [&] {
      return detail::io::aligned(std::move(frame), first_grid_, "this frame");
    });
  }

  Seeds read_objects(const fs::path& path, const Image& frame) const {
    const SeedOptions options{shared_.seed_options.object_colour, &frame, legend_.paints};
    return detail::io::blame(path.string(), [&] { return decode_objects(read_image(path), options); });
  }

  /// Says when an object is gone, since later masks then lack it without any error.
  void note_losses(Report& report, const Segmentation& result, std::size_t index) {
    std::vector<bool> present(result.class_count + 1);
    for (const SeedClass own : result.classes) present[own] = true;
    present_.resize(present.size());
    for (int own = 1; own < result.class_count; ++own) {
      if (!present_[own] || present[own]) continue;
      report.note(fmt::format(
          "{} is out of sight in frame {} ({}). If it is missed later, mark it with --seeds FRAME=FILE.",
          result.class_count == 2 ? "The object"
                                  : fmt::format("Object {} of {}", own, result.class_count - 1),
          index, frames_[index].filename().string()));
    }
    present_ = std::move(present);
  }

  void run(Session& session) override {
    const FileByFrame seed_file = files_of("--seeds", seed_words_);
    const FileByFrame mask_file = files_of("--track", mask_words_);
    check_hints(seed_file, mask_file);
    check_files(session.files, seed_file, mask_file);
    const bool tracking = !mask_file.empty();
    std::optional<VideoSegmenter> video;
    std::optional<detail::Series> series;
    Result<std::int64_t> total;
    std::vector<std::int64_t> energies;
    double seconds = 0;
    for (std::size_t index = 0; index < frames_.size() && (index == 0 || !series->should_stop()); ++index) {
      const Image frame = read_frame(index);
      const bool seeded = seed_file.contains(index);
      const Seeds seeds = seeded ? shared_.read_seeds(seed_file.at(index), frame) : Seeds{};
      const bool masked = mask_file.contains(index);
      const Seeds objects = masked ? read_objects(mask_file.at(index), frame) : Seeds{};
      if (index == 0 || masked) legend_.paints = (masked ? objects : seeds).paints;
      if (index == 0) {
        SegmentOptions options = shared_.connect(session, frame);
        options.minimize.callbacks.progress = {};
        series.emplace(options.minimize);
        video.emplace(options,
                      hard_seeds_ ? VideoSegmenter::Binding::all_frames : VideoSegmenter::Binding::own_frame);
        shared_.seed_options.known_paints = seeds.paints;
        report_paints(session.report, legend_);
      }
      Segmentation result;
      blame_input(seeded && (index == 0 || tracking) ? seed_file.at(index) : frames_[index],
                  [&] { result = masked ? video->track(frame, objects) : video->next(frame, seeds); });
      if (tracking) note_losses(session.report, result, index);
      write(session.report, result_name(frames_[index]), frame, result, seeds);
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
  std::vector<fs::path> mask_words_;
  fs::path folder_;
  fs::path overlay_folder_;
  bool hard_seeds_ = false;
  Segmenting shared_;
  Image first_grid_;
  Seeds legend_;               // Only its paints are set.
  std::vector<bool> present_;  // By class, in the last frame.
};

}  // namespace

std::unique_ptr<Command> video_command() { return std::make_unique<Video>(); }

}  // namespace mrfcut::cli
