#include <fmt/format.h>

#include <algorithm>

#include "command.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/io/npy.hpp"
#include "mrfcut/shapes/matching.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "planar_cuts.hpp"

namespace mrfcut::cli {
namespace {

using Matrix = std::vector<std::vector<double>>;

bool holds_matrix(const std::filesystem::path& path) {
  return format_extension(path) == ".csv" || format_extension(path) == ".npy";
}

void write_matrix(const std::filesystem::path& path, const Matrix& matrix) {
  if (format_extension(path) == ".npy") {
    std::vector<double> values;
    for (const auto& row : matrix) values.insert(values.end(), row.begin(), row.end());
    write_npy(path, {std::ssize(matrix), std::ssize(matrix)}, NumberType::float64, values.data());
    return;
  }
  std::string text;
  for (const auto& row : matrix) {
    for (const double distance : row) text += fmt::format("{},", distance);
    text.back() = '\n';
  }
  write_file(path, text);
}

void write_pairs(const std::filesystem::path& path, std::span<const Silhouette> shapes,
                 const ShapeMatch& match) {
  std::string text = "i,j,x1,y1,x2,y2\n";
  for (const auto& [mine, theirs] : match.pairs) {
    const OutlinePoint from = shapes[0].outline()[mine];
    const OutlinePoint to = shapes[1].outline()[theirs];
    text += fmt::format("{},{},{:.2f},{:.2f},{:.2f},{:.2f}\n", mine, theirs, from.x, from.y, to.x, to.y);
  }
  write_file(path, text);
}

void report_correspondence(Report& report, std::span<const Silhouette> shapes, const ShapeMatch& match) {
  std::vector<std::vector<int>> pairs;
  for (const auto& [mine, theirs] : match.pairs) pairs.push_back({mine, theirs});
  std::vector<Matrix> outlines;
  for (const Silhouette& shape : shapes) {
    Matrix& points = outlines.emplace_back();
    for (const OutlinePoint point : shape.outline()) points.push_back({point.x, point.y});
  }
  report.set("energy", match.distance);
  report.set("lower_bound", match.summary.stopped ? Json() : Json(match.distance));
  report.set("mirrored", match.mirrored);
  report.set("pairs", pairs);
  report.set("outlines", outlines);
  report.line("distance", fmt::format("{:.4f}", match.distance));
  report.line("matching",
              fmt::format("{} pairs of points{}", pairs.size(), match.mirrored ? ", mirrored" : ""));
}

class Match final : public Command {
  About about() const override {
    return {"match", "Match the outlines of two shapes, or find the distances of many",
            "mrfcut match first.png second.png -o match.png --pairs pairs.csv\n"
            "mrfcut match shapes/*.png -o distances.csv",
            Shared::flow};
  }

  void declare(Arguments& arguments) override {
    arguments.inputs("SHAPE", files_, "Two or more silhouettes");
    arguments.output("FILE", output_, "A picture of the match of two, or the distances as .csv or .npy")
        .is_required = false;
    arguments.option("--pairs", "FILE.csv", pairs_file_, "Write the matched points of two shapes").written();
    arguments.option("--points", "N", sampling_.points, "Along each outline (default: 100)").within(8, 10000);
    arguments.choice(
        "--foreground", sampling_.foreground,
        {{"auto", Foreground::automatic}, {"light", Foreground::light}, {"dark", Foreground::dark}},
        "The tone of the shapes (default: auto)");
    arguments
        .option("--stretch", "PRICE", options_.stretch, "Of a step along one outline alone (default: 0.2)")
        .within(0, 100);
    arguments.flag("--no-mirror", options_.mirror, "Do not try mirror images", false);
  }

  void run(Session& session) override {
    check_arguments();
    const std::vector<Silhouette> shapes = read_shapes();
    options_.cut = planar_cut_options(session);
    if (session.settings.solver == "auto") options_.cut.solver = "auto";
    const Matrix distances = shapes.size() == 2 ? match_two(session, shapes) : match_many(session, shapes);
    session.report.set("distances", distances);
    if (!holds_matrix(output_)) return;
    write_matrix(output_, distances);
    session.report.wrote(output_);
  }

  bool wants_picture() const { return !output_.empty() && !holds_matrix(output_); }

  void check_arguments() const {
    if (files_.size() < 2) throw UsageError("give two shapes or more");
    if (files_.size() > 2 && !pairs_file_.empty()) throw UsageError("--pairs takes exactly two shapes");
    if (files_.size() > 2 && wants_picture()) {
      throw UsageError("a picture takes exactly two shapes; the distances of more go to .csv or .npy");
    }
    if (wants_picture()) check_image_output(output_, 1, 3);
    if (holds_matrix(output_)) check_output(output_);
    if (!pairs_file_.empty()) check_output(pairs_file_);
  }

  /// A few images at a time, as a whole collection may not fit in memory.
  std::vector<Silhouette> read_shapes() {
    constexpr std::size_t batch = 16;
    std::vector<Silhouette> shapes;
    while (shapes.size() < files_.size()) {
      const auto files =
          std::span(files_).subspan(shapes.size(), std::min(batch, files_.size() - shapes.size()));
      std::vector<Image> images;
      for (const auto& file : files) images.push_back(read_image(file));
      const detail::Stopwatch timer;
      std::vector<std::optional<Silhouette>> traced(files.size());
      detail::parallel_for(0, std::ssize(files), 1, [&](std::int64_t begin, std::int64_t end) {
        for (std::int64_t at = begin; at < end; ++at) {
          detail::io::blame(files[at].string(), [&] { traced[at].emplace(images[at], sampling_); });
        }
      });
      for (auto& shape : traced) shapes.push_back(std::move(shape).value());
      tracing_seconds_ += timer.seconds();
    }
    return shapes;
  }

  Matrix match_two(Session& session, std::span<const Silhouette> shapes) const {
    const detail::Stopwatch timer;
    const ShapeMatch match = match_shapes(shapes[0], shapes[1], options_);
    const double seconds = tracing_seconds_ + timer.seconds();
    report_correspondence(session.report, shapes, match);
    report_planar_cuts(session, match.summary, seconds);
    if (wants_picture()) {
      write_image(output_, draw_match(shapes[0], shapes[1], match));
      session.report.wrote(output_);
    }
    if (!pairs_file_.empty()) {
      write_pairs(pairs_file_, shapes, match);
      session.report.wrote(pairs_file_);
    }
    return {{0, match.distance}, {match.distance, 0}};
  }

  Matrix match_many(Session& session, std::span<const Silhouette> shapes) const {
    const detail::Stopwatch timer;
    ShapeDistances result = shape_distances(shapes, options_, [&](double done) {
      session.progress(done, fmt::format("matching {} shapes", shapes.size()));
    });
    const double seconds = tracing_seconds_ + timer.seconds();
    for (std::size_t row = 0; row < shapes.size(); ++row) {
      std::string text;
      for (const double distance : result.matrix[row]) text += fmt::format("{:.4f} ", distance);
      session.report.row(text + ' ' + files_[row].string());
    }
    session.report.set("energy", Json());
    session.report.set("lower_bound", Json());
    report_planar_cuts(session, result.summary, seconds);
    return std::move(result.matrix);
  }

  std::vector<std::filesystem::path> files_;
  std::filesystem::path output_;
  std::filesystem::path pairs_file_;
  SilhouetteOptions sampling_;
  MatchOptions options_;
  double tracing_seconds_ = 0;
};

}  // namespace

std::unique_ptr<Command> match_command() { return std::make_unique<Match>(); }

}  // namespace mrfcut::cli
