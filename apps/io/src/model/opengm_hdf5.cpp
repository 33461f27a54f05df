// The one file that includes HDF5. The library is loaded on first use: linking it, and the dozens that it
// needs, would double the time in which every command starts.
#include "model/opengm.hpp"
#include "mrfcut/support/errors.hpp"

#ifdef MRFCUT_HDF5_LIBRARY

#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5.h>

#include <algorithm>
#include <cstring>
#include <exception>
#include <mutex>
#include <string>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut::detail::io {
namespace {

/// Null if it is not installed.
void* hdf5_library() {
  static void* const library = [] {
    const char* const path = MRFCUT_HDF5_LIBRARY;
    void* const as_built = dlopen(path, RTLD_NOW);
    return as_built != nullptr ? as_built : dlopen(std::strrchr(path, '/') + 1, RTLD_NOW);
  }();
  return library;
}

// The address of one of HDF5's functions or variables. The second step lets HDF5's own macros pick the
// version.
#define MRFCUT_H5_TEXT(name) #name
// NOLINTNEXTLINE(bugprone-macro-parentheses): it is a name
#define MRFCUT_H5(name) reinterpret_cast<decltype(&name)>(dlsym(hdf5_library(), MRFCUT_H5_TEXT(name)))

/// Throws HDF5's innermost message if the call that gave `result` failed.
template <class Result>
Result hdf5_checked(Result result) {
  if (result >= 0) return result;
  char cause[200] = "";
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr)
      std::string_view(error->desc).copy(static_cast<char*>(text), sizeof cause - 1);
    return 0;
  };
  MRFCUT_H5(H5Ewalk2)(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, cause);
  throw InvalidInput("cannot read the HDF5 data: " + printable(cause));
}

/// Owns an identifier of any kind.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id) : id_(hdf5_checked(id)) {}
  Hdf5Handle(const Hdf5Handle&) = delete;
  Hdf5Handle& operator=(const Hdf5Handle&) = delete;
  ~Hdf5Handle() { MRFCUT_H5(H5Idec_ref)(id_); }

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

/// While this lives, HDF5 prints no errors, and no other thread of ours calls it: most builds are not
/// thread-safe.
class Hdf5Lock {
 public:
  Hdf5Lock() : lock_(mutex()) {
    MRFCUT_H5(H5open)();
    MRFCUT_H5(H5Eget_auto2)(H5E_DEFAULT, &printer_, &printer_data_);
    MRFCUT_H5(H5Eset_auto2)(H5E_DEFAULT, nullptr, nullptr);
  }
  ~Hdf5Lock() {
    // After a damaged file it stays silent, or it would complain at the program's exit about what it has
    // leaked.
    if (std::uncaught_exceptions() == exceptions_)
      MRFCUT_H5(H5Eset_auto2)(H5E_DEFAULT, printer_, printer_data_);
  }

 private:
  static std::mutex& mutex() {
    static std::mutex one;
    return one;
  }

  std::lock_guard<std::mutex> lock_;
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
  int exceptions_ = std::uncaught_exceptions();
};

/// Opens the bytes rather than a path, since they may have been compressed or piped.
hid_t open_hdf5_image(std::string bytes) {
  if (bytes.empty()) throw InvalidInput("the file is empty");
  require_memory(3.0 * static_cast<double>(bytes.size()), "reading the file");
  const Hdf5Handle access(MRFCUT_H5(H5Pcreate)(*MRFCUT_H5(H5P_CLS_FILE_ACCESS_ID_g)));
  hdf5_checked(MRFCUT_H5(H5Pset_fapl_core)(access, 1 << 16, false));
  hdf5_checked(MRFCUT_H5(H5Pset_file_image)(access, bytes.data(), bytes.size()));
  std::string().swap(bytes);
  // HDF5 wants a name that no file has.
  return hdf5_checked(MRFCUT_H5(H5Fopen)("/dev/null/model", /*flags: read only*/ 0, access));
}

