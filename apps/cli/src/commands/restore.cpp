#include "mrfcut/restoration/restore.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "batch.hpp"
#include "clipping.hpp"
#include "command.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/no_data.hpp"
#include "mrfcut/io/detail/values.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/io/npy.hpp"
#include "mrfcut/moves/detail/series.hpp"
#include "mrfcut/support/errors.hpp"
#include "spacing.hpp"

namespace mrfcut::cli {
namespace {

namespace fs = std::filesystem;
using Path = fs::path;
using detail::io::blame;

/// An image, or a signal as an image of one row.
struct Samples {
  Image image;
  bool is_signal = false;
};

Samples read_samples(const Path& path) {
  std::error_code error;
  if (!fs::is_regular_file(path, error) || InputFile(path).peek(6) != "\x93NUMPY")
    return {detail::io::read_image_with_digits(path)};
  const NdArray array = read_npy(path);
  return {blame(path.string(), [&] { return detail::io::as_image_with_digits(array); }), array.rank() == 1};
}

void write_samples(const Path& path, const Image& image, bool is_signal) {
  if (is_signal && format_extension(path) == ".npy") {
    write_npy(path, {image.width}, image.type, as_array(image).data());
  } else {
    write_image(path, image);
  }
}

bool names_an_image(const Path& path) {
  const std::array formats{".png", ".jpg", ".jpeg", ".tif", ".tiff", ".npy",
                           ".nii", ".pgm", ".ppm",  ".pnm", ".pfm"};
  return std::ranges::count(formats, format_extension(path)) > 0;
}

class Restore final : public Command {
  About about() const override {
    return {"restore", "Remove noise from an image or a volume, and fill its missing pixels",
            "mrfcut restore noisy.png -o clean.png\n"
            "mrfcut restore cells/*.tif -o restored --prior nonlocal\n"
            "mrfcut restore photo.png -o mended.png --holes scratches.png --weight 0\n"
            "mrfcut restore scan.png -o whole.png --mask known.png --prior quadratic --weight 5",
            Shared::energy};
  }

  void declare(Arguments& arguments) override {
    arguments.inputs("IMAGE", inputs_, "Pictures, volumes or signals, of any bit depth");
    arguments.output("OUT", output_, "The restored image, at the same bit depth; or a folder for them all")
        .may_replace("IMAGE");
    arguments.option("--mask", "FILE", mask_, "Black where a pixel is missing");
    arguments.option("--holes", "FILE", holes_, "In place of --mask: white where a pixel is missing");
    arguments.option(
        "--no-data", "VALUE", options_.no_data,
        "Fill pixels that hold this in every channel (default: the file's, or a marker like -9999)");
    arguments.choice("--prior", options_.prior,
                     {{"potts", RestorePrior::potts},
                      {"linear", RestorePrior::linear},
                      {"quadratic", RestorePrior::quadratic},
                      {"nonlocal", RestorePrior::nonlocal}},
                     "The cost of a difference between neighbours (default: linear); nonlocal is the best");
    arguments
        .option("--weight", "W", options_.weight,
                "The weight of the prior (default: set from the noise); 0 only fills holes")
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
    arguments
        .option("--gain", "G", options_.gain,
                "The noise's variance for each unit of signal (default: estimated)")
        .at_least(0);
    spacing_.declare(arguments);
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
    if (!mask_.empty() && !holes_.empty()) throw UsageError("give --mask or --holes, and not both");
    if (options_.gain > 0 &&
        (options_.weight || options_.cap || options_.noise || options_.data != DataCost::squared))
      throw UsageError("--gain: does not go with --weight, --cap, --noise or --data absolute");
    options_.mask_marks_holes = !holes_.empty();
    if (options_.mask_marks_holes) mask_ = holes_;
    if (!mask_.empty()) mask_image_ = read_samples(mask_).image;
    std::error_code error;
    if (inputs_.size() > 1 || !output_.has_filename() || fs::is_directory(output_, error)) {
      restore_into_folder(session);
      return;
    }
    restore_file(session, inputs_[0], output_, session.report);
    session.report.wrote(output_);
  }

  /// Wide numbers with a large offset are restored as differences from it, which floats can hold.
  RestoreResult restored(const Image& image) const {
    const auto run_on = [&](const Image& given, const RestoreOptions& options) {
      return mask_image_ ? inpaint(given, *mask_image_, options) : restore(given, options);
    };
    const double origin = added_noise_ ? 0 : detail::io::origin_of(image);
    if (origin == 0) return run_on(image, options_);
    RestoreOptions options = options_;
    options.no_data = detail::no_data_value(image, options.no_data);
    if (options.no_data) *options.no_data -= origin;
    RestoreResult result = run_on(detail::io::less_origin(image, origin), options);
    detail::io::add_origin(result.image, origin, image);
    return result;
  }

