// Rows of costs, all of one length, for some of the sites. Neighbours share a page of the index, so an edit
// of a patch touches little memory, and allocates none for each site.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "mrfcut/graph/grid.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

template <class V>
class SiteRows {
 public:
  bool empty() const { return sites_.empty(); }
  bool contains(Site site) const { return number_of(site) != 0; }
  /// In the order in which they came.
  std::span<const Site> sites() const { return sites_; }
  /// All rows, in that order.
  std::span<const V> costs() const { return costs_; }

  /// Null if the site has no row. It is valid until a row is added.
  const V* find(Site site) const {
    const std::size_t number = number_of(site);
    return number == 0 ? nullptr : &costs_[(number - 1) * length_];
  }

  /// The site's row, which is added as zeros if it is new.
  std::span<V> row(Site site, std::size_t length) {
    length_ = length;
    if (site / page_size >= std::ssize(directory_)) directory_.resize(site / page_size + 1);
    std::uint32_t& page = directory_[site / page_size];
    if (page == 0) {
      pages_.emplace_back();
      page = static_cast<std::uint32_t>(pages_.size());
    }
    std::uint32_t& number = pages_[page - 1][site % page_size];
    if (number == 0) {
      costs_.resize((sites_.size() + 1) * length);
      sites_.push_back(site);
      number = static_cast<std::uint32_t>(sites_.size());
    }
    return {&costs_[(number - 1) * length], length};
  }

 private:
  static constexpr Site page_size = 32;

  std::uint32_t number_of(Site site) const {
    const std::uint32_t page = site / page_size < std::ssize(directory_) ? directory_[site / page_size] : 0;
    return page == 0 ? 0 : pages_[page - 1][site % page_size];
  }

  // Pages and rows are counted from 1, and 0 stands for none.
  std::vector<std::uint32_t> directory_;
  std::vector<std::array<std::uint32_t, page_size>> pages_;
  std::vector<Site> sites_;
  std::vector<V> costs_;
  std::size_t length_ = 0;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
