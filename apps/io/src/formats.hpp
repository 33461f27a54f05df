// One reader and one writer for each format. Their errors leave the naming of the file to the caller.
#pragma once

#include <optional>
#include <string_view>

#include "axes.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"
#include "mrfcut/support/detail/descriptor.hpp"

namespace mrfcut::detail::io {

struct Survey;

/// Whichever format the content shows.
Image read_any_image(InputFile& file);
/// The same. If the file is an array of tifffile's whose axes have no names and no place on a map, `stored`
/// gets that array as it was written. With a `survey`, here and below, only the header is read.
Image read_image_and_array(InputFile& file, std::optional<NdArray>* stored, Survey* survey = nullptr);

Image read_png(InputFile& file, Survey* survey);
Image read_jpeg(InputFile& file, Survey* survey);
Image read_tiff(InputFile& file, std::optional<NdArray>* stored, Survey* survey);
/// PBM, PGM, PPM and PFM.
Image read_pnm(InputFile& file, Survey* survey);
Image read_nifti(InputFile& file, Survey* survey);
Image read_npy_image(InputFile& file, Survey* survey);
NdArray read_npy_array(InputFile& file);
/// Returns its shape.
Shape survey_npy_array(InputFile& file, Survey& survey);
/// Throws InvalidInput unless it has one channel.
void require_grey(const Image& image);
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

/// An uncompressed file is this header, and then the numbers along these axes.
struct FileStart {
  std::string header;
  FileAxes axes;
};

FileStart npy_start(const Shape& shape, NumberType type);
FileStart npy_start(const Image& image);
FileStart nifti_start(const Image& image);
/// For an image of one channel. Its header is only room, which write_tiff_directories() fills once the file
/// has room for the numbers too.
FileStart tiff_start(const Image& image);
void write_tiff_directories(const Descriptor& file, const Image& image);

}  // namespace mrfcut::detail::io
