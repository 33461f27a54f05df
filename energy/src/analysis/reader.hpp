// What lies behind the functions of Energy that read single costs.
#pragma once

#include <atomic>
#include <mutex>

#include "mrfcut/energy/detail/analysis/term_index.hpp"

namespace mrfcut::detail {

/// Model::check_label(), with its usual case inline. Without `labels`, the site's own count holds.
template <class V>
inline void require_label(const Model<V>& model, Site site, Label label, Label labels = 0) {
  if (static_cast<unsigned>(site) >= static_cast<unsigned>(model.site_count) ||
      static_cast<unsigned>(label) >= static_cast<unsigned>(labels > 0 ? labels : model.labels_at(site)))
      [[unlikely]]
    model.check_label(site, label);
}

template <class V>
std::vector<OtherTerm<V>> other_terms(const Model<V>& model);

/// It reads the costs of single sites from the model, so those may change.
template <class V>
class Reader {
 public:
  explicit Reader(const Model<V>& model);

  std::vector<OrientedEdge> edges;
  Lists<OrientedEdge> neighbours;

  V pairwise(const OrientedEdge& edge, Label a, Label b) const;
  V change(std::span<const Label> labels, Site site, Label label) const;
  void changes(std::span<const Label> labels, Site site, std::span<V> by_label) const;

 private:
  /// An edge under the shared prior.
  struct Arc {
    Site head;
    std::int32_t first_entry;  ///< Of the table for its direction.
    V weight;
  };

  V cost(const OrientedEdge& edge, Label a, Label b) const {
    return edge.key % 2 == 0 ? index_.pair_cost(edge.key / 2, a, b) : index_.pair_cost(edge.key / 2, b, a);
  }
  Label label_of(std::span<const Label> labels, Site site) const {
    require_label(model_, site, labels[site]);
    return labels[site];
  }
  void check(std::span<const Label> labels, Site site, Label label) const;
  /// The prior under each label at the arc's own site, given the label at its head.
  const V* prior_of(const Arc& arc, std::span<const Label> labels) const {
    const Label other = labels[arc.head];
    if (static_cast<unsigned>(other) >= static_cast<unsigned>(model_.label_count))
      model_.check_label(arc.head, other);
    return &priors_[arc.first_entry + other * model_.label_count];
  }
  V any_change(std::span<const Label> labels, Site site, Label label) const;

  const Model<V>& model_;
  TermIndex<V> index_;
  Lists<Arc> arcs_;
  std::vector<V> priors_;  // For each direction of an edge, if all share one prior that is so small that its
                           // sums need no check.
};

/// Makes the reader when it is first asked for, on any thread.
template <class V>
class LazyReader {
 public:
  explicit LazyReader(const Model<V>& model) : model_(model) {}

  const Reader<V>& get() {
    const Reader<V>* const reader = ready_.load(std::memory_order_acquire);
    return reader != nullptr ? *reader : make();
  }
  void forget() {
    ready_.store(nullptr, std::memory_order_relaxed);
    reader_.reset();
  }

 private:
  const Reader<V>& make();

  const Model<V>& model_;
  std::mutex making_;
  std::unique_ptr<const Reader<V>> reader_;
  std::atomic<const Reader<V>*> ready_ = nullptr;
};

}  // namespace mrfcut::detail
