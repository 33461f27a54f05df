// What GCoptimization.h and the Python modules call. The library holds it for four types of cost.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "export.hpp"

/// Every error of GCoptimization. It is no std::exception.
class GCException {
 public:
  GCException(const char* text) : message(text) {}
  explicit GCException(const std::string& text) : text_(std::make_shared<std::string>(text)) {
    message = text_->c_str();
  }

  /// Prints the message, and exits with status 0.
  void Report() const {
    std::printf("\n%s\n", message);
    std::exit(0);
  }

  const char* message;

 private:
  std::shared_ptr<const std::string> text_;
};

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

/// A client's array, whose entries may have another type than T.
template <class T>
class Borrowed {
 public:
  Borrowed() = default;
  Borrowed(const T* values) : values_(values) {}
  template <class Other>
  Borrowed(const Other* values) : values_(values), convert_(&entry_of<Other>) {}

  explicit operator bool() const { return values_ != nullptr; }
  /// Null if the entries have another type.
  const T* data() const { return convert_ == nullptr ? static_cast<const T*>(values_) : nullptr; }
  T operator[](std::size_t index) const {
    return convert_ == nullptr ? static_cast<const T*>(values_)[index] : convert_(values_, index);
  }

 private:
  template <class Other>
  static T entry_of(const void* values, std::size_t index) {
    return static_cast<T>(static_cast<const Other*>(values)[index]);
  }

  const void* values_ = nullptr;
  T (*convert_)(const void*, std::size_t) = nullptr;
};

/// An energy, its labels and its moves, under gco's rules. T is int32, int64, float or double. Borrowed
/// arrays and functions are read anew by each call that needs them, and functions on the calling thread only.
template <class T>
class GcoOptimizer {
 public:
  using Total = typename std::conditional<std::is_integral<T>::value, std::int64_t, double>::type;
  struct SiteCost {
    int site;
    T cost;
  };
  /// The neighbours of one site.
  struct List {
    int count;
    const int* sites;
    Borrowed<T> weights;  ///< Null for weights of 1.
  };

  /// A move throws if it meets a cost or a weight above `limit`.
  static std::shared_ptr<GcoOptimizer> on_graph(int sites, int labels, long double limit);
  static std::shared_ptr<GcoOptimizer> on_grid(int width, int height, int labels, long double limit);
  virtual ~GcoOptimizer() = default;

  virtual int site_count() const = 0;
  virtual int label_count() const = 0;

  virtual void join(int p, int q, T weight) = 0;
  virtual void set_lists(std::function<List(int site)> lists) = 0;
  /// Copies the weights of a grid.
  virtual void set_grid_weights(Borrowed<T> vertical, Borrowed<T> horizontal) = 0;

  virtual void set_data_array(Borrowed<T> costs) = 0;
  virtual void set_data_entry(int site, int label, T cost) = 0;
  virtual void set_data_function(std::function<T(int site, int label)> cost) = 0;
  virtual void set_sparse_data(int label, std::vector<SiteCost> costs) = 0;

  virtual void set_smooth_array(Borrowed<T> costs) = 0;
  virtual void set_smooth_entry(int first, int second, T cost) = 0;
  virtual void set_smooth_function(std::function<T(int p, int q, int a, int b)> cost) = 0;

  virtual void set_label_costs(Borrowed<T> costs) = 0;
  virtual void set_subset_cost(const int* labels, int count, T cost) = 0;

  virtual void set_random_order(bool is_random) = 0;
  virtual void set_order(const int* labels, int count) = 0;
  virtual void set_verbosity(int level) = 0;

  virtual int label(int site) const = 0;
  virtual void copy_labels(int first, int count, int* labels) const = 0;
  virtual void set_label(int site, int label) = 0;

  /// Each makes at most so many sweeps, or any number if that is negative, and returns the energy.
  virtual Total expansion(int most_sweeps) = 0;
  virtual Total swap(int most_sweeps) = 0;
  /// How many sweeps the last of those made.
  virtual int sweeps() const = 0;
  virtual bool expand(int alpha) = 0;
  virtual void swap_pair(int alpha, int beta) = 0;

  virtual Total energy() = 0;
  virtual Total data_energy() = 0;
  virtual Total smooth_energy() = 0;
  virtual Total label_energy() = 0;
};

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
