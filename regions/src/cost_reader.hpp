// Reads the costs of a box from the user's functions, checks them, and hands them out by rows as V.
#pragma once

#include <fmt/format.h>

#include <cstring>

#include "lattice.hpp"
#include "mrfcut/energy/detail/cost_array.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::regions {

template <class V>
class CostReader {
 public:
  CostReader(const StreamedEnergy& energy, const Lattice& lattice) : energy_(energy), lattice_(lattice) {}

  void read_unary(const Cuboid& part) {
    const Label labels = energy_.label_count;
    Costs costs = energy_.unary ? energy_.unary(lattice_.window(part)) : 0;
    if (energy_.unary && costs.size() != static_cast<std::size_t>(part.size() * labels)) {
      throw InvalidInput(
          fmt::format("the unary term needs {} sites x {} labels for the window at {}, not {} costs",
                      part.size(), labels, lattice_.text(part.low), costs.size()));
    }
    take(std::move(costs), part, [&](std::int64_t entry) {
      return fmt::format("the unary term, site {}, label {}", lattice_.text(part.site(entry / labels)),
                         entry % labels);
    });
  }

  void read_weights(std::size_t term_number, const Cuboid& part) {
    const StreamedEnergy::Term& term = energy_.terms[term_number];
    Costs costs = term.weights ? term.weights(lattice_.window(part)) : 1;
    const auto size = static_cast<std::int64_t>(costs.size()), offsets = std::ssize(energy_.offsets);
    by_site_ = size == offsets * part.size();
    if (!by_site_ && size != offsets && size != 1) {
      throw InvalidInput(
          fmt::format("the pairwise term needs one weight, or {0}, or {0} offsets x {1} sites for the window "
                      "at {2}, not {3}",
                      offsets, part.size(), lattice_.text(part.low), size));
    }
    const auto place = [&](std::int64_t entry) {
      if (!by_site_) return std::string("the weights");
      return edge_text(entry / part.size(), part.site(entry % part.size()));
    };
    take(std::move(costs), part, place);
    const V most = std::is_integral_v<V> && term.highest_weight ? *term.highest_weight : infinity<V>;
    if (range().lowest >= 0 && (range().has_infinity ? infinity<V> : range().highest) <= most) return;
    for (const Lattice::Edges& edges : lattice_.edges()) {
      const Cuboid tails = part & lattice_.sites().shifted(-edges.step);
      tails.for_each_row([&](Point site) {
        for (const V weight : weights(edges, site, tails.side(2))) {
          const auto here = [&] { return edge_text(edges.offset, site); };
          if (weight < 0)
            throw Unsupported(fmt::format("{}: regions take no negative weight, such as {}", here(), weight));
          if (weight > most)
            throw InvalidInput(fmt::format("{}: {} is above the highest_weight, {}", here(), weight, most));
          ++site[2];
        }
      });
    }
  }

  /// Of all that was read last.
  const CostRange<V>& range() const { return costs_.range(); }
  /// Sites x labels. Each row lasts until the next.
  std::span<const V> unary(const Point& first, std::int64_t sites) {
    return row(part_.index(first) * energy_.label_count, sites * energy_.label_count, costs_.size() > 1);
  }
  std::span<const V> weights(const Lattice::Edges& edges, const Point& first, std::int64_t sites) {
    return row(by_site_ ? edges.offset * part_.size() + part_.index(first) : edges.offset, sites, by_site_);
  }

 private:
  std::string edge_text(std::int64_t offset, const Point& site) const {
    return fmt::format("the weights, offset {}, site {}", offset, lattice_.text(site));
  }

  /// `place(entry)` names an entry for an error.
  void take(Costs costs, const Cuboid& part, const std::function<std::string(std::int64_t)>& place) {
    part_ = part;
    costs_ = {};
    try {
      costs_ = CostArray<V>(costs, "");
    } catch (const Error&) {
      // The message knows only the entry of the window. Checked one by one, the entries can be named.
      for (std::size_t entry = 0; entry < costs.size(); ++entry) {
        const auto one = [entry](auto all) { return Costs::borrow(all.subspan(entry, 1)); };
        try {
          const CostArray<V> checked(std::visit(one, costs.view()), "");
        } catch (const Overflow& error) {
          throw Overflow(place(entry) + std::strchr(error.what(), ':'));
        } catch (const InvalidInput& error) {
          throw InvalidInput(place(entry) + std::strchr(error.what(), ':'));
        }
      }
      throw;
    }
  }

  std::span<const V> row(std::size_t first, std::size_t count, bool varies) {
    if (row_.size() < count) row_.resize(count);
    if (!varies) {
      std::fill_n(row_.begin(), count, costs_.of_edge(first));
    } else {
      costs_.visit([&]<class T>(std::span<const T> all) {
        const std::span<const T> costs = all.subspan(first, count);
        if (std::is_integral_v<T> && range().has_infinity) {
          std::ranges::transform(costs, row_.begin(), [](T cost) { return widen_cost<V>(cost); });
        } else {
          std::copy(costs.begin(), costs.end(), row_.begin());
        }
      });
    }
    return {row_.data(), count};
  }

  const StreamedEnergy& energy_;
  const Lattice& lattice_;
  Cuboid part_;
  CostArray<V> costs_;
  bool by_site_ = false;
  std::vector<V> row_;
};

}  // namespace mrfcut::detail::regions
