// NIfTI-1 and NIfTI-2 in one file. Voxels stay in the stored order, with i, j and k as x, y and z, and the
// geometry is carried along. The fourth and later axes become channels.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <cstring>
#include <memory>
#include <utility>

#include "formats.hpp"
#include "metadata.hpp"
#include "mrfcut/support/errors.hpp"
#include "nifti_header.hpp"
#include "numbers.hpp"
#include "pixels.hpp"
#include "survey.hpp"
#include "units.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::endian foreign_order =
    std::endian::native == std::endian::little ? std::endian::big : std::endian::little;
constexpr std::size_t extension_flags = 4;
/// The intent that puts red, green and blue on the fifth axis, for numbers of any type.
constexpr int rgb_vector_intent = 2003;

/// Where a file holds red, green and blue.
enum class NiftiColours { none, in_voxel, fifth_axis };

struct VoxelType {
  int code;
  NumberType type;
  int channels = 1;
};

constexpr std::array<VoxelType, 12> voxel_types{{{2, NumberType::uint8},
                                                 {256, NumberType::int8},
                                                 {512, NumberType::uint16},
                                                 {4, NumberType::int16},
                                                 {768, NumberType::uint32},
                                                 {8, NumberType::int32},
                                                 {1280, NumberType::uint64},
                                                 {1024, NumberType::int64},
                                                 {16, NumberType::float32},
                                                 {64, NumberType::float64},
                                                 {128, NumberType::uint8, 3},
                                                 {2304, NumberType::uint8, 4}}};

template <class Header>
constexpr int version_of = std::is_same_v<Header, Nifti1Header> ? 1 : 2;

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
FileAxes nifti_axes(const Stored<Header>& header, const VoxelType& voxel) {
  const std::int64_t rank = header.get(header.dim[0]);
  if (rank < 1 || rank > 7) throw InvalidInput(fmt::format("the header gives {} axes, not 1 to 7", rank));
  const bool has_rgb_axis = header.get(header.intent_code) == rgb_vector_intent && rank >= 5 &&
                            header.get(header.dim[5]) == 3 && voxel.channels == 1;
  const char* const names = has_rgb_axis ? "XYZTSCQ" : "XYZTCQQ";
  using Role = FileAxis::Role;
  FileAxes axes;
  for (int axis = std::max(static_cast<int>(rank), 2); axis >= 1; --axis) {
    const std::int64_t length = axis <= rank ? header.get(header.dim[axis]) : 1;
    if (length < 1 || length > INT_MAX)
      throw InvalidInput(fmt::format("axis {} has the length {}", axis, length));
    const Role role = axis == 1   ? Role::column
                      : axis == 2 ? Role::row
                      : axis == 3 ? Role::slice
                                  : Role::channel;
    axes.push_back({names[axis - 1], length, role});
  }
  return axes;
}

/// The fields that describe the values and the axes beyond space, between headers of either version.
template <class From, class To>
void copy_description(const Stored<From>& from, To& to) {
  for (int axis = 4; axis < 8; ++axis) to.pixdim[axis] = from.get(from.pixdim[axis]);
  to.toffset = from.get(from.toffset);
  to.intent_code = from.get(from.intent_code);
  to.intent_p1 = from.get(from.intent_p1);
  to.intent_p2 = from.get(from.intent_p2);
  to.intent_p3 = from.get(from.intent_p3);
  to.cal_min = from.get(from.cal_min);
  to.cal_max = from.get(from.cal_max);
  to.dim_info = from.dim_info;
  to.slice_code = from.get(from.slice_code) & 0x7f;
  to.slice_start = from.get(from.slice_start);
  to.slice_end = from.get(from.slice_end);
  to.slice_duration = from.get(from.slice_duration);
  std::memcpy(to.intent_name, from.intent_name, sizeof to.intent_name);
  std::memcpy(to.descrip, from.descrip, sizeof to.descrip);
  std::memcpy(to.aux_file, from.aux_file, sizeof to.aux_file);
}

