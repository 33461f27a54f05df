#include "mrfcut/stereo/stereo.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "command.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/io/detail/no_data.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/stereo/disparity.hpp"
#include "stereo_outputs.hpp"

namespace mrfcut::cli {
namespace {

using Path = std::filesystem::path;

/// The options --truth, --truth-scale and --truth-mask.
class Scoring {
 public:
  void declare(Arguments& arguments) {
    arguments.option("--truth", "FILE", truth_path_, "Report error rates against these disparities");
    arguments
        .option("--truth-scale", "S", scale_,
                "The truth holds S times each disparity (default: guessed for integers, else 1)")
        .at_least(1e-6);
    arguments.option("--truth-mask", "FILE", mask_path_, "Score only the pixels that are white here");
  }

  /// Refuses now what score() would refuse after the run.
  void read(const Image& left) {
    if (truth_path_.empty()) {
      if (scale_ || !mask_path_.empty()) throw UsageError("--truth-scale and --truth-mask need --truth");
      return;
    }
    Image blank({left.height, left.width});
    detail::io::place_like(blank, left);
    truth_ = read_image(truth_path_);
    detail::io::blame(truth_path_.string(), [&] { compare_disparities(blank, *truth_); });
    if (mask_path_.empty()) return;
    mask_ = read_image(mask_path_);
    detail::io::blame(mask_path_.string(), [&] { compare_disparities(blank, *truth_, 1, &*mask_); });
  }

  void score(const Image& disparity, Report& report) const {
    if (!truth_) return;
    const double scale = scale_ ? *scale_ : guess_truth_scale(disparity, *truth_);
    if (!scale_ && scale != 1)
      report.note(
          fmt::format("The truth was taken to hold {} times each disparity; see --truth-scale.", scale));
    const DisparityErrors errors = compare_disparities(disparity, *truth_, scale, mask_ ? &*mask_ : nullptr);
    report.set("errors", Json()
                             .set("scored", errors.scored)
                             .set("truth_scale", scale)
                             .set("over_half", errors.over_half)
                             .set("over_one", errors.over_one)
                             .set("over_two", errors.over_two)
                             .set("over_three", errors.over_three)
                             .set("marked_occluded", errors.marked_occluded)
                             .set("mean_error", errors.mean_error));
    report.line("errors",
                fmt::format("{:.2f}% of {} pixels are off by more than 1 ({:.2f}% by 0.5, {:.2f}% by 2)",
                            errors.over_one, errors.scored, errors.over_half, errors.over_two));
  }

 private:
  Path truth_path_;
  Path mask_path_;
  std::optional<double> scale_;
  std::optional<Image> truth_;
  std::optional<Image> mask_;
};

std::optional<Image> read_mask(const Path& path, const Image& view) {
  if (path.empty()) return {};
  Image mask = detail::io::blame(path.string(),
                                 [&] { return detail::io::aligned(read_image(path), view, "the mask"); });
  if (mask.shape() == view.shape()) return mask;
  throw InvalidInput(fmt::format("{}: the mask is {}, but its image is {}", printable(path.string()),
                                 mask.size_text(), view.size_text()));
}

class Stereo final : public Command {
  About about() const override {
    return {"stereo", "Find the disparities of a rectified stereo pair",
            "mrfcut stereo left.png right.png -o disparity.png --subpixel\n"
            "mrfcut stereo left.png right.png -o disparity.pfm --disparities 64 --occlusions\n"
            "mrfcut stereo left.png right.png -o disparity.pfm --subpixel --calibration calib.txt --cloud "
            "cloud.ply",
            Shared::energy};
  }

  void declare(Arguments& arguments) override {
    arguments.input("LEFT", left_, "The left image, whose pixel (x, y) matches (x - d, y) in the right");
    arguments.input("RIGHT", right_, "The right image");
    arguments
        .output("OUT", outputs_.disparity_path,
                "A coloured .png to look at, or disparities in pixels as .pfm, .npy or .tif")
        .may_replace("--start");
    arguments.flag("--subpixel", options_.subpixel,
                   "Fit slanted surfaces, with disparities that need not be whole");
    arguments
        .option("--disparities", "N", options_.disparities,
                "How many to try (default: found at low resolution)")
        .at_least(1);
    arguments.option("--min-disparity", "D", min_disparity_,
                     "The first to try (default: 0, or less if an estimated range needs it)");
    arguments
        .choice(
            "--cost", options_.cost,
            {{"ad-census", MatchingCost::ad_census}, {"birchfield-tomasi", MatchingCost::birchfield_tomasi}},
            "The matching cost: ad-census (default) or birchfield-tomasi")
        .value_name = "NAME";
    arguments
        .option("--smoothness", "F", options_.smoothness,
                "A factor on the cost of a change of disparity (default: 1)")
        .within(0, 100);
    arguments.flag("--occlusions", options_.occlusions,
                   "Match no pixel twice, and mark those without a match");
    arguments
        .option("--occlusion-cost", "F", occlusion_cost_,
                "A factor on the cost of having no match (default: 1)")
        .within(0, 100);
    arguments.flag("--fill", fill_, "Give pixels without a disparity that of their background");
    arguments.option("--min-confidence", "C", min_confidence_, "Leave out pixels whose confidence is below C")
        .within(0, 1);
    arguments.option("--no-data", "VALUE", options_.no_data,
                     "Leave out pixels that hold this value in every channel");
    arguments.option("--left-mask", "FILE", left_mask_, "Leave out the left pixels that are black here");
    arguments.option("--right-mask", "FILE", right_mask_, "The same for the right image");
    arguments.flag("--no-align", options_.align, "Do not correct a vertical offset between the views", false);
    outputs_.declare(arguments);
    scoring_.declare(arguments);
  }

