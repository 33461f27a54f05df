// Two images lie on one grid if some flip and exchange of axes puts each pixel of one on a pixel of the
// other. Nothing is resampled, since the right way to do that depends on what the values mean.
#include "mrfcut/io/detail/companions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include "geotiff.hpp"
#include "metadata.hpp"
#include "mrfcut/support/errors.hpp"
#include "pixels.hpp"
#include "units.hpp"

namespace mrfcut::detail::io {
namespace {

/// In pixels. Headers hold rounded numbers, but half a pixel is a real shift.
constexpr double grid_tolerance = 0.1;

/// Where the pixels of an image lie.
struct GridInSpace {
  std::array<int, 3> sides;
  Affine affine;
  bool on_map;
  /// The unit of the affine, if it is known.
  std::optional<double> metres;

  double step(int axis) const { return std::hypot(affine[axis], affine[4 + axis], affine[8 + axis]); }

  GridInSpace after(const Turn& turn) const {
    GridInSpace result = *this;
    for (int axis = 0; axis < 3; ++axis) {
      const int from = turn.from[axis];
      result.sides[axis] = sides[from];
      for (const int row : {0, 4, 8}) {
        result.affine[row + axis] = turn.flips[from] ? -affine[row + from] : affine[row + from];
        if (turn.flips[from]) result.affine[row + 3] += affine[row + from] * (sides[from] - 1);
      }
    }
    return result;
  }
};

/// The sform if there is one, else the qform, as viewers choose.
std::optional<Affine> scanner_affine(const NiftiGeometry& geometry, const std::array<double, 3>& spacing) {
  if (geometry.sform_code > 0) return geometry.sform;
  if (geometry.qform_code <= 0) return std::nullopt;
  const auto [b, c, d] = geometry.quaternion;
  // Rounding leaves a half turn a little short, which the root would magnify.
  const double rest = 1 - b * b - c * c - d * d;
  const double a = rest < 1e-7 ? 0 : std::sqrt(rest);
  Affine affine{a * a + b * b - c * c - d * d, 2 * (b * c - a * d),
                2 * (b * d + a * c),           geometry.offset[0],
                2 * (b * c + a * d),           a * a + c * c - b * b - d * d,
                2 * (c * d - a * b),           geometry.offset[1],
                2 * (b * d - a * c),           2 * (c * d + a * b),
                a * a + d * d - b * b - c * c, geometry.offset[2]};
  for (const int row : {0, 4, 8}) {
    for (int axis = 0; axis < 3; ++axis)
      affine[row + axis] *= spacing[axis] * (axis == 2 ? geometry.qfac : 1);
  }
  return affine;
}

std::optional<GridInSpace> grid_in_space(const Image& image) {
  const Metadata& metadata = metadata_of(image);
  const std::optional<Affine> affine =
      image.geometry ? scanner_affine(*image.geometry, image.spacing) : map_affine(metadata);
  if (!affine || !std::all_of(affine->begin(), affine->end(), [](double x) { return std::abs(x) < 1e100; }))
    return std::nullopt;
  const GridInSpace grid{{image.width, image.height, image.depth},
                         *affine,
                         !image.geometry,
                         image.geometry ? metres_in(metadata.length_unit) : std::nullopt};
  for (int axis = 0; axis < 3; ++axis) {
    if (grid.sides[axis] > 1 && grid.step(axis) < 1e-100) return std::nullopt;
  }
  return grid;
}

/// Those of a companion and its image in one unit, if they can be compared.
std::optional<std::pair<GridInSpace, GridInSpace>> both_grids(const Image& companion, const Image& image) {
  std::optional<GridInSpace> own = grid_in_space(companion);
  const std::optional<GridInSpace> other = grid_in_space(image);
  if (!own || !other || own->on_map != other->on_map) return std::nullopt;
  if (own->metres && other->metres) {
    const double factor = *own->metres / *other->metres;
    for (double& number : own->affine) number *= factor;
  }
  return std::pair(*own, *other);
}

/// The turn that makes the axes of one grid run most nearly like those of another. Of equals, the least.
Turn nearest_turn(const GridInSpace& own, const GridInSpace& wanted) {
  Turn best;
  double highest = -1;
  Turn turn;
  do {
    double agreement = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const int from = turn.from[axis];
      double cosine = 0;
      if (own.sides[from] > 1 && wanted.sides[axis] > 1) {
        for (const int row : {0, 4, 8})
          cosine += own.affine[row + from] / own.step(from) * wanted.affine[row + axis] / wanted.step(axis);
      }
      turn.flips[from] = cosine < 0;
      agreement += std::abs(cosine);
    }
    if (agreement > highest + 1e-9) {
      highest = agreement;
      best = turn;
    }
  } while (std::next_permutation(turn.from.begin(), turn.from.end()));
  return best;
}

/// The largest distance between pixels of the same index, in the shortest side of a pixel. It is at a corner.
double largest_shift(const GridInSpace& own, const GridInSpace& wanted) {
  double pixel = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < 3; ++axis) {
    if (wanted.sides[axis] > 1) pixel = std::min(pixel, wanted.step(axis));
  }
  double largest = 0;
  for (int corner = 0; corner < 8; ++corner) {
    double distance = 0;
    for (const int row : {0, 4, 8}) {
      double shift = own.affine[row + 3] - wanted.affine[row + 3];
      for (int axis = 0; axis < 3; ++axis) {
        const int index = (corner >> axis & 1) * (wanted.sides[axis] - 1);
        shift += (own.affine[row + axis] - wanted.affine[row + axis]) * index;
      }
      distance = std::hypot(distance, shift);
    }
    largest = std::max(largest, distance);
  }
  return largest / pixel;
}

}  // namespace

