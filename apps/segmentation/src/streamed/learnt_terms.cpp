#include "streamed/learnt_terms.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "streamed/preview.hpp"

namespace mrfcut::detail::segmentation {
namespace {

std::span<const std::int16_t> short_costs(const Costs& costs) { return std::get<0>(costs.view()); }

/// The box with the pixels that its edges lead to, within `limits`.
Box with_neighbours(Box box, const Grid& grid, const Box& limits) {
  const Box own = box;
  for (const Offset& offset : grid.offsets()) {
    for (int axis = 0; axis < grid.rank(); ++axis) {
      const int step = offset[grid.rank() - 1 - axis];
      if (step < 0 && own.low[axis] > limits.low[axis]) box.low[axis] = own.low[axis] - 1;
      if (step > 0 && own.high[axis] < limits.high[axis]) box.high[axis] = own.high[axis] + 1;
    }
  }
  return box;
}

/// With the axes and the offsets of `model`, even if the image is a single slice.
Grid grid_like(const Grid& model, const Image& image) {
  std::vector<int> shape{image.depth, image.height, image.width};
  shape.erase(shape.begin(), shape.end() - model.rank());
  return {shape, model.offsets()};
}

/// As a Boundary would measure it in the whole crop, but for rows that are very long.
float measure_beta(const LearntTerms& learnt, const PatchSource& source) {
  constexpr int longest_row = 1 << 13;
  const Box& crop = learnt.crop;
  const Grid& model = learnt.terms.boundary.grid();
  Contrast contrast;
  const std::vector<std::size_t> rows =
      Contrast::rows_among(static_cast<std::size_t>(extent(crop, 1)) * extent(crop, 2));
  for (std::size_t pick = 0; pick < rows.size(); ++pick) {
    const int length = std::min(extent(crop, 0), longest_row);
    const Place first{crop.low[0] + static_cast<int>(pick * (extent(crop, 0) - length) / rows.size()),
                      crop.low[1] + static_cast<int>(rows[pick] % extent(crop, 1)),
                      crop.low[2] + static_cast<int>(rows[pick] / extent(crop, 1))};
    const Box around = with_neighbours({first, {first[0] + length, first[1] + 1, first[2] + 1}}, model, crop);
    Patch patch = source.read(around);
    const Colours colours{.image = patch.image, .scale = learnt.terms.scale, .gaps = patch.gaps};
    // Off the scale, a gap counts at neither end of an edge.
    for (std::size_t pixel = 0; pixel < patch.gaps.size(); ++pixel) {
      if (patch.gaps[pixel] != 0) patch.image.samples[pixel * patch.image.channels] = infinity<float>;
    }
    contrast.add_row(colours, grid_like(model, patch.image),
                     (first[2] - around.low[2]) * extent(around, 1) + first[1] - around.low[1]);
  }
  return contrast.beta();
}

LearntTerms learn_from(const Preview& preview, const Image& image, const Seeds& seeds, const Focus& focus,
                       PatchSource& source, const StreamedJob& job) {
  const bool is_own = &image == &source.image();
  SegmentOptions options = options_for_crop(*job.image.header, image, job.options);
  // A limit would stop each rank at another point.
  options.minimize = {};
  // Nor may the budget choose the method.
  constexpr std::size_t spare_bytes_of_pixel = 32;
  options.minimize.resources.memory = spare_bytes_of_pixel * image.pixel_count();
  options.minimize.resources.reuse = false;
  options.no_data = no_data_value(*job.image.header, options.no_data);
  const int class_count = check_task(image, seeds, options, focus, nullptr);
  const Missing gaps = find_gaps(image, options.no_data, seeds, focus.box);
  if (!focus.box || class_count < source.class_count())
    require_classes(seeds.classes, source.class_count(), seeds,
                    job.focus.region && !is_own ? " within the region" : "");
  source.set_gaps(image, gaps);
  const bool is_coarse = preview.cell != Place{1, 1, 1};
  const Original original = preview.original(source);
  Fit fit =
      cut_task(image, gaps, seeds, options, focus, nullptr, class_count, is_coarse ? &original : nullptr);

  std::size_t digest = 0;
  for (const Costs& costs : {std::exchange(fit.terms.costs, {}), std::exchange(fit.terms.weights, {})}) {
    const auto numbers = short_costs(costs);
    digest = 31 * digest + std::hash<std::string_view>()(
                               {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
  }
  LearntTerms learnt{std::move(fit.terms),
                     preview.pixels_of(fit.crop),
                     preview.cell,
                     fit.drops_islands,
                     !is_own,
                     fit.result.cuts,
                     digest};
  if (is_coarse) learnt.terms.boundary.leave_preview(measure_beta(learnt, source), job.spacing);
  return learnt;
}

Costs window_costs(const LearntTerms& learnt, const PatchSource& source, const std::optional<Box>& object,
                   const Box& box) {
  Patch patch = source.read(box);
  Classes& bound = patch.seeds.classes;
  for (int z = box.low[2], pixel = 0; object && z < box.high[2]; ++z) {
    for (int y = box.low[1]; y < box.high[1]; ++y) {
      for (int x = box.low[0]; x < box.high[0]; ++x, ++pixel) {
        if (bound[pixel] == no_class && !contains(*object, {x, y, z})) bound[pixel] = background_class;
      }
    }
  }
  const Terms& terms = learnt.terms;
  return region_costs({.image = patch.image, .scale = terms.scale, .gaps = patch.gaps}, *terms.densities,
                      terms.nearness.get(), bound, {shifted_into(box, learnt.crop).low, learnt.cell});
}

Costs window_weights(const LearntTerms& learnt, const PatchSource& source, const Box& box) {
  const Boundary& boundary = learnt.terms.boundary;
  const Box around = with_neighbours(box, boundary.grid(), learnt.crop);
  const Patch patch = source.read(around, /*with_seeds=*/false);
  const Grid grid = grid_like(boundary.grid(), patch.image);
  const Costs all = boundary.weights({.image = patch.image, .scale = learnt.terms.scale}, grid,
                                     learnt.cuts_off_gaps ? patch.gaps : Gaps());
  const GridWindow window = window_of(box);
  std::vector<std::int16_t> weights;
  weights.reserve(grid.offsets().size() * window.site_count());
  for (std::size_t offset = 0; offset < grid.offsets().size(); ++offset) {
    const std::int16_t* const along = &short_costs(all)[offset * grid.site_count()];
    io::for_each_row(window_of(around), window, [&](std::int64_t from, std::int64_t) {
      weights.insert(weights.end(), along + from, along + from + extent(box, 0));
    });
  }
  return weights;
}

/// The threads of a run each work on a block of their own.
StreamedEnergy::Reader serial_reader(const Box& crop, std::function<Costs(const Box&)> read) {
  return [origin = crop.low, read = std::move(read)](const GridWindow& window) {
    Costs costs;
    without_threads([&] { costs = read(box_of(window, origin)); });
    return costs;
  };
}

std::string box_text(const Box& box) {
  return fmt::format("{} to {}", fmt::join(box.low, ","), fmt::join(box.high, ","));
}

}  // namespace

LearntTerms learn_terms(Team& team, PatchSource& source, const StreamedJob& job, std::int64_t most_pixels) {
  const std::string name = printable((job.focus.box ? job.image_file : job.seed_file).string());
  const Image& header = *job.image.header;
  Preview preview{whole(header), {1, 1, 1}};
  Focus focus = job.focus;
  const bool is_held = !source.image().samples.empty();
  if (!is_held) {
    const Box area = io::blame(name, [&] { return area_of(header, focus, !job.seed_file.empty()); });
    preview = make_preview(team, source, job, area, most_pixels);
    focus = {focus.box ? std::optional(preview.cells_of(*focus.box)) : std::nullopt};
  }
  std::optional<LearntTerms> learnt;
  team.together([&] {
    learnt = io::blame(name, [&] {
      return learn_from(preview, is_held ? source.image() : preview.image,
                        is_held ? source.legend() : preview.seeds, focus, source, job);
    });
  });
  return std::move(learnt).value();
}

StreamedEnergy streamed_energy(const LearntTerms& learnt, const PatchSource& source, const StreamedJob& job) {
  const Boundary& boundary = learnt.terms.boundary;
  StreamedEnergy energy{window_of(learnt.crop).shape, boundary.grid().offsets(), source.class_count()};
  energy.shape.erase(energy.shape.begin(), energy.shape.end() - boundary.grid().rank());
  energy.unary = serial_reader(
      learnt.crop, [&](const Box& box) { return window_costs(learnt, source, job.focus.box, box); });
  energy.terms.push_back(
      {Pairwise(Potts()),
       serial_reader(learnt.crop, [&](const Box& box) { return window_weights(learnt, source, box); }),
       boundary.highest_weight()});
  energy.identity = fmt::format(
      "segment {}{}terms {}, crop {}, box {}, spacing {}, smoothness {}, no data {} and {}", job.image.stamp,
      job.marks.stamp, learnt.digest, box_text(learnt.crop), box_text(job.focus.box.value_or(learnt.crop)),
      fmt::join(job.spacing, ","), boundary.smoothness(), job.options.no_data.value_or(NAN),
      job.reading.leave_out.value_or(NAN));
  return energy;
}

}  // namespace mrfcut::detail::segmentation
