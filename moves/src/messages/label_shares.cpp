#include "messages/label_shares.hpp"

#include <cfloat>
#include <cmath>

namespace mrfcut::detail {

template <class V>
double LabelShares::bytes_for(const Model<V>& model, double entries) {
  if (model.label_costs.empty()) return 0;
  std::unordered_map<Label, int> terms;
  int most = 0;
  for (const auto& term : model.label_costs) {
    for (const Label label : term.labels) most = std::max(most, ++terms[label]);
  }
  const double shares =
      std::min(entries * most, model.site_count * static_cast<double>(model.label_costs.size()));
  return sizeof(double) * entries + (2 * sizeof(double) + sizeof(int)) * shares;
}

template <class V>
LabelShares::LabelShares(const Model<V>& model, Relaxation& relaxation, StopPoints stop) {
  for (const auto& term : model.label_costs)
    terms_.push_back({std::min(as_double(term.cost), relaxation.forbidden)});
  terms_of_label_.assign(model.label_count, [&](const auto& add) {
    for (int term = 0; term < std::ssize(terms_); ++term) {
      for (const Label label : model.label_costs[term].labels) add(label, term);
    }
  });
  terms_of_node_.assign(model.site_count, [&](const auto& add) {
    std::vector<int> last_node(terms_.size(), -1);
    for (int node = 0; node < model.site_count; ++node) {
      for (const Label label : relaxation.labels_of(relaxation.nodes[node])) {
        stop.pass();
        for (const int term : terms_of_label_[label]) {
          if (std::exchange(last_node[term], node) != node) add(node, term);
        }
      }
    }
  });
  std::size_t shares = 0;
  plain_costs_ = Buffer<double>(relaxation.costs.size());
  for (int node = 0; node < model.site_count; ++node) {
    const Relaxation::Node& site = relaxation.nodes[node];
    stop.pass(site.states);
    std::ranges::copy(Relaxation::row_of(site, relaxation.costs),
                      Relaxation::row_of(site, plain_costs_).begin());
    for (const int term : terms_of_node_[node]) ++terms_[term].sites;
    shares += terms_of_node_[node].size();
  }
  shares_ = Buffer<double>(shares);
  gains_ = Buffer<double>(shares);
  // The shares of a term may add up to a little more than its cost.
  constexpr double roundings_of_a_share = 1024;
  for (const Term& term : terms_)
    relaxation.rounding += DBL_EPSILON * term.cost * (term.sites + roundings_of_a_share);
  charge(relaxation, 1, stop);
}

void LabelShares::update(Relaxation& relaxation, StopPoints stop) {
  constexpr double first_step = 0.5;
  constexpr double updates_to_halve_it = 10;
  constexpr double least_step = 0.01;
  find_gains(relaxation, stop);
  charge(relaxation, std::max(least_step, first_step / (1 + updates_++ / updates_to_halve_it)), stop);
}

/// What each site would gain by the labels of a term, if they were free.
void LabelShares::find_gains(const Relaxation& relaxation, StopPoints& stop) {
  for (Term& term : terms_) term.gains = 0;
  std::size_t share = 0;
  for (std::size_t node = 0; node < terms_of_node_.size(); ++node) {
    const std::span<const Label> labels = relaxation.labels_of(relaxation.nodes[node]);
    const std::span<const double> beliefs = Relaxation::row_of(relaxation.nodes[node], relaxation.beliefs);
    stop.pass(labels.size());
    for (const int term : terms_of_node_[node]) terms_[term].scratch = infinity<double>;
    for (std::size_t state = 0; state < labels.size(); ++state) {
      for (const int term : terms_of_label_[labels[state]])
        terms_[term].scratch = std::min(terms_[term].scratch, beliefs[state]);
    }
    const double lowest = std::ranges::min(beliefs);
    for (const int index : terms_of_node_[node]) {
      Term& term = terms_[index];
      double without = term.scratch > lowest ? lowest : infinity<double>;
      for (std::size_t state = 0; state < labels.size() && without > lowest; ++state) {
        if (beliefs[state] < without && !std::ranges::binary_search(terms_of_label_[labels[state]], index))
          without = beliefs[state];
      }
      gains_[share] = std::clamp(without - term.scratch + shares_[share], 0.0, term.cost);
      term.gains += gains_[share++];
    }
  }
}

/// The sites share a cost in proportion to their gains. What exceeds those, they share equally.
void LabelShares::charge(Relaxation& relaxation, double step, StopPoints& stop) {
  std::size_t share = 0;
  for (std::size_t node = 0; node < terms_of_node_.size(); ++node) {
    for (const int index : terms_of_node_[node]) {
      Term& term = terms_[index];
      const double goal = term.gains > term.cost ? gains_[share] * (term.cost / term.gains)
                                                 : gains_[share] + (term.cost - term.gains) / term.sites;
      term.scratch = shares_[share] += step * (goal - shares_[share]);
      ++share;
    }
    const Relaxation::Node& site = relaxation.nodes[node];
    const double* plain = Relaxation::row_of(site, plain_costs_).data();
    double* cost = Relaxation::row_of(site, relaxation.costs).data();
    stop.pass(site.states);
    for (const Label label : relaxation.labels_of(site)) {
      *cost = *plain++;
      for (const int term : terms_of_label_[label]) *cost += terms_[term].scratch;
      ++cost;
    }
  }
}

template double LabelShares::bytes_for(const Model<std::int64_t>&, double);
template double LabelShares::bytes_for(const Model<double>&, double);
template LabelShares::LabelShares(const Model<std::int64_t>&, Relaxation&, StopPoints);
template LabelShares::LabelShares(const Model<double>&, Relaxation&, StopPoints);

}  // namespace mrfcut::detail
