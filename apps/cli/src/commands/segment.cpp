#include <fmt/format.h>

#include <algorithm>

#include "clipping.hpp"
#include "command.hpp"
#include "contour.hpp"
#include "in_regions.hpp"
#include "mrfcut/io/detail/values.hpp"
#include "mrfcut/io/detail/window_writer.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/segmentation/detail/streamed.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"
#include "segmenting.hpp"
#include "spacing.hpp"

namespace mrfcut::cli {
namespace {

/// Four numbers run through all slices of a volume.
Box box_from(const std::string& text) {
  std::vector<int> numbers;
  parse(text, numbers);
  if (numbers.size() != 4 && numbers.size() != 6) {
    throw UsageError(fmt::format("takes X0,Y0,X1,Y1 or X0,Y0,Z0,X1,Y1,Z1, not '{}'", text));
  }
  Box box{{0, 0, 0}, {0, 0, infinity<int>}};
  for (std::size_t axis = 0, axes = numbers.size() / 2; axis < axes; ++axis) {
    std::tie(box.low[axis], box.high[axis]) = std::minmax(numbers[axis], numbers[axes + axis]);
    if (box.low[axis] == box.high[axis]) {
      throw UsageError(fmt::format("'{}' is empty: the second corner lies just outside the box", text));
    }
  }
  return box;
}

/// `sizes` are those of the classes.
void report_cut(Report& report, const Segmentation& result, const std::vector<std::int64_t>& sizes,
                const Image& image) {
  report.set("smoothness", result.smoothness);
  report.line("smoothness", fmt::format("{:.3g}", result.smoothness));
  report.set("class_pixels", sizes);
  if (sizes.size() == 2)
    report.line("object", fmt::format("{} of {} pixels", sizes.front(), image.pixel_count()));
  if (sizes.size() == 2 && sizes.front() == 0)
    report.note("No object was found: add seeds, or lower --smoothness.");
  report.set("cuts", result.cuts);
  report.line("cuts", std::to_string(result.cuts));
  report.result(result.last_cut);
}

class Segment final : public Command {
  About about() const override {
    return {"segment", "Cut an object out of a picture or a volume",
            "mrfcut segment photo.jpg --seeds strokes.png -o mask.png --overlay look.png\n"
            "mrfcut segment photo.jpg --box 40,30,400,280 -o mask.png --cut-out object.png\n"
            "mrfcut segment head.nii.gz --seeds seeds.nii.gz -o brain.nii.gz\n"
            "mrfcut segment scan.nii.gz --probabilities softmax.nii.gz -o labels.nii.gz\n"
            "mrfcut segment large.tif --seeds seeds.tif --out-of-core scratch --memory 2G -o mask.tif",
            Shared::energy, /*cuts_in_regions=*/true};
  }

  void declare(Arguments& arguments) override {
    arguments.input("IMAGE", image_file_, "A picture, or a volume in NIfTI, TIFF or NPY");
    arguments
        .output("MASK", mask_file_,
                "255 for the object and 0 elsewhere, or the seeds' values for more classes")
        .may_replace("--start")
        .may_replace("--soft-seeds")
        .may_replace("--contour-region")
        .may_replace("--corridor");
    arguments.option("--seeds", "FILE", seed_file_,
                     "1 for the object, 2 for the background and 0 for neither, or painted strokes");
    arguments.option("--soft-seeds", "FILE", soft_seed_file_,
                     "A rough mask, a trimap or strokes, which teach the colours but bind nothing");
    arguments.option("--probabilities", "FILE", score_file_,
                     "Class scores to clean up: probabilities or logits, of the object or of each class");
    arguments.custom("--box", "X0,Y0,X1,Y1",
                     "The object lies at X0 <= x < X1 and so on; six numbers for a volume",
                     [this](const std::string& text) { focus_.box = box_from(text); });
    arguments.custom("--roi", "X0,Y0,X1,Y1", "Ignore all that lies outside; six numbers for a volume",
                     [this](const std::string& text) { focus_.region = box_from(text); });
    arguments.option("--overlay", "FILE", overlay_file_, "Also write the result over the image, to look at")
        .written();
    arguments
        .option("--cut-out", "FILE", cut_out_file_, "Also write the image, transparent but for the object")
        .written()
        .may_replace("IMAGE");
    spacing_.declare(arguments);
    arguments.choice<SeedFormat>("--seed-format", reading_.format,
                                 {{"auto", SeedFormat::automatic},
                                  {"strokes", SeedFormat::strokes},
                                  {"trimap", SeedFormat::trimap},
                                  {"mask", SeedFormat::mask},
                                  {"grabcut", SeedFormat::grabcut}},
                                 "How to read the soft seeds, or without them the seeds (default: auto)");
    arguments.option("--leave-out", "VALUE", reading_.leave_out,
                     "Treat pixels with this seed value as having no data");
    arguments.option("--unmarked", "VALUE", reading_.unmarked,
                     "The seed value that marks nothing; 0 is then a class");
    shared_.declare(arguments);
    SegmentOptions& options = shared_.options;
    arguments
        .option("--nearness", "W", options.nearness,
                "How much pixels prefer the seeds that are nearer (default: 2)")
        .within(0, 100);
    arguments
        .option("--iterations", "N", options.iterations,
                "The most cuts, with the colours learnt again after each (default: 3 to 15)")
        .within(1, 1000);
    arguments.flag("--keep-islands", options.keep_islands,
                   "Keep parts of the object that touch none of its seeds");
    contour_.declare(arguments);
  }

