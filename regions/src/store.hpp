// One rank's records, in pages: in memory while there is room, and else in a file.
//
// Blocks are visited in cycles, in which evicting the least recently used page would evict every page. So
// nothing is evicted: a new page stays in memory if a frame is free. The pages of the last saved state are
// never overwritten, so that state survives whatever ends the run.
#pragma once

#include <mutex>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "file.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut::detail::regions {

enum class Kind {
  network,  ///< Of a block: its undecided tiles.
  nodes,    ///< Of a block: which nodes are undecided, and which have a deficit in reach.
  labels,   ///< Of a block.
  seam,
  rim,  ///< The labels that the block at one side of a seam sees of the other.
};

using Key = std::int64_t;
inline Key key_of(Kind kind, std::int64_t number) { return number * 8 + static_cast<int>(kind); }

/// Threads may work on different records at once.
class Store {
  struct Page {
    std::int64_t frame = -1;  // In memory.
    std::int64_t place = -1;  // In the file.
    std::uint64_t checksum = 0;
    std::int64_t is_saved = 0;
  };
  struct Record {
    Key key = 0;
    std::uint64_t size = 0;
    std::vector<Page> pages;
    std::string tail;  // A short end, which is not worth a page.

    void carry(auto& parcel) { parcel(key, size, pages, tail); }
  };

 public:
  static constexpr std::size_t page_bytes = 16 << 10;

  /// A missing record reads as an empty one.
  class Reader {
   public:
    Reader(const Store& store, Key key);
    std::size_t bytes_left() const { return record_ == nullptr ? 0 : record_->size - position_; }
    void read(void* to, std::size_t size);

   private:
    const Store& store_;
    const Record* record_ = nullptr;
    std::size_t position_ = 0;
    const char* page_ = nullptr;
    std::vector<char> buffer_;
  };

  /// Replaces a record.
  class Writer {
   public:
    Writer(Store& store, Key key);
    void write(const void* from, std::size_t size);
    void finish();

   private:
    void end_page(std::size_t size);

    Store& store_;
    Record record_;
    Page page_;
    char* room_ = nullptr;
    std::vector<char> buffer_;
  };

  /// Without a file, a record that passes the limit on memory throws TooLarge.
  explicit Store(const File* file) : file_(file) {}

  /// Drops all that is not saved.
  void set_memory(std::size_t bytes);
  void erase(Key key);
  void clear();

  template <class T>
  std::vector<T> get(Key key) const {
    Reader reader(*this, key);
    std::vector<T> items(reader.bytes_left() / sizeof(T));
    reader.read(items.data(), items.size() * sizeof(T));
    return items;
  }
  template <class T>
  void put(Key key, const std::vector<T>& items) {
    Writer writer(*this, key);
    writer.write(items.data(), items.size() * sizeof(T));
    writer.finish();
  }

  /// Puts every page into the file, and returns what restore() needs to find them.
  std::string flush();
  /// The result of flush() has replaced the last saved state, whose pages may now be used again.
  void mark_saved();
  void restore(std::string_view index);

  std::int64_t bytes_written() const { return bytes_written_; }

 private:
  /// Numbers that are lent out and given back.
  struct Pool {
    std::int64_t end = 0;
    std::vector<std::int64_t> free;

    std::int64_t take();
  };

  char* memory_of(std::int64_t frame) const;
  std::int64_t take_frame();
  void write_page(Page& page, std::string_view bytes);

  const File* file_;
  mutable std::mutex mutex_;
  std::unordered_map<Key, Record> records_;
  std::vector<Buffer<char>> chunks_;  // Each is made when its first frame is taken.
  std::int64_t most_frames_ = 0;
  Pool frames_;
  Pool places_;
  std::vector<std::int64_t> retired_;  // Places that only the saved state uses.
  std::int64_t bytes_written_ = 0;
};

}  // namespace mrfcut::detail::regions
