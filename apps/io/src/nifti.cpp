// NIfTI-1 and NIfTI-2 in one file. Voxels stay in the stored order, with i, j and k as x, y and z, and the
// geometry is carried along unread. The fourth and later axes become channels.
#include <fmt/format.h>
#include <nifti1.h>
#include <nifti2.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <cstring>

#include "formats.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "pixels.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::endian foreign_order =
    std::endian::native == std::endian::little ? std::endian::big : std::endian::little;
constexpr std::size_t extension_flags = 4;

struct VoxelType {
  int code;
  NumberType type;
  int channels = 1;
};

constexpr std::array<VoxelType, 12> voxel_types{{{DT_UINT8, NumberType::uint8},
                                                 {DT_INT8, NumberType::int8},
                                                 {DT_UINT16, NumberType::uint16},
                                                 {DT_INT16, NumberType::int16},
                                                 {DT_UINT32, NumberType::uint32},
                                                 {DT_INT32, NumberType::int32},
                                                 {DT_UINT64, NumberType::uint64},
                                                 {DT_INT64, NumberType::int64},
                                                 {DT_FLOAT32, NumberType::float32},
                                                 {DT_FLOAT64, NumberType::float64},
                                                 {DT_RGB24, NumberType::uint8, 3},
                                                 {DT_RGBA32, NumberType::uint8, 4}}};

template <class Header>
constexpr int version_of = std::is_same_v<Header, nifti_1_header> ? 1 : 2;

/// The byte order in which a file starts with the size of this header, if it does.
template <class Header>
std::optional<std::endian> byte_order(std::string_view start) {
  std::int32_t size = 0;
  start.copy(reinterpret_cast<char*>(&size), sizeof size);
  if (size == sizeof(Header)) return std::endian::native;
  reverse_bytes(&size, 1, sizeof size);
  return size == sizeof(Header) ? std::optional(foreign_order) : std::nullopt;
}

/// A header as stored, whose fields are read through get().
template <class Header>
struct Stored : Header {
  std::endian order;

  template <class T>
  T get(T field) const {
    if (order != std::endian::native) reverse_bytes(&field, 1, sizeof field);
    return field;
  }
};

template <class Header>
Layout layout_of(const Stored<Header>& header) {
  const std::int64_t rank = header.get(header.dim[0]);
  if (rank < 1 || rank > 7) throw InvalidInput(fmt::format("the header gives {} axes, not 1 to 7", rank));
  const auto length = [&](int axis) {
    const std::int64_t value = axis <= rank ? header.get(header.dim[axis]) : 1;
    if (value < 1 || value > INT_MAX)
      throw InvalidInput(fmt::format("axis {} has the length {}", axis, value));
    return value;
  };
  Layout layout{length(1), length(2), length(3)};
  for (int axis = 4; axis <= rank; ++axis) {
    layout.channels = std::min<std::int64_t>(layout.channels * length(axis), INT_MAX);
  }
  return layout;
}

template <class Header>
void read_geometry(const Stored<Header>& header, Image& image) {
  NiftiGeometry& geometry = image.geometry.emplace();
  geometry.version = version_of<Header>;
  geometry.units = header.get(header.xyzt_units) & 0x3f;
  geometry.qform_code = header.get(header.qform_code);
  geometry.sform_code = header.get(header.sform_code);
  geometry.qfac = header.get(header.pixdim[0]) < 0 ? -1 : 1;
  geometry.quaternion = {header.get(header.quatern_b), header.get(header.quatern_c),
                         header.get(header.quatern_d)};
  geometry.offset = {header.get(header.qoffset_x), header.get(header.qoffset_y),
                     header.get(header.qoffset_z)};
  for (int i = 0; i < 4; ++i) {
    geometry.sform[i] = header.get(header.srow_x[i]);
    geometry.sform[4 + i] = header.get(header.srow_y[i]);
    geometry.sform[8 + i] = header.get(header.srow_z[i]);
  }
  for (int axis = 0; axis < 3; ++axis) {
    const double size = std::abs(header.get(header.pixdim[axis + 1]));
    image.spacing[axis] = std::isfinite(size) && size > 0 ? size : 1;
  }
}

void skip_to_voxels(InputFile& file, double offset, std::size_t header_size) {
  constexpr double farthest = 1 << 30;
  // Some programs leave the offset at 0.
  if (offset == 0) offset = static_cast<double>(header_size + extension_flags);
  if (!(offset >= static_cast<double>(header_size) && offset <= farthest)) {
    throw InvalidInput(fmt::format("the header puts the voxels at byte {}", offset));
  }
  std::array<char, 4096> ignored;
  for (auto left = static_cast<std::size_t>(offset) - header_size; left > 0;) {
    const std::size_t got = file.read(ignored.data(), std::min(left, ignored.size()));
    if (got == 0) throw InvalidInput("the file is cut off before its voxels");
    left -= got;
  }
}