  void check_outputs(int depth) const {
    check_image_output(mask_file_, depth);
    if (!overlay_file_.empty()) check_image_output(overlay_file_, depth, 3);
    if (cut_out_file_.empty()) return;
    check_image_output(cut_out_file_, depth);
    const std::string format = format_extension(cut_out_file_);
    if (format != ".png" && format != ".tif" && format != ".tiff" && format != ".npy") {
      throw InvalidInput(fmt::format("{}: a cut-out needs alpha, which only .png, .tif and .npy hold",
                                     cut_out_file_.string()));
    }
  }

  void run(Session& session) override {
    const bool guided = !seed_file_.empty() || !soft_seed_file_.empty() || !score_file_.empty() || focus_.box;
    if (!guided && !contour_.wanted())
      throw UsageError(
          "say where the object is, by --seeds, --soft-seeds, --probabilities, --box or --contour");
    if ((guided || focus_.region || shared_.options.no_data) && contour_.wanted())
      throw UsageError(
          "a contour takes no --seeds, --soft-seeds, --probabilities, --box, --roi or --no-data");
    if (!soft_seed_file_.empty() && !score_file_.empty())
      throw UsageError("--probabilities takes --seeds, but no --soft-seeds");
    if (cuts_in_regions(session)) return segment_in_regions(session);
    run_in_memory([&] { segment_in_memory(session, guided); });
  }

  void segment_in_regions(Session& session) const {
    namespace io = detail::io;
    refuse_shared_options(session);
    refuse_in_regions(contour_.wanted(), "--contour, --contour-region or --corridor");
    refuse_in_regions(!soft_seed_file_.empty(), "--soft-seeds");
    refuse_in_regions(!score_file_.empty(), "--probabilities");
    refuse_in_regions(!overlay_file_.empty(), "--overlay");
    refuse_in_regions(!cut_out_file_.empty(), "--cut-out");
    refuse_in_regions(reading_.format == SeedFormat::grabcut, "--seed-format grabcut");
    refuse_in_regions(shared_.options.neighbours == Neighbours::sixteen, "--neighbours 16");
    detail::segmentation::StreamedJob job{image_file_, seed_file_, mask_file_};
    io::Allowance allowance = allowance_of(session);
    session.team.together([&] {
      io::check_window_output(mask_file_);
      job.image = io::open_image(image_file_, allowance);
      if (!seed_file_.empty()) job.marks = io::open_image(seed_file_, allowance);
    });
    const Image& image = *job.image.header;
    shared_.check_neighbours(image);
    job.spacing = spacing_.of(image);
    job.reading = reading_;
    job.reading.object_colour = shared_.seed_options.object_colour;
    job.options = shared_.options;
    job.focus = focus_;
    job.regions = region_options(session, image.shape().size(), allowance.taken());
    const auto done = detail::segmentation::segment_in_team(session.team, job);
    report_paints(session.report, done.legend);
    report_cut(session.report, done.result, done.class_pixels, image);
    report_regions(session, done.result.last_cut.summary);
    if (!session.report.found_no_labelling()) session.report.wrote(mask_file_);
  }

