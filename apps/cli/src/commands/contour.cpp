#include "commands/contour.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mrfcut/io/detail/blame.hpp"
#include "planar_cuts.hpp"

namespace mrfcut::cli {

void ContourMode::declare(Arguments& arguments) {
  arguments.begin_group("Closed contours");
  arguments.custom("--contour", "X,Y", "Find the cheapest closed boundary around this pixel",
                   [this](const std::string& text) {
                     point_.clear();
                     parse(text, point_);
                     if (point_.size() != 2) throw UsageError("expected X,Y, not " + text);
                   });
  arguments.option("--contour-region", "FILE", region_, "The same, around the pixels that are not 0 in FILE");
  arguments.option("--corridor", "FILE", outline_, "The same, near the rough outline that is drawn in FILE");
  arguments
      .option("--corridor-width", "PIXELS", options_.corridor_width,
              "How far the boundary may stray from the outline (default: 12)")
      .within(1, 1e6);
  arguments
      .option("--contour-radius", "PIXELS", options_.radius, "How far it stays from the point (default: 4)")
      .within(0, 1e6);
  arguments.option("--contour-blur", "PIXELS", options_.blur, "The blur before the gradient (default: 1)")
      .within(0, 100);
  arguments
      .option("--length-cost", "C", options_.length_cost, "More gives a shorter boundary (default: 0.02)")
      .within(0, 100);
  arguments.flag("--no-scale-free", options_.scale_free, "Do not discount boundaries far from the seed",
                 false);
}

bool ContourMode::wanted() const {
  const int ways = !point_.empty() + !region_.empty() + !outline_.empty();
  if (ways > 1) throw UsageError("give only one of --contour, --contour-region and --corridor");
  return ways == 1;
}

Contour ContourMode::find(const Image& image, const Image& drawing, const ContourOptions& options) const {
  if (!point_.empty()) return contour_around(image, point_[0], point_[1], options);
  return detail::io::blame(drawing_file().string(), [&] {
    return region_.empty() ? contour_near(image, drawing, options) : contour_around(image, drawing, options);
  });
}

Image ContourMode::run(Session& session, const Image& image) const {
  const Image drawing = point_.empty() ? read_image(drawing_file()) : Image();
  ContourOptions options = options_;
  options.cut = planar_cut_options(session);
  const detail::Stopwatch timer;
  Contour contour = find(image, drawing, options);
  const double seconds = timer.seconds();

  const bool optimal = !contour.summary.stopped;
  const auto pixels = std::ranges::count(contour.mask.samples, 255.0F);
  Report& report = session.report;
  report.set("energy", contour.cost);
  report.set("lower_bound", optimal ? Json(contour.cost) : Json());
  report.set("object_pixels", pixels);
  report.line("energy", cost_text(contour.cost) + (optimal ? " (proved optimal)" : ""));
  report.line("object", fmt::format("{} of {} pixels", pixels, image.pixel_count()));
  report_planar_cuts(session, contour.summary, seconds);
  return std::move(contour.mask);
}

}  // namespace mrfcut::cli
