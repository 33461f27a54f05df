#include "mrfcut/stereo/stereo.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "command.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/stereo/disparity.hpp"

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
    const Image blank({left.height, left.width});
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

class Stereo final : public Command {
  About about() const override {
    return {"stereo", "Find the disparities of a rectified stereo pair",
            "mrfcut stereo left.png right.png -o disparity.png\n"
            "mrfcut stereo left.png right.png -o disparity.pfm --disparities 64 --occlusions",
            Shared::energy};
  }

  void declare(Arguments& arguments) override {
    arguments.input("LEFT", left_, "The left image, whose pixel (x, y) matches (x - d, y) in the right");
    arguments.input("RIGHT", right_, "The right image");
    arguments.output("OUT", output_,
                     "A coloured .png to look at, or disparities in pixels as .pfm, .npy or .tif");
    arguments
        .option("--disparities", "N", options_.disparities,
                "How many to try (default: found at low resolution)")
        .at_least(1);
    arguments.option("--min-disparity", "D", options_.min_disparity,
                     "The first to try, which may be negative (default: 0)");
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
    arguments.flag("--fill", fill_, "Give occluded pixels the disparity of their background");
    scoring_.declare(arguments);
  }

  void run(Session& session) override {
    if (!options_.occlusions && (fill_ || occlusion_cost_))
      throw UsageError("--fill and --occlusion-cost need --occlusions");
    options_.occlusion_cost = occlusion_cost_.value_or(options_.occlusion_cost);
    const bool plain = holds_plain_values(output_);
    check_image_output(output_, 1, plain ? 1 : 3);
    const Image left = read_image(left_);
    const Image right = read_image(right_);
    scoring_.read(left);

    options_.minimize = session.options(left.shape());
    StereoResult result = detail::io::blame(fmt::format("{} and {}", left_.string(), right_.string()),
                                            [&] { return match_stereo(left, right, options_); });
    describe(result, session.report);
    const Image disparity =
        fill_ ? fill_occlusions(std::move(result.disparity)) : std::move(result.disparity);
    scoring_.score(disparity, session.report);
    const int first = options_.min_disparity;
    write_image(output_,
                plain ? disparity : colour_disparities(disparity, first, first + result.disparities - 1));
    session.report.wrote(output_);
  }

  void describe(const StereoResult& result, Report& report) const {
    const int first = options_.min_disparity;
    report.result(Result<std::int64_t>{{}, result.energy, result.lower_bound, {}, result.summary});
    report.set("min_disparity", first);
    report.set("disparities", result.disparities);
    report.line("disparities", fmt::format("{} to {}{}", first, first + result.disparities - 1,
                                           options_.disparities ? "" : " (estimated)"));
    if (!options_.occlusions) return;
    const auto occluded = std::ranges::count(result.disparity.samples, infinity<float>);
    const double percent =
        100.0 * static_cast<double>(occluded) / static_cast<double>(result.disparity.pixel_count());
    report.set("occluded", occluded);
    report.line("occluded", fmt::format("{} pixels ({:.1f}%){}", occluded, percent, fill_ ? ", filled" : ""));
  }

  Path left_;
  Path right_;
  Path output_;
  StereoOptions options_;
  std::optional<double> occlusion_cost_;
  bool fill_ = false;
  Scoring scoring_;
};

}  // namespace

std::unique_ptr<Command> stereo_command() { return std::make_unique<Stereo>(); }

}  // namespace mrfcut::cli
