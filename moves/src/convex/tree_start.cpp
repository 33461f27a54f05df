// A wrong difference on an edge of a tree shifts all that lies beyond it. So Kruskal's algorithm takes the
// pairs that are surest of theirs first, which leaves the doubtful ones near the leaves.
#include "convex/tree_start.hpp"

#include "mrfcut/support/detail/lists.hpp"

namespace mrfcut::detail {
namespace {

/// Heights beyond all labels are of no use anyway.
Label limited(std::int64_t height) {
  return static_cast<Label>(std::clamp<std::int64_t>(height, -max_labels, max_labels));
}

/// Sets of sites, in which each knows its label less that of the root.
class Forest {
 public:
  explicit Forest(Site sites) : nodes_(sites) {}

  /// The root, and the site's height above it.
  std::pair<Site, std::int64_t> find(Site site) {
    std::int64_t height = 0;
    for (; nodes_[site].parent >= 0; site = nodes_[site].parent) {
      Member& own = nodes_[site];
      if (const Member above = nodes_[own.parent]; above.parent >= 0)
        own = {above.parent, limited(std::int64_t{own.height} + above.height)};
      height += own.height;
    }
    return {site, height};
  }

  void join(Site p, Site q, Label difference) {
    auto [root, height] = find(p);
    auto [other, other_height] = find(q);
    if (root == other) return;
    std::int64_t rise = difference + other_height - height;
    if (nodes_[root].parent < nodes_[other].parent) {
      std::swap(root, other);
      rise = -rise;
    }
    nodes_[other].parent += nodes_[root].parent;
    nodes_[root] = {other, limited(rise)};
  }

 private:
  struct Member {
    Site parent = -1;  // Of a root, minus the size of its set.
    Label height = 0;
  };

  std::vector<Member> nodes_;
};

/// All that the forest needs of a pair, so that it reads no other array out of order.
struct Link {
  Site p;
  Site q;
  Label difference;
};

/// The pairs in classes, by how much the next best difference costs more than the best.
template <class V>
Lists<Link> by_sureness(const ConvexPairs<V>& terms, StopPoints& stop) {
  constexpr int classes = 64;
  constexpr std::size_t samples = 1024;
  const auto sureness = [&](const ConvexPair<V>& pair) {
    const Label best = terms.best_difference(pair);
    const V next = std::min(terms.cost(pair, best + (best + 1 < terms.labels ? 1 : -1)),
                            terms.cost(pair, best - (1 - best < terms.labels ? 1 : -1)));
    return static_cast<double>(pair.weight) * static_cast<double>(next - terms.cost(pair, best));
  };
  double surest = 0;
  for (std::size_t pair = 0; pair < terms.pairs.size(); pair += terms.pairs.size() / samples | 1)
    surest = std::max(surest, sureness(terms.pairs[pair]));
  std::vector<std::uint8_t> ranks;
  ranks.reserve(terms.pairs.size());
  for (const ConvexPair<V>& pair : terms.pairs) {
    stop.pass();
    const double doubt = surest > 0 ? 1 - sureness(pair) / surest : 0;
    ranks.push_back(static_cast<std::uint8_t>(std::clamp(doubt, 0.0, 1.0) * (classes - 1)));
  }
  Lists<Link> lists;
  lists.assign(classes, [&](const auto& add) {
    for (std::size_t index = 0; const ConvexPair<V>& pair : terms.pairs)
      add(ranks[index++], Link{pair.p, pair.q, terms.best_difference(pair)});
  });
  return lists;
}

}  // namespace

template <class V>
std::vector<Label> labels_along_trees(const Model<V>& model, const ConvexPairs<V>& terms,
                                      std::span<const Label> cheapest, StopPoints stop) {
  Forest forest(model.site_count);
  const Lists<Link> classes = by_sureness(terms, stop);
  for (std::size_t rank = 0; rank < classes.size(); ++rank) {
    for (const Link& link : classes[rank]) {
      stop.pass();
      forest.join(link.p, link.q, link.difference);
    }
  }
  // Each tree lies in the middle of the labels, unless it has a site that prefers some.
  std::vector<std::array<Label, 2>> extremes(model.site_count);
  for (Site site = 0; site < model.site_count; ++site) {
    const auto [root, height] = forest.find(site);
    extremes[root] = {std::min(extremes[root][0], limited(height)),
                      std::max(extremes[root][1], limited(height))};
  }
  for (auto& root : extremes) root[0] = (model.label_count - 1 - root[0] - root[1]) / 2;
  const std::vector<Site> special = model.special_sites();
  for (const Site site : special) {
    const auto [root, height] = forest.find(site);
    extremes[root][0] = limited(cheapest[site] - height);
  }
  std::vector<Label> labels(model.site_count);
  for (Site site = 0; site < model.site_count; ++site) {
    const auto [root, height] = forest.find(site);
    labels[site] = std::clamp(limited(extremes[root][0] + height), 0, model.label_count - 1);
  }
  for (const Site site : special) labels[site] = cheapest[site];
  return labels;
}

template std::vector<Label> labels_along_trees(const Model<std::int64_t>&, const ConvexPairs<std::int64_t>&,
                                               std::span<const Label>, StopPoints);
template std::vector<Label> labels_along_trees(const Model<double>&, const ConvexPairs<double>&,
                                               std::span<const Label>, StopPoints);

}  // namespace mrfcut::detail