Image read_voxels(InputFile& file, Layout layout, int type_code, std::endian order) {
  const auto* voxel = std::ranges::find(voxel_types, type_code, &VoxelType::code);
  if (voxel == voxel_types.end()) {
    throw InvalidInput(fmt::format("voxels of type {} are neither real numbers nor RGB", type_code));
  }
  const std::vector<std::int64_t> shape{layout.depth, layout.height, layout.width, layout.channels,
                                        voxel->channels};
  layout.has_alpha = voxel->code == DT_RGBA32 && layout.channels == 1;
  layout.channels *= voxel->channels;
  require_bytes(layout.sample_count(), static_cast<double>(file.most_bytes_left()));
  layout.checked_shape();
  return to_image(read_numbers(file, shape, {voxel->type, size_of(voxel->type), order}, {3, 0, 1, 2, 4}),
                  layout);
}

void rescale(Image& image, double slope, double intercept) {
  if (!std::isfinite(intercept)) intercept = 0;
  if (!std::isfinite(slope) || slope == 0 || (slope == 1 && intercept == 0)) return;
  for (float& sample : image.samples) sample = static_cast<float>(sample * slope + intercept);
  image.type = NumberType::float32;
  image.white = fitting_white(image);
}

template <class Header>
Image read_version(InputFile& file, std::endian order) {
  Stored<Header> header{{}, order};
  if (file.read(static_cast<Header*>(&header), sizeof(Header)) < sizeof(Header)) {
    throw InvalidInput("the file is cut off in its header");
  }
  if (header.magic[0] != 'n' || header.magic[1] != '+') {
    throw InvalidInput("this is the header of a .hdr and .img pair: convert the pair to one .nii file");
  }
  const Layout layout = layout_of(header);
  skip_to_voxels(file, static_cast<double>(header.get(header.vox_offset)), sizeof(Header));
  const int type_code = header.get(header.datatype);
  Image image = read_voxels(file, layout, type_code, order);
  if (type_code != DT_RGB24 && type_code != DT_RGBA32) {
    rescale(image, header.get(header.scl_slope), header.get(header.scl_inter));
  }
  read_geometry(header, image);
  return image;
}

template <class Header>
void write_header(OutputFile& file, const Image& image, const VoxelType& voxel) {
  const NiftiGeometry geometry = image.geometry.value_or(NiftiGeometry{});
  const int series = image.channels / voxel.channels;
  const std::array<int, 8> lengths{
      series > 1 ? 4 : 3, image.width, image.height, image.depth, series, 1, 1, 1};
  Header header{};
  header.sizeof_hdr = sizeof header;
  std::memcpy(header.magic, version_of<Header> == 1 ? "n+1" : "n+2\0\r\n\032\n", sizeof header.magic);
  header.datatype = voxel.code;
  header.bitpix = 8 * size_of(voxel.type) * voxel.channels;
  header.vox_offset = sizeof header + extension_flags;
  header.scl_slope = 1;
  for (int axis = 0; axis < 8; ++axis) {
    header.dim[axis] = lengths[axis];
    header.pixdim[axis] = axis == 0 ? geometry.qfac : axis <= 3 ? image.spacing[axis - 1] : 1;
  }
  header.xyzt_units = geometry.units;
  header.qform_code = geometry.qform_code;
  header.sform_code = geometry.sform_code;
  header.quatern_b = geometry.quaternion[0];
  header.quatern_c = geometry.quaternion[1];
  header.quatern_d = geometry.quaternion[2];
  header.qoffset_x = geometry.offset[0];
  header.qoffset_y = geometry.offset[1];
  header.qoffset_z = geometry.offset[2];
  for (int i = 0; i < 4; ++i) {
    header.srow_x[i] = geometry.sform[i];
    header.srow_y[i] = geometry.sform[4 + i];
    header.srow_z[i] = geometry.sform[8 + i];
  }
  file.write({reinterpret_cast<const char*>(&header), sizeof header});
  file.write(std::string(extension_flags, 0));
}

}  // namespace

bool is_nifti(std::string_view start) {
  return byte_order<nifti_1_header>(start) || byte_order<nifti_2_header>(start);
}

Image read_nifti(InputFile& file) {
  if (const auto order = byte_order<nifti_1_header>(file.peek(4)))
    return read_version<nifti_1_header>(file, *order);
  if (const auto order = byte_order<nifti_2_header>(file.peek(4)))
    return read_version<nifti_2_header>(file, *order);
  throw InvalidInput("this is not a NIfTI file");
}

void write_nifti(OutputFile& file, const Image& image) {
  const bool is_rgb = image.type == NumberType::uint8 && image.channels == 3;
  const VoxelType& voxel = *std::ranges::find_if(voxel_types, [&](const VoxelType& candidate) {
    return candidate.type == image.type && candidate.channels == (is_rgb ? 3 : 1);
  });
  const bool is_long = std::max({image.width, image.height, image.depth, image.channels}) > INT16_MAX;
  const bool version_2 = is_long || (image.geometry && image.geometry->version == 2);
  if (version_2) {
    write_header<nifti_2_header>(file, image, voxel);
  } else {
    write_header<nifti_1_header>(file, image, voxel);
  }

  const NdArray numbers = to_numbers(image, image.type, image.white, false);
  const std::string_view bytes = bytes_of(numbers);
  if (image.channels == voxel.channels) return file.write(bytes);
  const std::size_t size = size_of(image.type);
  for (int channel = 0; channel < image.channels; ++channel) {
    for (std::size_t i = channel; i < numbers.size(); i += image.channels)
      file.write(bytes.substr(i * size, size));
  }
}

}  // namespace mrfcut::detail::io
