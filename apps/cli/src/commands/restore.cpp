#include "mrfcut/restoration/restore.hpp"

#include <fmt/core.h>

#include <cmath>

#include "command.hpp"
#include "mrfcut/io/detail/blame.hpp"

namespace mrfcut::cli {
namespace {

using Path = std::filesystem::path;

class Restore final : public Command {
  About about() const override {
    return {"restore", "Remove noise from an image or a volume, and fill its missing pixels",
            "mrfcut restore noisy.png -o clean.png\n"
            "mrfcut restore scan.png -o whole.png --mask known.png --prior quadratic --weight 5",
            Shared::energy};
  }

  void declare(Arguments& arguments) override {
    arguments.input("IMAGE", input_, "Grey or colour, of any bit depth");
    arguments.output("OUT", output_, "The restored image, at the same bit depth");
    arguments.option("--mask", "FILE", mask_, "0 where a pixel is missing");
    arguments.choice("--prior", options_.prior,
                     {{"potts", RestorePrior::potts},
                      {"linear", RestorePrior::linear},
                      {"quadratic", RestorePrior::quadratic}},
                     "The cost of a difference between neighbours (default: linear)");
    arguments
        .option("--weight", "W", options_.weight, "The weight of the prior (default: set from the noise)")
        .at_least(0);
    arguments
        .option("--cap", "C", options_.cap, "Neighbours cost W * min(prior, C), which keeps strong edges")
        .at_least(0);
    arguments.choice("--data", options_.data,
                     {{"squared", DataCost::squared}, {"absolute", DataCost::absolute}},
                     "The cost of changing a pixel (default: squared); absolute removes specks");
    arguments
        .option("--noise", "SIGMA", options_.noise, "The noise's standard deviation (default: estimated)")
        .at_least(0);
    arguments.choice("--neighbours", options_.neighbours,
                     {{"4", Neighbours::four},
                      {"8", Neighbours::eight},
                      {"16", Neighbours::sixteen},
                      {"6", Neighbours::six},
                      {"26", Neighbours::twenty_six}},
                     "Of each pixel (default: 4, or 6 in a volume)");
    arguments.option("--truth", "FILE", truth_, "Report the PSNR against this clean image");
    arguments
        .option("--add-noise", "SIGMA", added_noise_,
                "For a trial: add Gaussian noise first, with IMAGE as the truth")
        .at_least(0);
  }

  void run(Session& session) override {
    if (!session.settings.start.empty()) throw UsageError("--start: this command takes no start");
    if (options_.cap == 0) throw UsageError("--cap: must be above 0");
    Image image = read_image(input_);
    check_image_output(output_, image.depth, image.channels);
    const std::optional<Image> mask = mask_.empty() ? std::nullopt : std::optional(read_image(mask_));
    std::optional<Image> truth = truth_.empty() ? std::nullopt : std::optional(read_image(truth_));
    if (added_noise_) {
      if (!truth) truth = image;
      image = add_noise(std::move(image), *added_noise_, session.settings.options.seed);
    }
    const double psnr_before =
        truth ? detail::io::blame(truth_.string(), [&] { return psnr(image, *truth); }) : 0;

    options_.minimize = session.options();
    const RestoreResult result =
        detail::io::blame(input_.string() + (mask ? " and " + mask_.string() : ""),
                          [&] { return mask ? inpaint(image, *mask, options_) : restore(image, options_); });
    write_image(output_, result.image);

    Report& report = session.report;
    describe(result, report);
    if (truth) {
      const double psnr_after = psnr(result.image, *truth);
      report.set("psnr", psnr_after);
      report.set("input_psnr", psnr_before);
      report.line("PSNR", fmt::format("{:.2f} dB, from {:.2f} dB", psnr_after, psnr_before));
    }
    report.wrote(output_);
  }

  void describe(const RestoreResult& result, Report& report) const {
    const auto is_whole = [](double value) { return value == std::floor(value) && std::abs(value) < 0x1p53; };
    if (is_whole(result.energy) && is_whole(result.lower_bound.value_or(0))) {
      report.result(Result<std::int64_t>{{},
                                         std::llround(result.energy),
                                         std::optional<std::int64_t>(result.lower_bound),
                                         {},
                                         result.summary});
    } else {
      report.result(Result<double>{{}, result.energy, result.lower_bound, {}, result.summary});
    }
    report.set("noise", result.noise);
    report.set("weight", result.weight);
    report.line("noise", fmt::format("{:.4g}{}", result.noise, options_.noise ? "" : " (estimated)"));
    report.line("weight", fmt::format("{:.4g}", result.weight));
  }

  Path input_;
  Path output_;
  Path mask_;
  Path truth_;
  std::optional<double> added_noise_;
  RestoreOptions options_;
};

}  // namespace

std::unique_ptr<Command> restore_command() { return std::make_unique<Restore>(); }

}  // namespace mrfcut::cli
