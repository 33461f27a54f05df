// One reader and one writer for each format. Their errors leave the naming of the file to the caller.
#pragma once

#include <optional>
#include <string_view>

#include "mrfcut/io/files.hpp"
#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"

namespace mrfcut::detail::io {

/// Whichever format the content shows.
Image read_any_image(InputFile& file);
/// The same. If the file is an array of tifffile's whose axes have no names and no place on a map, `stored`
/// gets that array as it was written.
Image read_image_and_array(InputFile& file, std::optional<NdArray>* stored);

Image read_png(InputFile& file);
Image read_jpeg(InputFile& file);
Image read_tiff(InputFile& file, std::optional<NdArray>* stored);
/// PBM, PGM, PPM and PFM.
Image read_pnm(InputFile& file);
Image read_nifti(InputFile& file);
Image read_npy_image(InputFile& file);
NdArray read_npy_array(InputFile& file);
/// An image of one channel, as an array of its shape.
NdArray grey_values(const Image& image);
/// The same for any image. If it has several channels, they are a last axis.
NdArray channel_values(const Image& image);
/// Plain numbers, or a UAI result, as a flat array. A table that is `shape` transposed is refused.
NdArray read_label_text(InputFile& file, const std::vector<int>& shape);
bool is_uai_result(InputFile& file);

/// Whether a file that starts with these bytes has the format.
bool is_pnm(std::string_view start);
bool is_nifti(std::string_view start);
inline constexpr std::string_view npy_magic = "\x93NUMPY";

void write_png(OutputFile& file, const Image& image);
void write_jpeg(OutputFile& file, const Image& image);
void write_tiff(OutputFile& file, const Image& image);
void write_pnm(OutputFile& file, const Image& image);
void write_pfm(OutputFile& file, const Image& image);
void write_nifti(OutputFile& file, const Image& image);
void write_npy_image(OutputFile& file, const Image& image);

}  // namespace mrfcut::detail::io
