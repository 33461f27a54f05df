// Dynamic cuts on an energy of two labels (Kohli and Torr 2007). Each edit becomes new capacities under the
// old flow, and the back end resumes. The energy is carried along by the costs of the edits and of the sites
// that changed sides, so a run after few edits makes no pass over all sites.
#include "binary/dynamic/dynamic_cut.hpp"

#include <cfloat>
#include <cmath>

#include "binary/dynamic/live_network.hpp"
#include "binary/early_cut.hpp"
#include "mrfcut/graph/detail/network_state.hpp"

namespace mrfcut::detail {
namespace {

using namespace live;

/// With more than one site in this many changing sides, evaluating all terms is the faster way.
constexpr std::size_t sites_for_each_flip = 64;
/// The share of a floating-point energy that carrying it along may lose, and that rounded flows may hide.
constexpr double drift_allowed = 1e-13;
constexpr double flow_tolerance = 1e-9;

/// Takes any energy, with infinite and floating-point capacities too.
template <class V>
class AnyNetwork final : public LiveNetwork<V> {
 public:
  explicit AnyNetwork(const BinaryTerms<V>& terms)
      : state_(terms.topology().layout() ? Topology(*terms.model().grid)
                                         : Topology(terms.model().site_count)) {}

  void update(const BinaryTerms<V>& terms, const Changes& changes, StopPoints stop) override {
    const Topology& topology = terms.topology();
    for (EdgeId edge = state_.topology().edge_count(); edge < topology.edge_count(); ++edge) {
      stop.pass();
      state_.add_edge(topology.ends(edge), {0, 0});
    }
    const auto read_edge = [&](EdgeId edge, Site from, Site to) {
      stop.pass();
      state_.set_edge(edge, {from, to}, capacities_of(terms.form({edge, from, to})));
    };
    if (changes.all_pairs) topology.for_each_edge(read_edge);
    for (const EdgeEnds& ends : changes.edges) read_edge(ends.edge, ends.from, ends.to);
    if (changes.all_sites) {
      terms.for_all_terminals([&](Site site, Terminals<V> terminals) {
        stop.pass();
        state_.set_terminals(site, terminals);
      });
    }
    for (const Site site : changes.sites) state_.set_terminals(site, terms.terminals(site));
  }

  std::vector<Site> solve(RunControl& run) override {
    do {
      const Prepared prepared = state_.prepare(run.stop_rule);
      auto engine = std::static_pointer_cast<Engine>(state_.attachment());
      Request request;
      if (engine && (!prepared.rewired || engine->follow_rewiring())) {
        request.edited = prepared.edited;
      } else {
        state_.attachment() = engine = run.open(prepared.view);
      }
      run.solve(*engine, prepared.view, request);
      state_.take_cut([&](NodeSet& side, std::vector<Node>* flipped) {
        std::vector<Node> unwanted;
        if (flipped == nullptr) side.words.clear();
        take_cut(*engine, prepared.view, run.monitor.stopped(), side,
                 flipped != nullptr ? *flipped : unwanted);
      });
      if (run.monitor.stopped()) state_.attachment().reset();
    } while (!run.monitor.stopped() && !state_.settle(run.stop_rule));
    return state_.changed();
  }

 private:
  NetworkState<V> state_;
};

/// An energy that is carried from run to run.
template <class V>
class Ledger {
 public:
  void open(V energy, bool evaluated) {
    total_ = {};
    total_.add(energy);
    lost_ = energy == infinity<V>;
    if (evaluated) drift_ = std::is_integral_v<V> || lost_ ? 0 : DBL_EPSILON * std::abs(as_double(energy));
  }

  void add(V cost, int sign) {
    total_.add(cost, sign);
    if constexpr (std::is_floating_point_v<V>) drift_ += LDBL_EPSILON * std::abs(total_.finite);
  }

  /// Nothing if only an evaluation of all terms can tell.
  std::optional<V> close() {
    const V energy = total_.value();
    if (lost_ || energy == infinity<V> || total_.finite < std::numeric_limits<V>::lowest())
      return std::nullopt;
    const double size = std::abs(static_cast<double>(energy));
    if constexpr (std::is_floating_point_v<V>) drift_ += DBL_EPSILON * size;
    return drift_ <= drift_allowed * size ? std::optional(energy) : std::nullopt;
  }

 private:
  Total<V> total_;
  bool lost_ = false;
  double drift_ = 0;
};

template <class V>
class DynamicCut final : public Method<V> {
 public:
  explicit DynamicCut(std::unique_ptr<BinaryTerms<V>> terms) : terms_(std::move(terms)) {}

  bool can_resume(Structure<V>& structure, const Edits& edits) const override {
    const Model<V>& model = structure.model;
    for (const SitePair& pair : edits.pairs) {
      const auto edit = model.edited_pairs.find(pair);
      if (edit == model.edited_pairs.end()) continue;  // A new term has undone it.
      const NormalForm<V> form = normal_form(table_from<V>(edit->second));
      if (!form.submodular || !network_->holds(capacities_of(form))) return false;
    }
    const bool on_grid = terms_->topology().layout() != nullptr;
    const auto is_new = [&](const SitePair& pair) { return !terms_->find(pair.first, pair.second); };
    if (on_grid && std::ranges::any_of(edits.pairs, is_new)) return false;
    return !edits.all_pairs ||
           (network_->holds(model) && (potts_factor(model) || BinaryTerms<V>(model).submodular()));
  }