/// A link to elsewhere does not count, so that no other file is ever opened.
bool has_member(hid_t group, const std::string& name) {
  H5L_info_t link{};
  return MRFCUT_H5(H5Lexists)(group, name.c_str(), H5P_DEFAULT) > 0 &&
         MRFCUT_H5(H5Lget_info)(group, name.c_str(), &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD;
}

std::vector<std::string> member_names(hid_t group) {
  H5G_info_t info{};
  hdf5_checked(MRFCUT_H5(H5Gget_info)(group, &info));
  std::vector<std::string> names;
  for (hsize_t index = 0; index < info.nlinks; ++index) {
    char name[1024] = "";
    hdf5_checked(MRFCUT_H5(H5Lget_name_by_idx)(group, ".", H5_INDEX_NAME, H5_ITER_INC, index, name,
                                               sizeof name, H5P_DEFAULT));
    names.emplace_back(name);
  }
  return names;
}

/// "gm", as in the benchmark, or else the only group that holds a model.
std::string model_group_name(hid_t file) {
  if (has_member(file, "gm")) return "gm";
  std::vector<std::string> names = member_names(file);
  std::erase_if(names, [&](const std::string& name) {
    return !has_member(file, name) || !has_member(file, name + "/numbers-of-states");
  });
  if (names.empty()) throw InvalidInput("this HDF5 file holds no OpenGM model: it has no group 'gm'");
  if (names.size() == 1) return names[0];
  throw Unsupported(printable(
      fmt::format("the file holds several models, and none is named 'gm': {}", fmt::join(names, ", "))));
}

class OpenGmGroup {
 public:
  OpenGmGroup(hid_t file, double file_bytes)
      : group_(MRFCUT_H5(H5Gopen2)(file, model_group_name(file).c_str(), H5P_DEFAULT)),
        file_bytes_(file_bytes) {}

  OpenGmArrays read() {
    OpenGmArrays arrays;
    if (!has_member(group_, "header")) throw InvalidInput("this is no OpenGM model: it has no 'header'");
    arrays.header = numbers<std::int64_t>(group_, "header");
    arrays.label_counts = numbers<std::int64_t>(group_, "numbers-of-states");
    arrays.factors = numbers<std::int64_t>(group_, "factors");
    const std::string prefix = "function-id-";
    for (const std::string& name : member_names(group_)) {
      const auto id = name.starts_with(prefix) ? parse_integer(name.substr(prefix.size())) : std::nullopt;
      if (!id || !has_member(group_, name)) continue;
      const Hdf5Handle functions(MRFCUT_H5(H5Gopen2)(group_, name.c_str(), H5P_DEFAULT));
      arrays.functions_by_id[*id] = {numbers<std::int64_t>(functions, "indices"),
                                     numbers<double>(functions, "values")};
    }
    arrays.is_integer = !has_floats_;
    if (has_floats_) return arrays;
    // The largest integer of 64 bits, signed or not, stands for infinity.
    for (auto& entry : arrays.functions_by_id) {
      for (double& value : entry.second.values) {
        if (value == 0x1p63 || value == 0x1p64) value = infinity<double>;
      }
    }
    return arrays;
  }

 private:
  /// OpenGM leaves out an array that would be empty.
  template <class T>
  std::vector<T> numbers(hid_t group, const char* name) {
    if (!has_member(group, name)) return {};
    const Hdf5Handle data(MRFCUT_H5(H5Dopen2)(group, name, H5P_DEFAULT));
    std::vector<T> values(checked_size(data, name, std::is_integral_v<T>));
    const hid_t type =
        std::is_integral_v<T> ? *MRFCUT_H5(H5T_NATIVE_INT64_g) : *MRFCUT_H5(H5T_NATIVE_DOUBLE_g);
    if (!values.empty())
      hdf5_checked(MRFCUT_H5(H5Dread)(data, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    return values;
  }

  std::size_t checked_size(hid_t data, const char* name, bool wants_integers) {
    const auto refuse = [&](const char* cause) { throw InvalidInput(fmt::format("'{}' {}", name, cause)); };
    const Hdf5Handle creation(MRFCUT_H5(H5Dget_create_plist)(data));
    if (MRFCUT_H5(H5Pget_layout)(creation) == H5D_VIRTUAL || MRFCUT_H5(H5Pget_external_count)(creation) != 0)
      refuse("is stored in another file");
    const Hdf5Handle space(MRFCUT_H5(H5Dget_space)(data));
    const auto count = static_cast<double>(hdf5_checked(MRFCUT_H5(H5Sget_simple_extent_npoints)(space)));
    if (count == 0) return 0;
    if (MRFCUT_H5(H5Sget_simple_extent_ndims)(space) > 1) refuse("must have one axis");

    const Hdf5Handle type(MRFCUT_H5(H5Dget_type)(data));
    const bool is_float = MRFCUT_H5(H5Tget_class)(type) == H5T_FLOAT;
    if (MRFCUT_H5(H5Tget_class)(type) != H5T_INTEGER && (wants_integers || !is_float))
      refuse(wants_integers ? "must hold integers" : "must hold numbers");
    has_floats_ = has_floats_ || is_float;

    constexpr double deflate_ratio = 1032;
    const double most_bytes = file_bytes_ * (MRFCUT_H5(H5Pget_nfilters)(creation) > 0 ? deflate_ratio : 1);
    if (count * static_cast<double>(MRFCUT_H5(H5Tget_size)(type)) > most_bytes)
      refuse("claims more numbers than the file holds");
    if (MRFCUT_H5(H5Dget_storage_size)(data) == 0) refuse("was never written");
    require_memory(bytes_read_ += count * sizeof(double), "the model");
    return static_cast<std::size_t>(count);
  }

  Hdf5Handle group_;
  double file_bytes_;
  double bytes_read_ = 0;
  bool has_floats_ = false;
};

}  // namespace

OpenGmArrays read_opengm_arrays(InputFile& file) {
  if (hdf5_library() == nullptr)
    throw Unsupported("this is an HDF5 file, and needs " MRFCUT_HDF5_LIBRARY ": install HDF5 (libhdf5-dev)");
  std::string bytes = file.read_all();
  const auto size = static_cast<double>(bytes.size());
  const Hdf5Lock lock;
  const Hdf5Handle image(open_hdf5_image(std::move(bytes)));
  return OpenGmGroup(image, size).read();
}

}  // namespace mrfcut::detail::io

#else

mrfcut::detail::io::OpenGmArrays mrfcut::detail::io::read_opengm_arrays(InputFile&) {
  throw Unsupported(
      "this is an HDF5 file, and mrfcut was built without HDF5: install it (libhdf5-dev), and build again "
      "with -DMRFCUT_HDF5=ON");
}

#endif
