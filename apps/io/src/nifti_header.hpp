// The headers of NIfTI-1 and NIfTI-2 files, byte for byte, under the field names of the two standards.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mrfcut::detail::io {

struct Nifti1Header {
  std::int32_t sizeof_hdr;
  char unused_from_analyze[35];
  char dim_info;
  std::int16_t dim[8];
  float intent_p1, intent_p2, intent_p3;
  std::int16_t intent_code, datatype, bitpix, slice_start;
  float pixdim[8];
  float vox_offset, scl_slope, scl_inter;
  std::int16_t slice_end;
  char slice_code, xyzt_units;
  float cal_max, cal_min, slice_duration, toffset;
  std::int32_t unused_range[2];
  char descrip[80], aux_file[24];
  std::int16_t qform_code, sform_code;
  float quatern_b, quatern_c, quatern_d, qoffset_x, qoffset_y, qoffset_z;
  float srow_x[4], srow_y[4], srow_z[4];
  char intent_name[16], magic[4];
};
static_assert(sizeof(Nifti1Header) == 348 && offsetof(Nifti1Header, qform_code) == 252);

// Its size is no multiple of 8.
#pragma pack(push, 4)
struct Nifti2Header {
  std::int32_t sizeof_hdr;
  char magic[8];
  std::int16_t datatype, bitpix;
  std::int64_t dim[8];
  double intent_p1, intent_p2, intent_p3;
  double pixdim[8];
  std::int64_t vox_offset;
  double scl_slope, scl_inter, cal_max, cal_min, slice_duration, toffset;
  std::int64_t slice_start, slice_end;
  char descrip[80], aux_file[24];
  std::int32_t qform_code, sform_code;
  double quatern_b, quatern_c, quatern_d, qoffset_x, qoffset_y, qoffset_z;
  double srow_x[4], srow_y[4], srow_z[4];
  std::int32_t slice_code, xyzt_units, intent_code;
  char intent_name[16];
  char dim_info;
  char unused[15];
};
#pragma pack(pop)
static_assert(sizeof(Nifti2Header) == 540 && offsetof(Nifti2Header, qform_code) == 344);

/// The bits of xyzt_units.
inline constexpr int nifti_length_bits = 0x07;
inline constexpr int nifti_time_bits = 0x38;

}  // namespace mrfcut::detail::io
