// Labels and masks that are written a window at a time, by several threads and processes, into one file.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "mrfcut/io/detail/stored_array.hpp"
#include "mrfcut/io/image.hpp"
#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

/// What a file of labels holds.
struct OutputKind {
  /// The size, type and geometry of an image of one channel. Its samples are not used.
  Image image;
  /// If this is not empty, a .npy file has this shape, of up to three axes, and holds int32.
  Shape array_shape = {};
  /// What is written for each label. If this is empty, it is the label itself.
  std::vector<float> values = {};
};

/// That of write_labels(). Throws as check_labels_output() does.
OutputKind labels_output(const std::filesystem::path& path, const Shape& shape, Label label_count,
                         bool has_negative, const Image* grid);

/// Throws InvalidInput unless the path names a .npy, .nii or .tif file, with or without .gz.
void check_window_output(const std::filesystem::path& path);

/// The file has a hidden name until commit(), and is removed if that is never reached. What no window covers
/// is 0. All ranks make the writer, and commit it, together. Errors name the file.
class WindowWriter {
 public:
  /// Reserves the space, so that a full disk shows at once.
  WindowWriter(Team& team, const std::filesystem::path& path, OutputKind kind);
  ~WindowWriter();

  /// Any number of threads may write at once.
  void write(const GridWindow& window, std::span<const Label> labels) const;
  /// Once all ranks have written their windows, lets rank 0 read the file, as slices x rows x columns, and
  /// write again. The others write no more.
  void revise(const std::function<void(const StoredArray&)>& work);
  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
