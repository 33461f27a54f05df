#include "segmenting.hpp"

#include <fmt/format.h>

#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::cli {

void Segmenting::declare(Arguments& arguments) {
  arguments.custom("--object-colour", "COLOUR",
                   "The object's paint: R,G,B, #rrggbb, a grey value or a name (default: the lighter of two)",
                   [this](const std::string& text) { seed_options.object_colour = colour_named(text); });
  arguments.choice<ColourModel>(
      "--model", options.model,
      {{"mixture", ColourModel::mixture}, {"histogram", ColourModel::histogram}, {"none", ColourModel::none}},
      "The model of each class's colours (default: a mixture of Gaussians)");
  arguments.option("--components", "N", options.components, "The Gaussians of a mixture (default: 5)")
      .within(1, 64);
  arguments
      .option("--bins", "N", options.bins,
              "A histogram's bins for each channel (default: 64 for grey, else 16)")
      .within(2, 256);
  arguments
      .option("--smoothness", "W", options.smoothness,
              "The cost of a boundary in a flat area (default: from the data; in a video 50, or up to 10 "
              "with --track)")
      .within(0, 1000);
  arguments.choice<std::optional<Neighbours>>("--neighbours", options.neighbours,
                                              {{"4", Neighbours::four},
                                               {"8", Neighbours::eight},
                                               {"16", Neighbours::sixteen},
                                               {"6", Neighbours::six},
                                               {"26", Neighbours::twenty_six}},
                                              "Of each pixel (default: 8, or 6 in a volume)");
  arguments.option("--no-data", "VALUE", options.no_data,
                   "Leave out pixels that hold this value in every channel");
}

Seeds Segmenting::read_seeds(const std::filesystem::path& path, const Image& image) const {
  SeedOptions own = seed_options;
  own.image = &image;
  return detail::io::blame(path.string(), [&] { return decode_seeds(read_image(path), own); });
}

void Segmenting::check_neighbours(const Image& image) const {
  const auto count = static_cast<int>(options.neighbours.value_or(Neighbours::axes));
  if (count != 0 && (count == 6 || count == 26) != (image.depth > 1)) {
    throw UsageError(fmt::format("--neighbours: {} takes {}, not {}",
                                 image.depth > 1 ? "a volume" : "a picture",
                                 image.depth > 1 ? "6 or 26" : "4, 8 or 16", count));
  }
}

SegmentOptions Segmenting::connect(Session& session, const Image& image) const {
  check_neighbours(image);
  if (!session.settings.start.empty())
    session.report.note("Segmentation starts from its seeds, not from --start.");
  SegmentOptions connected = options;
  connected.minimize = session.options(image.shape(), &image);
  return connected;
}

void blame_input(const std::filesystem::path& path, const std::function<void()>& work) {
  try {
    work();
  } catch (const InvalidInput&) {
    detail::io::rethrow_at(path.string());
  }
}

void report_paints(Report& report, const Seeds& seeds) {
  if (seeds.paints.empty()) return;
  for (const std::string& warning : seeds.warnings) report.note(warning);
  report.set("seeds", describe_paints(seeds));
  report.line("seeds", describe_paints(seeds));
}

}  // namespace mrfcut::cli