  RestoreResult restore_file(Session& session, const Path& input, const Path& output, Report& report) {
    Samples read = read_samples(input);
    Image& image = read.image;
    detail::io::check_output_for(output, image);
    options_.spacing = spacing_.of(image);
    std::optional<Image> truth = truth_.empty() ? std::nullopt : std::optional(read_samples(truth_).image);
    if (added_noise_) {
      if (!truth) truth = image;
      image = add_noise(std::move(image), *added_noise_, session.settings.options.seed);
    }
    const double psnr_before = truth ? blame(truth_.string(), [&] { return psnr(image, *truth); }) : 0;

    options_.minimize = session.options();
    RestoreResult result = blame(input.string() + (mask_image_ ? " and " + mask_.string() : ""),
                                 [&] { return restored(image); });
    if (const auto note = clipping_note(result.image, output)) result.summary.notes.push_back(*note);
    write_samples(output, result.image, read.is_signal);

    if (result.mask_looks_inverted) {
      result.summary.notes.emplace_back(holes_.empty()
                                            ? "If white marks the holes, give the mask as --holes."
                                            : "If black marks the holes, give the mask as --mask.");
    }
    if (!image.alpha.empty() && format_extension(input) == ".npy")
      result.summary.notes.emplace_back("The last channel was taken for alpha, and left as it is.");
    describe(result, report);
    if (truth) {
      const double psnr_after = psnr(result.image, *truth);
      report.set("psnr", psnr_after);
      report.set("input_psnr", psnr_before);
      report.line("PSNR", fmt::format("{:.2f} dB, from {:.2f} dB", psnr_after, psnr_before));
    }
    return result;
  }

  /// Before any work: no result would replace an input or another result.
  void check_names(FileUses& files) const {
    if (!truth_.empty() && inputs_.size() > 1) throw UsageError("--truth: takes one image");
    std::error_code error;
    if (!fs::is_directory(output_, error) &&
        (output_ == "-" || (output_.has_filename() && names_an_image(output_))))
      throw UsageError("--output: several images need a folder, and " + output_.string() + " names a file");
    for (const Path& input : inputs_) {
      if (input == "-") throw UsageError("standard input has no name to give its result in a folder");
      add_result(files, "result", input, output_ / result_name(input));
    }
  }

  /// A bad file does not stop the others, and is named at the end.
  void restore_into_folder(Session& session) {
    check_names(session.files);
    session.cancel_token();
    make_folder(output_);
    Report& report = session.report;
    detail::Series series(session.settings.options);
    Result<double> total;
    std::vector<Json> files;
    std::vector<std::string> failures;
    for (const Path& input : inputs_) {
      const Path output = output_ / result_name(input);
      try {
        Report own;
        RestoreResult result = restore_file(session, input, output, inputs_.size() == 1 ? report : own);
        files.push_back(Json()
                            .set("input", input)
                            .set("output", output)
                            .set("energy", result.energy)
                            .set("noise", result.noise)
                            .set("gain", result.gain)
                            .set("weight", result.weight)
                            .set("notes", result.summary.notes));
        for (std::string& note : result.summary.notes) note.insert(0, input.string() + ": ");
        series.add(result.summary);
        total.energy += result.energy;
        report.wrote(output);
      } catch (const std::runtime_error& error) {
        failures.emplace_back(error.what());
      }
      if (session.interrupted()) break;
    }
    if (!failures.empty()) {
      std::string message = fmt::format("{} of {} files failed, and {} went to {}", failures.size(),
                                        inputs_.size(), files.size(), output_.string());
      for (const std::string& failure : failures) message += "; " + failure;
      throw InvalidInput(message);
    }
    report.set("files", files);
    if (inputs_.size() == 1) return;
    total.summary = series.summary();
    if (total.summary.optimal) total.lower_bound = total.energy;
    report.result(total);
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
    report.set("gain", result.gain);
    report.set("filled", std::ranges::count(result.filled, 1));
    report.line("noise", fmt::format("{:.4g}{}", result.noise, options_.noise ? "" : " (estimated)"));
    report.line("weight", fmt::format("{:.4g}", result.weight));
  }

  std::vector<Path> inputs_;
  Path output_;
  Path mask_;
  Path holes_;
  Path truth_;
  std::optional<Image> mask_image_;
  Spacing spacing_;
  std::optional<double> added_noise_;
  RestoreOptions options_;
};

}  // namespace

std::unique_ptr<Command> restore_command() { return std::make_unique<Restore>(); }

}  // namespace mrfcut::cli
