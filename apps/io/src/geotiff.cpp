#include "geotiff.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "mrfcut/io/detail/text.hpp"
#include "tiff_file.hpp"
#include "tiff_stack.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::uint32_t geo_pixel_scale = 33550;
constexpr std::uint32_t geo_tie_points = 33922;
constexpr std::uint32_t geo_transformation = 34264;
constexpr std::uint32_t geo_keys = 34735;
constexpr std::uint32_t gdal_no_data = 42113;

struct GeoField {
  std::uint32_t code;
  TIFFDataType type;
  const char* name;
  bool describes_values = false;
};

constexpr std::array<GeoField, 9> geo_fields{{{geo_pixel_scale, TIFF_DOUBLE, "ModelPixelScale"},
                                              {geo_tie_points, TIFF_DOUBLE, "ModelTiepoint"},
                                              {geo_transformation, TIFF_DOUBLE, "ModelTransformation"},
                                              {geo_keys, TIFF_SHORT, "GeoKeyDirectory"},
                                              {34736, TIFF_DOUBLE, "GeoDoubleParams"},
                                              {34737, TIFF_ASCII, "GeoAsciiParams"},
                                              {42112, TIFF_ASCII, "GDALMetadata", true},
                                              {gdal_no_data, TIFF_ASCII, "GDALNoData", true},
                                              {50844, TIFF_DOUBLE, "RPCCoefficients"}}};

/// How libtiff hands a tag over depends on whether it, or another library in the program, has defined it.
std::optional<KeptTag> read_geo_field(const TiffFile& tiff, std::uint32_t code) {
  const TIFFField* field = TIFFFindField(tiff, code, TIFF_ANY);
  if (field == nullptr) return std::nullopt;
  const TIFFDataType type = TIFFFieldDataType(field);
  const void* data = nullptr;
  std::uint32_t count = 0;
  if (TIFFFieldPassCount(field) == 0) {
    if (type != TIFF_ASCII || TIFFGetField(tiff, code, &data) == 0 || data == nullptr) return std::nullopt;
    return KeptTag{code, {}, static_cast<const char*>(data)};
  }
  if (TIFFFieldReadCount(field) == TIFF_VARIABLE2) {
    TIFFGetField(tiff, code, &count, &data);
  } else {
    std::uint16_t short_count = 0;
    TIFFGetField(tiff, code, &short_count, &data);
    count = short_count;
  }
  if (data == nullptr || count == 0) return std::nullopt;
  KeptTag tag{code};
  const auto copy = [&](const auto* numbers) { tag.numbers.assign(numbers, numbers + count); };
  if (type == TIFF_DOUBLE) copy(static_cast<const double*>(data));
  if (type == TIFF_FLOAT) copy(static_cast<const float*>(data));
  if (type == TIFF_SHORT) copy(static_cast<const std::uint16_t*>(data));
  if (type == TIFF_LONG) copy(static_cast<const std::uint32_t*>(data));
  if (type == TIFF_ASCII) {
    const char* const text = static_cast<const char*>(data);
    tag.text.assign(text, std::find(text, text + count, '\0'));
  }
  return tag;
}

void write_geo_field(const TiffFile& tiff, const GeoField& own, const KeptTag& tag) {
  if (TIFFFindField(tiff, own.code, TIFF_ANY) == nullptr) {
    const TIFFFieldInfo info{
        own.code, TIFF_VARIABLE2, TIFF_VARIABLE2, own.type, FIELD_CUSTOM, 1, 1, const_cast<char*>(own.name)};
    tiff.require(TIFFMergeFieldInfo(tiff, &info, 1) == 0);
  }
  const auto set = [&](const void* data, std::size_t count) {
    const bool counts = TIFFFieldPassCount(TIFFFindField(tiff, own.code, TIFF_ANY)) != 0;
    tiff.require((counts ? TIFFSetField(tiff, own.code, static_cast<std::uint32_t>(count), data)
                         : TIFFSetField(tiff, own.code, data)) != 0);
  };
  if (own.type == TIFF_ASCII) return set(tag.text.c_str(), tag.text.size() + 1);
  if (own.type == TIFF_DOUBLE) return set(tag.numbers.data(), tag.numbers.size());
  const std::vector<std::uint16_t> shorts(tag.numbers.begin(), tag.numbers.end());
  set(shorts.data(), shorts.size());
}

