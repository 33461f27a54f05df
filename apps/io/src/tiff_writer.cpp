// TIFF with a deflated page for each slice. The spacing is noted as ImageJ notes it.
#include <fmt/format.h>

#include "formats.hpp"
#include "numbers.hpp"
#include "pixels.hpp"
#include "tiff_file.hpp"

namespace mrfcut::detail::io {
namespace {

void describe_page(const TiffFile& tiff, const Image& image) {
  const char kind = kind_of(image.type);
  const int colours = image.channels == 3 ? 3 : 1;
  std::vector<std::uint16_t> extras(image.channels - colours, EXTRASAMPLE_UNSPECIFIED);
  if (!image.alpha.empty()) extras.push_back(EXTRASAMPLE_UNASSALPHA);
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, image.width);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, image.height);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, colours + static_cast<int>(extras.size()));
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8 * static_cast<int>(size_of(image.type)));
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
               kind == 'f'   ? SAMPLEFORMAT_IEEEFP
               : kind == 'i' ? SAMPLEFORMAT_INT
                             : SAMPLEFORMAT_UINT);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, colours == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
  TIFFSetField(tiff, TIFFTAG_ZIPQUALITY, 1);
  TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, image.height);
  if (!extras.empty())
    TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, static_cast<int>(extras.size()), extras.data());
}

void describe_spacing(const TiffFile& tiff, const Image& image) {
  const std::string note =
      fmt::format("ImageJ=1.11a\nimages={0}\nslices={0}\nspacing={1}\n", image.depth, image.spacing[2]);
  TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, note.c_str());
  TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
  TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1 / image.spacing[0]);
  TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 1 / image.spacing[1]);
}

}  // namespace

void write_tiff(OutputFile& file, const Image& image) {
  const NdArray numbers = to_numbers(image, image.type, image.white, true);
  const std::size_t bytes = bytes_of(numbers).size();
  const std::size_t page_size = bytes / image.depth;
  const bool needs_big_tiff = bytes > std::size_t{3} << 30;
  const TiffFile tiff({}, needs_big_tiff ? "w8" : "w");
  if (image.spacing != std::array<double, 3>{1, 1, 1}) describe_spacing(tiff, image);
  for (int z = 0; z < image.depth; ++z) {
    describe_page(tiff, image);
    char* page = static_cast<char*>(numbers.data()) + z * page_size;
    tiff.require(TIFFWriteEncodedStrip(tiff, 0, page, static_cast<tmsize_t>(page_size)) >= 0);
    tiff.require(TIFFWriteDirectory(tiff) != 0);
  }
  file.write(tiff.contents());
}

}  // namespace mrfcut::detail::io