struct NiftiUnit {
  int code;
  const char* name;
};

using NiftiUnits = std::array<NiftiUnit, 3>;
constexpr NiftiUnits nifti_lengths{{{1, "m"}, {2, "mm"}, {3, "um"}}};
constexpr NiftiUnits nifti_times{{{8, "s"}, {16, "ms"}, {24, "us"}}};

const char* nifti_unit_name(const NiftiUnits& units, int code) {
  const auto* found = std::ranges::find(units, code, &NiftiUnit::code);
  return found == units.end() ? "" : found->name;
}

/// The code of the nearest unit that is not larger, and the factor that converts to it.
std::pair<int, double> nearest_nifti_unit(const NiftiUnits& units, std::string_view name,
                                          std::optional<double> (*size_in)(std::string_view)) {
  const std::optional<double> size = size_in(name);
  if (!size) return {0, 1};
  const NiftiUnit& unit = *std::find_if(units.begin(), units.end() - 1,
                                        [&](const NiftiUnit& own) { return size_in(own.name) <= size; });
  return {unit.code, *size / size_in(unit.name).value_or(1)};
}

template <class Header>
void read_description(const Stored<Header>& header, const FileAxes& axes, Metadata& metadata) {
  const auto description = std::make_shared<Nifti2Header>();
  copy_description(header, *description);
  metadata.values.nifti = description;
  metadata.dialect = Metadata::Dialect::nifti;
  metadata.axes = axes;
  const int units = header.get(header.xyzt_units) & 0x3f;
  metadata.length_unit = nifti_unit_name(nifti_lengths, units & nifti_length_bits);
  metadata.time_unit = nifti_unit_name(nifti_times, units & nifti_time_bits);
  const double step = description->pixdim[4];
  const bool is_timed = !metadata.time_unit.empty() || ((units & nifti_time_bits) == 0 && step != 1);
  if (length_of(axes, 'T') > 1 && is_timed && std::isfinite(step) && step > 0) metadata.time_step = step;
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

void skip_to_voxels(InputFile& file, double offset, std::size_t header_size, double voxel_bytes) {
  constexpr double farthest = 1 << 30;
  // Some programs leave the offset at 0, or forget that they wrote the flags after the header.
  const bool has_flags = static_cast<double>(file.most_bytes_left()) >= voxel_bytes + extension_flags;
  if (offset == 0 || (offset == static_cast<double>(header_size) && has_flags))
    offset = static_cast<double>(header_size + extension_flags);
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

const VoxelType& voxel_type(int code) {
  const auto* voxel = std::ranges::find(voxel_types, code, &VoxelType::code);
  if (voxel == voxel_types.end()) {
    throw InvalidInput(fmt::format("voxels of type {} are neither real numbers nor RGB", code));
  }
  return *voxel;
}

Image read_voxels(InputFile& file, const FileAxes& axes, const VoxelType& voxel, std::endian order,
                  Survey* survey) {
  Layout layout = folded(axes);
  const std::int64_t series = layout.channels;
  layout.has_alpha = voxel.channels == 4 && series == 1;
  layout.channels = std::min<std::int64_t>(series, INT_MAX) * voxel.channels;
  const Encoding encoding{voxel.type, size_of(voxel.type), order};
  if (survey != nullptr) {
    if (layout.has_alpha) survey->obstacle = alpha_obstacle;
    Image image = without_samples(layout, voxel.type);
    FileAxes stored = axes;
    stored.push_back({'S', voxel.channels});
    if (survey->take_rest(file, encoding, layout.sample_count())) survey->view = image_view(stored);
    return image;
  }
  require_bytes(layout.sample_count(), static_cast<double>(file.most_bytes_left()));
  layout.checked_shape();
  const std::int64_t times = length_of(axes, 'T');
  const std::int64_t colours = length_of(axes, 'S');
  const std::vector<std::int64_t> shape{layout.depth, layout.height, layout.width,  series / times / colours,
                                        times,        colours,       voxel.channels};
  return to_image(read_numbers(file, shape, encoding, {3, 5, 4, 0, 1, 2, 6}), layout);
}

void rescale(Image& image, double slope, double intercept, Survey* survey) {
  if (!std::isfinite(intercept)) intercept = 0;
  if (!std::isfinite(slope) || slope == 0 || (slope == 1 && intercept == 0)) return;
  if (survey != nullptr) survey->source->scale = {slope, intercept};
  apply_scale(image.samples, {slope, intercept});
  image.type = NumberType::float32;
  image.white = fitting_white(image);
}

template <class Header>
Image read_version(InputFile& file, std::endian order, Survey* survey) {
  Stored<Header> header{{}, order};
  if (file.read(static_cast<Header*>(&header), sizeof(Header)) < sizeof(Header)) {
    throw InvalidInput("the file is cut off in its header");
  }
  if (header.magic[0] != 'n' || header.magic[1] != '+') {
    throw InvalidInput("this is the header of a .hdr and .img pair: convert the pair to one .nii file");
  }
  const VoxelType& voxel = voxel_type(header.get(header.datatype));
  FileAxes axes = nifti_axes(header, voxel);
  skip_to_voxels(file, static_cast<double>(header.get(header.vox_offset)), sizeof(Header),
                 sample_count(axes) * voxel.channels * static_cast<double>(size_of(voxel.type)));
  Image image = read_voxels(file, axes, voxel, order, survey);
  if (voxel.channels == 1) {
    rescale(image, header.get(header.scl_slope), header.get(header.scl_inter), survey);
  } else {
    axes.push_back({'S', image.alpha.empty() ? voxel.channels : 3});
  }
  read_geometry(header, image);
  change_metadata(image, [&](Metadata& metadata) { read_description(header, axes, metadata); });
  return image;
}

/// Only 8-bit colours have a type of voxel.
NiftiColours nifti_colours(const Image& image) {
  if (colour_samples(image, axes_of(image)) != 3) return NiftiColours::none;
  const auto& own = metadata_of(image).values.nifti;
  const bool had_axis = own && own->intent_code == rgb_vector_intent;
  return image.type == NumberType::uint8 && !had_axis ? NiftiColours::in_voxel : NiftiColours::fifth_axis;
}

/// The axes of the file to be written. Time is the fourth, and anything else follows it.
FileAxes axes_for_nifti(const Image& image, NiftiColours colours) {
  const bool is_rgb = colours == NiftiColours::in_voxel;
  const bool has_rgb_axis = colours == NiftiColours::fifth_axis;
  FileAxes axes = axes_of(image);
  const bool is_own = metadata_of(image).dialect == Metadata::Dialect::nifti;
  if (!is_own)
    std::erase_if(
        axes, [](const FileAxis& axis) { return axis.length == 1 && axis.role == FileAxis::Role::channel; });
  for (FileAxis& axis : axes) {
    if (axis.role == FileAxis::Role::column) axis.name = 'X';
    if (axis.role == FileAxis::Role::row) axis.name = 'Y';
    if (axis.role == FileAxis::Role::slice && axis.name != 'T') axis.name = 'Z';
  }
  const bool is_flat = is_own && axes.size() == (is_rgb ? 3U : 2U);
  if (std::ranges::count(axes, 'Z', &FileAxis::name) == 0 && !is_flat) axes.push_back({'Z', 1});
  if (has_rgb_axis && std::ranges::count(axes, 'T', &FileAxis::name) == 0) axes.push_back({'T', 1});
  axes = sorted_by_name(axes, is_rgb ? "CTZYXS" : has_rgb_axis ? "CSTZYX" : "SCTZYX");
  if (axes.size() > (is_rgb ? 8U : 7U)) throw InvalidInput("NIfTI holds at most 7 axes: use .tif");
  return axes;
}

/// `lengths` start with that of x.
template <class Header>
std::string nifti_header(const Image& image, const VoxelType& voxel,
                         const std::vector<std::int64_t>& lengths) {
  const NiftiGeometry geometry = image.geometry.value_or(NiftiGeometry{});
  const Metadata& metadata = metadata_of(image);
  const bool is_timed = metadata.time_step > 0 && !image.geometry;
  const auto [length_code, length_factor] =
      nearest_nifti_unit(nifti_lengths, image.geometry ? "" : metadata.length_unit, metres_in);
  const auto [time_code, time_factor] = nearest_nifti_unit(nifti_times,
                                                           !is_timed                    ? ""
                                                           : metadata.time_unit.empty() ? "s"
                                                                                        : metadata.time_unit,
                                                           seconds_in);
  Header header{};
  header.sizeof_hdr = sizeof header;
  std::memcpy(header.magic, version_of<Header> == 1 ? "n+1" : "n+2\0\r\n\032\n", sizeof header.magic);
  header.datatype = voxel.code;
  header.bitpix = 8 * size_of(voxel.type) * voxel.channels;
  header.vox_offset = sizeof header + extension_flags;
  header.scl_slope = 1;
  for (int axis = 0; axis < 8; ++axis) {
    header.dim[axis] = axis == 0 ? std::ssize(lengths) : axis <= std::ssize(lengths) ? lengths[axis - 1] : 1;
    header.pixdim[axis] = axis == 0 ? geometry.qfac : 1;
  }
  for (int axis = 0; axis < 3; ++axis) {
    // An axis without a size keeps the customary 1, in whichever unit.
    if (metadata.has_spacing[axis] || image.spacing[axis] != 1)
      header.pixdim[axis + 1] = image.spacing[axis] * length_factor;
  }
  if (is_timed) header.pixdim[4] = metadata.time_step * time_factor;
  if (metadata.values.nifti)
    copy_description(Stored<Nifti2Header>{*metadata.values.nifti, std::endian::native}, header);
  if (header.intent_code == rgb_vector_intent) header.intent_code = 0;
  if (nifti_colours(image) == NiftiColours::fifth_axis) header.intent_code = rgb_vector_intent;
  header.xyzt_units = geometry.units | length_code | time_code;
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
  return std::string(reinterpret_cast<const char*>(&header), sizeof header) + std::string(extension_flags, 0);
}

}  // namespace

bool is_nifti(std::string_view start) {
  return byte_order<Nifti1Header>(start) || byte_order<Nifti2Header>(start);
}

Image read_nifti(InputFile& file, Survey* survey) {
  if (const auto order = byte_order<Nifti1Header>(file.peek(4)))
    return read_version<Nifti1Header>(file, *order, survey);
  if (const auto order = byte_order<Nifti2Header>(file.peek(4)))
    return read_version<Nifti2Header>(file, *order, survey);
  throw InvalidInput("this is not a NIfTI file");
}

FileStart nifti_start(const Image& image) {
  const NiftiColours colours = nifti_colours(image);
  const bool is_rgb = colours == NiftiColours::in_voxel;
  const FileAxes axes = axes_for_nifti(image, colours);
  std::vector<std::int64_t> lengths;
  for (auto axis = axes.rbegin() + (is_rgb ? 1 : 0); axis != axes.rend(); ++axis)
    lengths.push_back(axis->length);
  const VoxelType& voxel = *std::ranges::find_if(voxel_types, [&](const VoxelType& candidate) {
    return candidate.type == image.type && candidate.channels == (is_rgb ? 3 : 1);
  });
  const bool is_long = std::ranges::max(lengths) > INT16_MAX;
  const bool version_2 = is_long || (image.geometry && image.geometry->version == 2);
  return {version_2 ? nifti_header<Nifti2Header>(image, voxel, lengths)
                    : nifti_header<Nifti1Header>(image, voxel, lengths),
          axes};
}

void write_nifti(OutputFile& file, const Image& image) {
  const FileStart start = nifti_start(image);
  file.write(start.header);
  file.write(bytes_of(to_file_order(to_numbers(image, image.type, image.white, false), start.axes)));
}

}  // namespace mrfcut::detail::io
