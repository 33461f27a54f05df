#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <optional>
#include <string>

#include "mrfcut/io/detail/values.hpp"

namespace mrfcut::cli {

/// A note, if writing the image clips any of its samples.
inline std::optional<std::string> clipping_note(const Image& image, const std::filesystem::path& output) {
  const std::size_t count = detail::io::saturated_samples(image, output);
  if (count == 0) return std::nullopt;
  return fmt::format(
      "Values below 0 or above {} were clipped in {}: {}. A .tif, .nii or .npy file of floats keeps them.",
      image.white, output.string(), count);
}

}  // namespace mrfcut::cli