  void segment_in_memory(Session& session, bool guided) {
    check_outputs(1);
    if (guided && !focus_.box && !focus_.region) {
      if (const std::optional<Image> header = detail::io::peek_image(image_file_))
        detail::require_memory(detail::segmentation::least_bytes_of_segmenting(*header, shared_.options),
                               "segmenting this image");
    }
    Image image = read_image(image_file_);
    check_outputs(image.depth);
    if (!cut_out_file_.empty()) detail::io::check_output_for(cut_out_file_, image);
    if (!guided) require_finite(image, image_file_.string());
    if (!score_file_.empty()) scores_ = read_scores(score_file_, image);
    const Seeds seeds = read_seeds(image);
    const std::vector<SeedClass> classes = guided ? cut(session, image, seeds) : trace(session, image);

    const auto write = [&](const std::filesystem::path& path, const Image& picture) {
      write_image(path, picture);
      session.report.wrote(path);
    };
    write(mask_file_, mask_of(image, classes, seeds, holds_plain_values(mask_file_)));
    if (!overlay_file_.empty()) write(overlay_file_, overlay_of(image, classes, seeds));
    if (cut_out_file_.empty()) return;
    Image object = cut_out(std::move(image), classes);
    if (const auto note = clipping_note(object, cut_out_file_)) session.report.note(*note);
    write(cut_out_file_, object);
  }

  /// The files of seeds, for a message.
  std::string mark_files() const {
    const bool both = !seed_file_.empty() && !soft_seed_file_.empty();
    return seed_file_.string() + (both ? " and " : "") + soft_seed_file_.string();
  }

  Seeds read_seeds(const Image& image) const {
    const Image hard = seed_file_.empty() ? Image() : read_image(seed_file_);
    const Image soft = soft_seed_file_.empty() ? Image() : read_image(soft_seed_file_);
    SeedOptions reading = reading_;
    reading.object_colour = shared_.seed_options.object_colour;
    reading.image = &image;
    Seeds seeds;
    blame_input(mark_files(), [&] {
      seeds = gather_seeds({seed_file_.empty() ? nullptr : &hard, soft_seed_file_.empty() ? nullptr : &soft,
                            scores_ ? scores_->costs.channels : 0},
                           reading);
    });
    return seeds;
  }

  std::vector<SeedClass> trace(Session& session, const Image& image) const {
    std::vector<SeedClass> classes;
    for (const float inside : contour_.run(session, image).samples)
      classes.push_back(inside != 0 ? object_class : background_class);
    return classes;
  }

  std::vector<SeedClass> cut(Session& session, Image& image, const Seeds& seeds) const {
    const SegmentOptions options = shared_.connect(session, image);
    const auto file_spacing = image.spacing;
    image.spacing = spacing_.of(image);
    Segmentation result;
    const std::filesystem::path marks = mark_files();
    blame_input(focus_.box || marks.empty() ? image_file_ : marks, [&] {
      result =
          scores_ ? segment(image, seeds, options, focus_, *scores_) : segment(image, seeds, options, focus_);
    });
    // The outputs must line up with the file, whatever spacing weighted the edges.
    if (image.geometry) image.spacing = file_spacing;

    Report& report = session.report;
    if (!marks.empty()) report_paints(report, seeds);
    if (scores_) {
      report.set("scores", scores_->description);
      report.line("scores", scores_->description);
    }
    std::vector<std::int64_t> sizes;
    for (int number = 1; number <= result.class_count; ++number)
      sizes.push_back(std::ranges::count(result.classes, static_cast<SeedClass>(number)));
    report_cut(report, result, sizes, image);
    return std::move(result.classes);
  }

  std::filesystem::path image_file_;
  std::filesystem::path mask_file_;
  std::filesystem::path seed_file_;
  std::filesystem::path soft_seed_file_;
  std::filesystem::path score_file_;
  std::filesystem::path overlay_file_;
  std::filesystem::path cut_out_file_;
  Spacing spacing_;
  Focus focus_;
  SeedOptions reading_;
  std::optional<Scores> scores_;
  Segmenting shared_;
  ContourMode contour_;
};

}  // namespace

std::unique_ptr<Command> segment_command() { return std::make_unique<Segment>(); }

}  // namespace mrfcut::cli
