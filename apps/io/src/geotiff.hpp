// The tags of GeoTIFF and GDAL, which place a picture on a map.
#pragma once

#include <array>
#include <optional>

#include "metadata.hpp"

namespace mrfcut::detail::io {

class TiffFile;

/// Of the current page.
void read_geo_tags(const TiffFile& tiff, Metadata& metadata);
void write_geo_tags(const TiffFile& tiff, const Metadata& metadata);

/// The value of GDAL's no-data tag, if it is one that a float can hold.
std::optional<double> tagged_no_data(const Metadata& metadata);
/// Makes the tag follow samples that have become `sum` less their value.
void invert_no_data(Metadata& metadata, double sum);

/// Three rows of four numbers, which take (x, y, z, 1) of a pixel's centre to its place in space.
using Affine = std::array<double, 12>;

std::optional<Affine> map_affine(const Metadata& metadata);

/// The EPSG code of the map's coordinates, or 0 if there is none.
int map_system(const Metadata& metadata);

}  // namespace mrfcut::detail::io
