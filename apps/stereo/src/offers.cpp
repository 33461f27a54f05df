#include "offers.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace mrfcut::detail::stereo {
namespace {

constexpr int block_side = 2;
/// A label is offered where one this close to it has been seen.
constexpr Label label_reach = 1;

}  // namespace

Offers::Offers(int width, int height, Label labels, const std::vector<Label>& guess)
    : width_(width),
      height_(height),
      columns_((width + block_side - 1) / block_side),
      rows_((height + block_side - 1) / block_side),
      labels_(labels),
      everywhere_(guess.empty()),
      offered_(labels, -1),
      changed_(static_cast<std::size_t>(columns_) * rows_),
      seen_(changed_.size() * labels) {
  for (Site pixel = 0; pixel < std::ssize(guess); ++pixel) {
    const bool repeats = pixel % width % block_side != 0 && guess[pixel] == guess[pixel - 1];
    if (!repeats) note_label(pixel, guess[pixel]);
  }
  if (everywhere_) {
    pixels_.resize(static_cast<std::size_t>(width) * height);
    std::iota(pixels_.begin(), pixels_.end(), 0);
  }
}

const std::vector<Site>& Offers::next(Label alpha) {
  if (everywhere_) return pixels_;
  const std::int64_t last_move = std::exchange(offered_[alpha], ++move_);
  pixels_.clear();
  for (std::size_t block = 0; block < changed_.size(); ++block) {
    if (changed_[block] <= last_move || !seen_[alpha * changed_.size() + block]) continue;
    const int top = static_cast<int>(block / columns_) * block_side;
    const int left = static_cast<int>(block % columns_) * block_side;
    for (int y = top; y < std::min(top + block_side, height_); ++y) {
      for (int x = left; x < std::min(left + block_side, width_); ++x) pixels_.push_back(y * width_ + x);
    }
  }
  return pixels_;
}

void Offers::note_change(Site pixel, Label label) {
  if (everywhere_) return;
  for_each_block_near(pixel, [&](std::size_t block) { changed_[block] = move_; });
  if (label >= 0) note_label(pixel, label);
}

template <class Visit>
void Offers::for_each_block_near(Site pixel, const Visit& visit) const {
  const int row = pixel / width_ / block_side;
  const int column = pixel % width_ / block_side;
  for (int y = std::max(row - 1, 0); y <= std::min(row + 1, rows_ - 1); ++y) {
    for (int x = std::max(column - 1, 0); x <= std::min(column + 1, columns_ - 1); ++x)
      visit(y * columns_ + x);
  }
}

void Offers::note_label(Site pixel, Label label) {
  for (Label near = std::max(label - label_reach, 0); near <= std::min(label + label_reach, labels_ - 1);
       ++near) {
    for_each_block_near(pixel, [&](std::size_t block) { seen_[near * changed_.size() + block] = true; });
  }
}

}  // namespace mrfcut::detail::stereo
