#include "mrfcut/io/detail/stored_array.hpp"

#include <array>
#include <cstring>
#include <utility>

#include "mrfcut/io/detail/blame.hpp"
#include "survey.hpp"

namespace mrfcut::detail::io {
namespace {

template <std::size_t size>
void scatter_numbers(const char* in, std::int64_t count, std::int64_t step, char* out) {
  for (std::int64_t i = 0; i < count; ++i)
    std::memcpy(out + i * step * std::int64_t{size}, in + i * size, size);
}

/// Fills the array of a window. Pieces that lie near each other take one call of the system.
class WindowReader {
 public:
  WindowReader(const NumberSource& source, void* out)
      : source_(source),
        stored_size_(static_cast<std::int64_t>(source.encoding.size)),
        size_(static_cast<std::int64_t>(size_of(source.encoding.type))),
        out_(static_cast<char*>(out)) {}

  void add(const FilePiece& piece) {
    // To copy this many bytes takes about as long as one more call.
    constexpr std::int64_t widest_gap = 1 << 12;
    if (source_.memory != nullptr) return place(static_cast<const char*>(source_.memory) + piece.byte, piece);
    const std::int64_t end = piece.byte + piece.count * stored_size_;
    if (!waiting_.empty() &&
        (piece.byte < end_ || piece.byte > end_ + widest_gap || end - waiting_[0].byte > std::ssize(bytes_)))
      flush();
    waiting_.push_back(piece);
    end_ = end;
  }

  void flush() {
    if (waiting_.empty()) return;
    const FilePiece& first = waiting_[0];
    const bool is_direct = waiting_.size() == 1 && first.step == 1 && stored_size_ == size_;
    char* const bytes = is_direct ? out_ + first.entry * size_ : bytes_.data();
    if (source_.file.read_at(first.byte, bytes, end_ - first.byte) < end_ - first.byte)
      throw InvalidInput("the file was cut off while it was being read");
    for (const FilePiece& piece : waiting_) {
      char* const numbers = bytes + (piece.byte - first.byte);
      if (source_.encoding.order != std::endian::native) reverse_bytes(numbers, piece.count, stored_size_);
      if (!is_direct) place(numbers, piece);
    }
    waiting_.clear();
  }

 private:
  void place(const char* in, const FilePiece& piece) const {
    char* const out = out_ + piece.entry * size_;
    if (stored_size_ != size_) {
      for (std::int64_t i = 0; i < piece.count; ++i)
        decode_number(source_.encoding, in + i * stored_size_, out + i * piece.step * size_);
    } else if (piece.step == 1) {
      std::memcpy(out, in, piece.count * size_);
    } else {
      const auto scatter = size_ == 1   ? scatter_numbers<1>
                           : size_ == 2 ? scatter_numbers<2>
                           : size_ == 4 ? scatter_numbers<4>
                                        : scatter_numbers<8>;
      scatter(in, piece.count, piece.step, out);
    }
  }

  const NumberSource& source_;
  std::int64_t stored_size_;
  std::int64_t size_;
  char* out_;
  std::vector<FilePiece> waiting_;
  std::int64_t end_ = 0;  // Of the last piece that waits.
  std::array<char, NumberPlaces::most_bytes_of_piece> bytes_;
};

void read_unscaled(const NumberSource& source, const ArrayView& view, const GridWindow& window, void* out) {
  blame(source.name, [&] {
    WindowReader reader(source, out);
    source.places.for_each_piece(view, window, [&](const FilePiece& piece) { reader.add(piece); });
    reader.flush();
  });
}

/// Not filled with zeros.
std::shared_ptr<void> window_memory(const GridWindow& window, NumberType type) {
  return {::operator new(window.site_count() * size_of(type)),
          [](void* memory) { ::operator delete(memory); }};
}

template <class To, class From>
bool is_held_by(From value) {
  if constexpr (std::is_integral_v<From>) {
    return std::in_range<To>(value);
  } else {
    constexpr auto lowest = static_cast<From>(std::numeric_limits<To>::min());
    return value >= lowest && value < -lowest && static_cast<From>(static_cast<To>(value)) == value;
  }
}

}  // namespace

StoredArray::StoredArray(const void* numbers, std::shared_ptr<const void> owner, const Shape& shape,
                         NumberType type, const std::string& name)
    : view(plain_view(shape)) {
  const auto source = std::make_shared<NumberSource>();
  source->name = name;
  source->memory = numbers;
  source->owner = std::move(owner);
  source->encoding = {type, size_of(type), std::endian::native};
  source->places = NumberPlaces(size_of(type));
  source->places.append(0, whole_window(shape).site_count());
  source_ = source;
}

StoredArray::StoredArray(const NdArray& array, const std::string& name)
    : StoredArray(array.data(), std::make_shared<NdArray>(array), array.shape(), array.type(), name) {}

NumberType StoredArray::type() const { return source_->scale ? NumberType::float32 : source_->encoding.type; }

std::shared_ptr<void> StoredArray::read(const GridWindow& window) const {
  std::shared_ptr<void> numbers = window_memory(window, type());
  if (source_->scale) {
    read_floats(window, static_cast<float*>(numbers.get()));
  } else {
    read_unscaled(*source_, view, window, numbers.get());
  }
  return numbers;
}

void StoredArray::read_floats(const GridWindow& window, float* out) const {
  const NumberType stored = source_->encoding.type;
  const std::int64_t count = window.site_count();
  if (stored == NumberType::float32) {
    read_unscaled(*source_, view, window, out);
  } else {
    const std::shared_ptr<void> numbers = window_memory(window, stored);
    read_unscaled(*source_, view, window, numbers.get());
    load_floats(numbers.get(), stored, 1, 1, {out, static_cast<std::size_t>(count)});
  }
  if (source_->scale) apply_scale({out, static_cast<std::size_t>(count)}, *source_->scale);
}

template <class T>
std::vector<T> StoredArray::read_integers(const GridWindow& window) const {
  const std::shared_ptr<void> numbers = read(window);
  std::vector<T> values(window.site_count());
  std::size_t done = 0;
  const double misfit = with_type(type(), [&]<class From>(From) {
    const From* const in = static_cast<const From*>(numbers.get());
    T* const out = values.data();
    std::size_t i = 0;
    for (const std::size_t count = values.size(); i < count && is_held_by<T>(in[i]); ++i)
      out[i] = static_cast<T>(+in[i]);
    done = i;
    return i < values.size() ? static_cast<double>(in[i]) : 0;
  });
  if (done == values.size()) return values;
  throw InvalidInput(source_->name + ": " +
                     misfit_text(misfit, position_text(window, done), number_type_of<T>()));
}

template std::vector<std::int32_t> StoredArray::read_integers(const GridWindow&) const;
template std::vector<std::int64_t> StoredArray::read_integers(const GridWindow&) const;

}  // namespace mrfcut::detail::io