bool suits_field(const KeptTag& tag, const GeoField& field) {
  if (field.type == TIFF_ASCII) return !tag.text.empty();
  const auto fits = [&](double number) {
    return field.type != TIFF_SHORT || (number >= 0 && number <= 65535);
  };
  return !tag.numbers.empty() && std::all_of(tag.numbers.begin(), tag.numbers.end(), fits);
}

std::vector<double> geo_numbers(const Metadata& metadata, std::uint32_t code) {
  for (const KeptTag& tag : metadata.geo_tags) {
    if (tag.code == code) return tag.numbers;
  }
  return {};
}

/// After a header of four numbers, each key has four: its code, the tag of its value or 0, a count and the
/// value.
int geo_key(const Metadata& metadata, int code) {
  const std::vector<double> keys = geo_numbers(metadata, geo_keys);
  for (std::size_t at = 4; at + 4 <= keys.size(); at += 4) {
    if (keys[at] == code && keys[at + 1] == 0) return static_cast<int>(keys[at + 3]);
  }
  return 0;
}

}  // namespace

void read_geo_tags(const TiffFile& tiff, Metadata& metadata) {
  for (const GeoField& field : geo_fields) {
    const std::optional<KeptTag> tag = read_geo_field(tiff, field.code);
    if (tag && suits_field(*tag, field))
      (field.describes_values ? metadata.values.tags : metadata.geo_tags).push_back(*tag);
  }
}

void write_geo_tags(const TiffFile& tiff, const Metadata& metadata) {
  for (const GeoField& field : geo_fields) {
    for (const KeptTag& tag : field.describes_values ? metadata.values.tags : metadata.geo_tags) {
      if (tag.code == field.code) write_geo_field(tiff, field, tag);
    }
  }
}

std::optional<double> tagged_no_data(const Metadata& metadata) {
  for (const KeptTag& tag : metadata.values.tags) {
    if (tag.code != gdal_no_data) continue;
    const std::optional<double> value = parse_real(without_margins(tag.text));
    if (value && std::abs(*value) <= std::numeric_limits<float>::max()) return value;
  }
  return std::nullopt;
}

void invert_no_data(Metadata& metadata, double sum) {
  const std::optional<double> value = tagged_no_data(metadata);
  for (KeptTag& tag : metadata.values.tags) {
    if (value && tag.code == gdal_no_data) tag.text = fmt::to_string(sum - *value);
  }
}

std::optional<Affine> map_affine(const Metadata& metadata) {
  const std::vector<double> matrix = geo_numbers(metadata, geo_transformation);
  const std::vector<double> scale = geo_numbers(metadata, geo_pixel_scale);
  const std::vector<double> tie = geo_numbers(metadata, geo_tie_points);
  Affine affine{};
  if (scale.size() >= 2 && tie.size() >= 6) {
    affine = {scale[0], 0, 0, tie[3] - tie[0] * scale[0], 0, -scale[1], 0, tie[4] + tie[1] * scale[1]};
  } else if (matrix.size() == 16) {
    affine = {matrix[0], matrix[1], 0, matrix[3], matrix[4], matrix[5], 0, matrix[7]};
  } else {
    return std::nullopt;
  }
  constexpr int raster_type = 1025;
  constexpr int pixel_is_point = 2;
  if (geo_key(metadata, raster_type) != pixel_is_point) {
    for (const int row : {0, 4}) affine[row + 3] += (affine[row] + affine[row + 1]) / 2;
  }
  // Pages are stacked a pixel apart.
  affine[10] = std::hypot(affine[0], affine[4]);
  return affine;
}

int map_system(const Metadata& metadata) {
  constexpr int projected = 3072;
  constexpr int geographic = 2048;
  constexpr int user_defined = 32767;
  const int code = geo_key(metadata, geo_key(metadata, projected) != 0 ? projected : geographic);
  return code == user_defined ? 0 : code;
}

}  // namespace mrfcut::detail::io