  bool run(Run<V>& run) override {
    if (!stopped_labels_.empty()) {
      run.result.labels = std::exchange(stopped_labels_, {});
      run.result.energy = infinity<V>;  // The ledger cannot carry on from that.
    }
    const bool replaced = run.edits.all_sites || run.edits.all_pairs;
    const bool is_first = !network_;
    const bool local = network_ && !replaced;
    std::vector<Site> flipped;
    {
      const ScopedTimer timer(run.summary.flow_seconds);
      const Changes changes = is_first ? begin() : local ? follow(run) : terms_->reload(run.model, run.edits);
      network_->update(*terms_, changes, run.stop_rule);
      flipped = network_->solve(run);
    }
    if (is_first) run.result.labels.assign(run.model.site_count, 0);
    take_labels(run, std::move(flipped), local);
    run.summary.moves = name_of_one_cut(run.options.moves);
    run.summary.rounds = 1;
    run.summary.moves_tried = 1;
    run.summary.optimal = !run.monitor.stopped();
    run.exposure = Exposure::agreeing_costs;
    if (run.monitor.stopped()) stopped_labels_ = run.result.labels;
    if (std::is_floating_point_v<V> || run.options.callbacks.progress) report(run);
    return true;
  }

 private:
  Changes begin() {
    if constexpr (std::is_integral_v<V>) network_ = make_potts_grid(*terms_);
    if (!network_) network_ = std::make_unique<AnyNetwork<V>>(*terms_);
    return {.all_sites = true, .all_pairs = true};
  }

  Changes follow(Run<V>& run) {
    ledger_.open(run.result.energy, evaluated_);
    return terms_->follow(run.model, run.edits, run.result.labels,
                          [this](V cost, int sign) { ledger_.add(cost, sign); });
  }

  void take_labels(Run<V>& run, std::vector<Site>&& flipped, bool local) {
    std::vector<Label>& labels = run.result.labels;
    const bool carry = local && flipped.size() <= sites_for_each_flip + labels.size() / sites_for_each_flip;
    for (const Site site : flipped) {
      if (carry) account_for_flip(site, labels);
      labels[site] ^= 1;
    }
    const std::optional<V> energy = carry ? ledger_.close() : std::nullopt;
    evaluated_ = !energy;
    if (!energy) return;
    run.result.energy = *energy;
    run.changed = std::move(flipped);
  }

  void account_for_flip(Site site, std::span<const Label> labels) {
    std::array<V, 2> costs{};
    terms_->model().unary_row(site, costs.data());
    ledger_.add(costs[labels[site]], -1);
    ledger_.add(costs[1 - labels[site]], 1);
    for (const Incidence& at : terms_->incident(site)) {
      const EdgeEnds ends = ends_of(site, at);
      PairTable<V> table = terms_->table(ends);
      if (!at.outgoing) table = table.transposed();
      ledger_.add(table.at(labels[site], labels[at.other]), -1);
      ledger_.add(table.at(1 - labels[site], labels[at.other]), 1);
    }
  }

  void report(Run<V>& run) const {
    const V energy = evaluated_ ? energy_of(run.model, run.result.labels) : run.result.energy;
    if (std::is_floating_point_v<V> && energy != infinity<V>) {
      run.summary.tolerance = flow_tolerance * std::abs(static_cast<double>(energy));
    }
    run.report(1, energy == infinity<V> ? infinity<double> : static_cast<double>(energy));
  }

  std::unique_ptr<BinaryTerms<V>> terms_;
  std::unique_ptr<LiveNetwork<V>> network_;
  Ledger<V> ledger_;
  std::vector<Label>
      stopped_labels_;     // The network's sides after a stop, when the driver may keep better labels.
  bool evaluated_ = true;  // The driver has evaluated the last run's energy afresh.
};

}  // namespace

void live::take_cut(Engine& engine, const AnyView& network, bool stopped, NodeSet& side,
                    std::vector<Node>& flipped) {
  if (!stopped) return engine.update_source_side(side, flipped);
  NodeSet difference = side;
  engine.source_side(side);
  std::visit([&](const auto& view) { follow_excesses(view, side); }, network);
  difference.words.resize(side.words.size());
  for (std::size_t word = 0; word < side.words.size(); ++word) difference.words[word] ^= side.words[word];
  flipped.clear();
  difference.for_each([&](Node node) { flipped.push_back(node); });
}

template <class V>
bool is_potts_grid([[maybe_unused]] const Model<V>& model) {
  if constexpr (std::is_integral_v<V>) return suits_potts_grid(model);
  return false;
}

template <class V>
MethodPointer<V> make_dynamic_cut(const Model<V>& model, StopPoints stop) {
  if (model.label_count != 2 || !model.label_counts.empty() || model.has_higher_order()) return nullptr;
  if (model.site_count == 0) return nullptr;
  auto terms = std::make_unique<BinaryTerms<V>>(model, stop);
  return terms->submodular(stop) ? std::make_unique<DynamicCut<V>>(std::move(terms)) : nullptr;
}

template bool is_potts_grid(const Model<std::int64_t>&);
template bool is_potts_grid(const Model<double>&);
template MethodPointer<std::int64_t> make_dynamic_cut(const Model<std::int64_t>&, StopPoints);
template MethodPointer<double> make_dynamic_cut(const Model<double>&, StopPoints);

}  // namespace mrfcut::detail