  void run(Session& session) override {
    complete_options();
    const Image left = read_image(left_);
    const Image right = read_image(right_);
    if (fill_ && !may_leave_holes(left))
      throw UsageError("--fill needs --occlusions, --min-confidence or left pixels without data");
    options_.left_mask = read_mask(left_mask_, left);
    options_.right_mask = read_mask(right_mask_, right);
    outputs_.prepare(left, options_, session.report);
    scoring_.read(left);

    options_.minimize = session.options(left.shape(), &left);
    StereoResult result = detail::io::blame(fmt::format("{} and {}", left_.string(), right_.string()),
                                            [&] { return match_stereo(left, right, options_); });
    describe(result, session.report);
    if (min_confidence_) drop_doubtful(result, session.report);
    if (fill_) result.disparity = fill_occlusions(std::move(result.disparity));
    scoring_.score(result.disparity, session.report);
    outputs_.write(result, left, session.report);
  }

  void complete_options() {
    if (!options_.occlusions && occlusion_cost_) throw UsageError("--occlusion-cost needs --occlusions");
    outputs_.check();
    options_.occlusion_cost = occlusion_cost_.value_or(options_.occlusion_cost);
    options_.min_disparity = min_disparity_.value_or(0);
    options_.negative_disparities = !min_disparity_ && outputs_.hold_negative_disparities();
    options_.confidence = min_confidence_ || outputs_.needs_confidence();
  }

  bool may_leave_holes(const Image& left) const {
    const bool may_lack_data = detail::no_data_value(left, options_.no_data) || !left_mask_.empty() ||
                               !left.alpha.empty() || left.type != NumberType::uint8;
    return options_.occlusions || min_confidence_ || may_lack_data;
  }

  void drop_doubtful(StereoResult& result, Report& report) const {
    std::int64_t dropped = 0;
    for (std::size_t p = 0; p < result.disparity.pixel_count(); ++p) {
      if (result.confidence.samples[p] >= min_confidence_ || std::isinf(result.disparity.samples[p]))
        continue;
      result.disparity.samples[p] = infinity<float>;
      ++dropped;
    }
    report.set("doubtful", dropped);
    report.line("doubtful", share_text(dropped, result.disparity));
  }

  std::string share_text(std::int64_t pixels, const Image& image) const {
    const double percent = 100.0 * static_cast<double>(pixels) / static_cast<double>(image.pixel_count());
    return fmt::format("{} pixels ({:.1f}%){}", pixels, percent, fill_ ? ", filled" : "");
  }

  void describe(const StereoResult& result, Report& report) const {
    const int first = result.min_disparity;
    report.result(Result<std::int64_t>{{}, result.energy, result.lower_bound, {}, result.summary});
    report.set("min_disparity", first);
    report.set("disparities", result.disparities);
    report.set("vertical_offset", result.vertical_offset);
    report.set("swapped", result.swapped);
    report.line("disparities", fmt::format("{} to {}{}", first, first + result.disparities - 1,
                                           options_.disparities ? "" : " (estimated)"));
    if (!options_.occlusions) return;
    const auto occluded = std::ranges::count(result.disparity.samples, infinity<float>);
    report.set("occluded", occluded);
    report.line("occluded", share_text(occluded, result.disparity));
  }

  Path left_;
  Path right_;
  Path left_mask_;
  Path right_mask_;
  StereoOutputs outputs_;
  std::optional<int> min_disparity_;
  std::optional<double> min_confidence_;
  StereoOptions options_;
  std::optional<double> occlusion_cost_;
  bool fill_ = false;
  Scoring scoring_;
};

}  // namespace

std::unique_ptr<Command> stereo_command() { return std::make_unique<Stereo>(); }

}  // namespace mrfcut::cli
