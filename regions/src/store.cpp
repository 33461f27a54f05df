#include "store.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "parcel.hpp"

namespace mrfcut::detail::regions {
namespace {

constexpr std::int64_t frames_in_a_chunk = 256;
constexpr std::size_t longest_tail = 256;

std::size_t bytes_in_page(std::uint64_t record_size, std::size_t page) {
  return std::min<std::size_t>(Store::page_bytes, record_size - page * Store::page_bytes);
}

}  // namespace

Store::Reader::Reader(const Store& store, Key key) : store_(store) {
  const std::lock_guard lock(store.mutex_);
  if (const auto found = store.records_.find(key); found != store.records_.end()) record_ = &found->second;
}

void Store::Reader::read(void* to, std::size_t size) {
  if (size > bytes_left()) throw InvalidInput("the state of a block is cut short");
  for (char* next = static_cast<char*>(to); size > 0;) {
    const std::size_t number = position_ / page_bytes, within = position_ % page_bytes;
    if (within == 0 && number == record_->pages.size()) {
      page_ = record_->tail.data();
    } else if (within == 0 && record_->pages[number].frame >= 0) {
      page_ = store_.memory_of(record_->pages[number].frame);
    } else if (within == 0) {
      const Page& page = record_->pages[number];
      buffer_.resize(bytes_in_page(record_->size, number));
      page_ = buffer_.data();
      store_.file_->read(page.place * page_bytes, buffer_.data(), buffer_.size());
      if (checksum({page_, buffer_.size()}) != page.checksum) store_.file_->fail_as_damaged();
    }
    const std::size_t count = std::min(size, page_bytes - within);
    std::memcpy(next, page_ + within, count);
    next += count, size -= count, position_ += count;
  }
}

Store::Writer::Writer(Store& store, Key key) : store_(store) {
  store.erase(key);
  record_.key = key;
}

void Store::Writer::write(const void* from, std::size_t size) {
  for (const char* next = static_cast<const char*>(from); size > 0;) {
    const std::size_t within = record_.size % page_bytes;
    if (within == 0) {
      page_ = {.frame = store_.take_frame()};
      if (page_.frame < 0) buffer_.resize(page_bytes);
      room_ = page_.frame < 0 ? buffer_.data() : store_.memory_of(page_.frame);
    }
    const std::size_t count = std::min(size, page_bytes - within);
    std::memcpy(room_ + within, next, count);
    next += count, size -= count, record_.size += count;
    if (within + count == page_bytes) end_page(page_bytes);
  }
}

void Store::Writer::end_page(std::size_t size) {
  if (page_.frame < 0) store_.write_page(page_, {room_, size});
  record_.pages.push_back(std::exchange(page_, {}));
}

void Store::Writer::finish() {
  if (record_.size == 0) return;
  const std::size_t rest = record_.size % page_bytes;
  if (rest > longest_tail) {
    end_page(rest);
  } else {
    record_.tail.assign(room_, rest);
  }
  const std::lock_guard lock(store_.mutex_);
  if (page_.frame >= 0) store_.frames_.free.push_back(page_.frame);
  const Key key = record_.key;
  store_.records_.emplace(key, std::move(record_));
}

std::int64_t Store::Pool::take() {
  if (free.empty()) return end++;
  const std::int64_t number = free.back();
  free.pop_back();
  return number;
}

void Store::set_memory(std::size_t bytes) {
  clear();
  frames_ = {};
  most_frames_ = static_cast<std::int64_t>(bytes / page_bytes);
  chunks_.clear();
  chunks_.resize(most_frames_ / frames_in_a_chunk + 1);
}

char* Store::memory_of(std::int64_t frame) const {
  return chunks_[frame / frames_in_a_chunk].data() + frame % frames_in_a_chunk * page_bytes;
}

std::int64_t Store::take_frame() {
  const std::lock_guard lock(mutex_);
  if (frames_.free.empty() && frames_.end == most_frames_) {
    if (file_ != nullptr) return -1;
    throw TooLarge(
        fmt::format("the blocks of one rank need more than {} MiB of memory: use more ranks, or a "
                    "folder (--out-of-core)",
                    most_frames_ * page_bytes >> 20));
  }
  const std::int64_t frame = frames_.take();
  if (Buffer<char>& chunk = chunks_[frame / frames_in_a_chunk]; chunk.empty())
    chunk = Buffer<char>(std::min(frames_in_a_chunk, most_frames_ - frame) * page_bytes);
  return frame;
}

void Store::write_page(Page& page, std::string_view bytes) {
  {
    const std::lock_guard lock(mutex_);
    page.place = places_.take();
    bytes_written_ += std::ssize(bytes);
  }
  page.checksum = checksum(bytes);
  file_->write(page.place * page_bytes, bytes);
}

void Store::erase(Key key) {
  const std::lock_guard lock(mutex_);
  const auto found = records_.find(key);
  if (found == records_.end()) return;
  // Backwards, so that the next record gets its pages in the same order.
  const std::vector<Page>& pages = found->second.pages;
  std::for_each(pages.rbegin(), pages.rend(), [&](const Page& page) {
    if (page.frame >= 0) frames_.free.push_back(page.frame);
    if (page.place >= 0) (page.is_saved != 0 ? retired_ : places_.free).push_back(page.place);
  });
  records_.erase(found);
}

void Store::clear() {
  while (!records_.empty()) erase(records_.begin()->first);
}

std::string Store::flush() {
  Packer index;
  for (auto& [key, record] : records_) {
    for (std::size_t number = 0; number < record.pages.size(); ++number) {
      Page& page = record.pages[number];
      if (page.place < 0) write_page(page, {memory_of(page.frame), bytes_in_page(record.size, number)});
    }
    index(record);
  }
  return std::move(index.bytes);
}

void Store::mark_saved() {
  for (auto& [key, record] : records_) {
    for (Page& page : record.pages) page.is_saved = 1;
  }
  places_.free.insert(places_.free.end(), retired_.begin(), retired_.end());
  retired_.clear();
  std::ranges::sort(places_.free, std::greater<>());
}

void Store::restore(std::string_view index) {
  std::vector<bool> used;
  for (Unpacker parcel(index); !parcel.bytes.empty();) {
    Record record;
    parcel(record);
    for (Page& page : record.pages) {
      page.frame = -1;
      used.resize(std::max<std::size_t>(used.size(), page.place + 1));
      used[page.place] = true;
    }
    const Key key = record.key;
    records_.emplace(key, std::move(record));
  }
  places_ = {std::ssize(used), {}};
  for (std::int64_t place = 0; place < places_.end; ++place) {
    if (!used[place]) places_.free.push_back(place);
  }
  mark_saved();
}

}  // namespace mrfcut::detail::regions
