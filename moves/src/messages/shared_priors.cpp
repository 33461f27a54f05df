#include "messages/shared_priors.hpp"

#include <cmath>

#include "mrfcut/energy/detail/analysis/priors.hpp"

namespace mrfcut::detail {
namespace {

using Form = Relaxation::Form;
/// A separable prior, or a distance under negative weights, becomes a table, on up to so many labels.
constexpr Label most_labels_of_a_new_table = 1024;

}  // namespace

template <class V>
SharedPriors<V>::SharedPriors(const Model<V>& model, bool all_labels, double huge, StopPoints stop)
    : model_(model), huge_(huge), priors_(2 * model.pairwise.size()) {
  for (int index = 0; index < std::ssize(priors_); ++index) examine(index, all_labels, stop);
}

template <class V>
double SharedPriors<V>::value(int index, Label a, Label b) const {
  const double prior = as_double(model_.pairwise[index / 2].prior(0, 0, a, b));
  return index % 2 == 0 ? prior : -prior;
}

template <class V>
void SharedPriors<V>::examine(int index, bool all_labels, StopPoints& stop) {
  const PairwiseTerm<V>& term = model_.pairwise[index / 2];
  const bool is_negative = index % 2 == 1;
  if (term.kind == PriorKind::function || (is_negative && term.weights.range().lowest >= 0)) return;
  Prior& prior = priors_[index];
  if (term.kind != PriorKind::table) {
    const bool needs_table = is_negative || term.kind == PriorKind::separable;
    prior.form = needs_table ? Form::table : all_labels ? Form::distance : Form::match;
    prior.can_be_shared =
        needs_table ? all_labels && term.labels <= most_labels_of_a_new_table : all_labels || term.cap <= 1;
    prior.magnitude = as_double(term.cap);
    return;
  }
  if (!all_labels || (is_negative && term.table.range().has_infinity)) return;
  double lightest = infinity<double>;
  for (std::size_t edge = 0; edge < term.weights.size(); ++edge) {
    stop.pass();
    if (term.weights[edge] != 0) lightest = std::min(lightest, std::abs(as_double(term.weights[edge])));
  }
  prior.can_be_shared = for_all_labels(term, [&](Label a, Label b) {
    stop.pass();
    const double entry = value(index, a, b);
    const bool is_hard = entry == infinity<double> || entry * lightest > huge_;
    prior.has_hard_entries = prior.has_hard_entries || is_hard;
    prior.is_symmetric = prior.is_symmetric && entry == value(index, b, a);
    if (!is_hard) prior.magnitude = std::max(prior.magnitude, std::abs(entry));
    return true;
  });
}

template <class V>
bool SharedPriors<V>::split(const PairList<V>& pairs, std::size_t pair, bool loosely,
                            std::vector<Part>& parts) const {
  parts.clear();
  const bool has_only_priors = pairs.for_each_prior(pair, [&](int term, V weight, bool flipped) {
    if (weight == 0) return;
    const int prior = 2 * term + (weight < 0 ? 1 : 0);
    flipped = flipped && !priors_[prior].is_symmetric;
    const auto same = std::ranges::find_if(
        parts, [&](const Part& part) { return part.prior == prior && part.flipped == flipped; });
    (same != parts.end() ? *same : parts.emplace_back(Part{prior, flipped, 0})).weight +=
        std::abs(as_double(weight));
  });
  return has_only_priors && (loosely || parts.size() <= 1) &&
         std::ranges::all_of(parts, [&](const Part& part) {
           const Prior& prior = priors_[part.prior];
           return prior.can_be_shared && (loosely || !prior.has_hard_entries) &&
                  part.weight != infinity<double> && part.weight * prior.magnitude <= huge_;
         });
}

template <class V>
double SharedPriors<V>::use(const Part& part) {
  Prior& prior = priors_[part.prior];
  prior.heaviest = std::max(prior.heaviest, part.weight);
  return part.weight * prior.magnitude;
}

template <class V>
bool SharedPriors<V>::has_hard_entries() const {
  return std::ranges::any_of(priors_,
                             [](const Prior& prior) { return prior.heaviest > 0 && prior.has_hard_entries; });
}

template <class V>
std::size_t SharedPriors<V>::table_size() const {
  return static_cast<std::size_t>(model_.label_count) * Relaxation::padded(model_.label_count);
}

template <class V>
std::size_t SharedPriors<V>::table_entries() const {
  std::size_t entries = 0;
  for (const Prior& prior : priors_) {
    if (prior.heaviest > 0 && prior.form == Form::table)
      entries += (prior.is_symmetric ? 1 : 2) * table_size();
  }
  return entries;
}

template <class V>
double SharedPriors<V>::reach_of(const Part& part) const {
  constexpr double most_for_a_linear_prior = 16;
  const PairwiseTerm<V>& term = model_.pairwise[part.prior / 2];
  if (form_of(part) == Form::table) return model_.label_count;
  return term.kind == PriorKind::linear ? std::min(as_double(term.cap), most_for_a_linear_prior)
                                        : std::sqrt(as_double(term.cap));
}

template <class V>
void SharedPriors<V>::write(Relaxation& relaxation, StopPoints stop) {
  const Label labels = model_.label_count;
  double* entry = relaxation.tables.data();
  for (int index = 0; index < std::ssize(priors_); ++index) {
    Prior& prior = priors_[index];
    if (prior.heaviest == 0 || prior.form == Form::match) continue;
    if (prior.form == Form::distance) {
      prior.source = static_cast<std::uint32_t>(relaxation.distances.size());
      std::vector<double> prices{0};
      while (std::ssize(prices) < labels && prices.back() < prior.magnitude)
        prices.push_back(value(index, 0, static_cast<Label>(prices.size())));
      relaxation.distances.push_back(
          {std::move(prices), model_.pairwise[index / 2].kind == PriorKind::linear});
      continue;
    }
    prior.source = static_cast<std::uint32_t>((entry - relaxation.tables.data()) / Relaxation::block);
    for (int transposed = 0; transposed < (prior.is_symmetric ? 1 : 2); ++transposed) {
      for (Label a = 0; a < labels; ++a) {
        stop.pass(labels);
        for (int column = 0; column < Relaxation::padded(labels); ++column) {
          const Label b = std::min(column, labels - 1);
          *entry++ = std::min(transposed == 0 ? value(index, a, b) : value(index, b, a),
                              relaxation.forbidden / prior.heaviest);
        }
      }
    }
  }
}

template <class V>
Relaxation::EdgeEnd SharedPriors<V>::end_of(const Part& part, bool at_q) const {
  const Prior& prior = priors_[part.prior];
  const bool transposed = !prior.is_symmetric && at_q != part.flipped;
  const auto source =
      static_cast<std::uint32_t>(prior.source + (transposed ? table_size() / Relaxation::block : 0));
  return {prior.form == Form::match ? part.weight * prior.magnitude : part.weight, 0, source, 0, prior.form};
}

template class SharedPriors<std::int64_t>;
template class SharedPriors<double>;

}  // namespace mrfcut::detail