Turn turn_onto(const Image& companion, const Image& image, std::string_view name) {
  const auto grids = both_grids(companion, image);
  if (!grids) return {};
  const auto& [own, wanted] = *grids;
  if (!std::is_permutation(own.sides.begin(), own.sides.end(), wanted.sides.begin())) return {};
  const auto refuse = [&](const std::string& cause) {
    throw InvalidInput(
        fmt::format("the grid of {} is not the image's: {}. Resample the file to the image's grid or, if the "
                    "pixels do match, "
                    "save it with the image's {}",
                    name, cause, image.geometry ? "affine and units" : "georeferencing"));
  };
  const int own_system = map_system(metadata_of(companion));
  const int wanted_system = map_system(metadata_of(image));
  if (own_system != 0 && wanted_system != 0 && own_system != wanted_system)
    refuse(fmt::format("its coordinates are EPSG:{}, not EPSG:{}", own_system, wanted_system));
  const Turn turn = nearest_turn(own, wanted);
  const GridInSpace moved = own.after(turn);
  if (moved.sides != wanted.sides) refuse("by their affines, their axes run in different directions");
  if (const double shift = largest_shift(moved, wanted); shift > grid_tolerance) {
    const std::string cause =
        own.metres && wanted.metres && *own.metres != *wanted.metres
            ? fmt::format("its units are {} and the image's are {}, so", metadata_of(companion).length_unit,
                          metadata_of(image).length_unit)
            : "by their affines,";
    refuse(fmt::format("{} they lie up to {:.3g} pixels apart", cause, shift));
  }
  return turn;
}

Image turned_like(const Image& companion, const Turn& turn, const Image& image) {
  Image result = turned(companion, turn);
  result.spacing = image.spacing;
  result.geometry = image.geometry;
  change_metadata(result, [&](Metadata& metadata) {
    metadata.geo_tags = metadata_of(image).geo_tags;
    metadata.length_unit = metadata_of(image).length_unit;
  });
  return result;
}

Image grid_of(const Image& image) {
  Image grid;
  grid.width = image.width;
  grid.height = image.height;
  grid.depth = image.depth;
  place_like(grid, image);
  return grid;
}

bool is_placed(const Image& image) { return grid_in_space(image).has_value(); }

void place_like(Image& result, const Image& model) {
  result.spacing = model.spacing;
  result.geometry = model.geometry;
  result.metadata = model.metadata;
  if (!result.metadata) return;
  change_metadata(result, [](Metadata& metadata) {
    metadata.values = {};
    std::erase_if(metadata.axes, [](const FileAxis& axis) { return axis.role == FileAxis::Role::channel; });
    if (length_of(metadata.axes, 'T') == 1) metadata.time_step = 0;
  });
}

std::optional<Image> realigned(const Image& companion, const Image& image, std::string_view name) {
  if (std::optional<Image> refolded = with_time_like(companion, image))
    return aligned(std::move(*refolded), image, name);
  const Turn turn = turn_onto(companion, image, name);
  if (turn == Turn{}) return std::nullopt;
  require_consistent(companion);
  return turned_like(companion, turn, image);
}

Image aligned(Image companion, const Image& image, std::string_view name) {
  if (std::optional<Image> result = realigned(companion, image, name)) return std::move(*result);
  return companion;
}

void require_aligned(const Image& companion, const Image& image, std::string_view name) {
  if (turn_onto(companion, image, name) != Turn{})
    throw InvalidInput(fmt::format("{} are stored in another orientation than the image", name));
}

bool is_turned(const Image& view, const Image& first) {
  const auto grids = both_grids(view, first);
  return grids && nearest_turn(grids->first, grids->second) != Turn{};
}

}  // namespace mrfcut::detail::io
