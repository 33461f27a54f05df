// What a QPBO object holds, and the checks of its arguments.
#pragma once

#include <fmt/format.h>

#include <optional>
#include <string>

#include "QPBO.h"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/errors.hpp"
#include "qpbo/terms.hpp"

namespace mrfcut::compat::qpbo {

/// All that a copy takes along.
template <class V>
struct Contents {
  /// How far the solving has gone since the energy last changed.
  enum class Stage { edited, solved, divided };

  Terms<V> terms;
  int reserved_edges = 0;
  Stage stage = Stage::edited;
  PartialLabels strong;  ///< From the last cut.
  PartialLabels labels;
  PartialLabels user_labels;
  std::vector<Site> regions;
  std::optional<QuadraticEnergy<V>> twice_residual;  ///< Made on demand, once divided into regions.

  bridge::ErrorFunction report = nullptr;
  void (*report_mutable)(char*) = nullptr;
  std::string file_error;
};

}  // namespace mrfcut::compat::qpbo

template <typename REAL>
struct QPBO<REAL>::State : mrfcut::compat::qpbo::Contents<mrfcut::Sum<REAL>> {
  using V = mrfcut::Sum<REAL>;
  using Contents = mrfcut::compat::qpbo::Contents<V>;
  using Stage = typename Contents::Stage;
  using Fault = mrfcut::compat::bridge::Fault;

  mrfcut::RoofCut<V> cut;

  template <class... Arguments>
  [[noreturn]] MRFCUT_NEVER_INLINE void fail(Fault fault, const char* call,
                                             fmt::format_string<Arguments...> text,
                                             Arguments... arguments) const {
    const std::string message = fmt::format("QPBO::{}: {}", call, fmt::format(text, std::move(arguments)...));
    if (this->report_mutable != nullptr) this->report_mutable(std::string(message).data());
    mrfcut::compat::bridge::fail(this->report, fault, message);
  }

  /// Lets the client's error function hear of the engine's errors.
  template <class Work>
  auto guarded(const char* call, const Work& work) const {
    std::string message;
    try {
      return work();
    } catch (const mrfcut::Overflow& error) {
      message = error.what();
    }
    fail(Fault::overflow, call, "{}", message);
  }

  void check_node(const char* call, int node) const {
    if (static_cast<std::size_t>(node) >= this->labels.size())
      fail(Fault::invalid_input, call, "there is no node {}; there are {} nodes", node, this->labels.size());
  }

  /// Returns the edge that has its costs.
  int check_edge(const char* call, int edge) const {
    if (edge < 0 || edge >= this->terms.edge_count())
      fail(Fault::invalid_input, call, "there is no edge {}", edge);
    return this->terms.heir(edge);
  }

  void check_array(const char* call, const int* array, int size, const char* name) const {
    if (array == nullptr && size > 0) fail(Fault::invalid_input, call, "{} is NULL", name);
  }

  std::array<V, 4> checked_table(int i, int j, const std::array<REAL, 4>& table) const {
    const char* const call = "AddPairwiseTerm";
    check_node(call, i);
    check_node(call, j);
    if (i == j) fail(Fault::invalid_input, call, "both nodes are {}; use AddUnaryTerm", i);
    for (const REAL cost : table) {
      if (!mrfcut::compat::qpbo::is_cost(cost))
        fail(Fault::invalid_input, call, "a cost of nodes {} and {} is {}", i, j, cost);
    }
    return mrfcut::compat::qpbo::widened(table);
  }

  REAL narrowed(const char* call, V value) const {
    if (!mrfcut::compat::qpbo::fits<REAL>(value))
      fail(Fault::overflow, call, "the result {} does not fit in the cost type; use QPBO<double>", value);
    return static_cast<REAL>(value);
  }

  /// Adds twice the offsets of all nodes.
  REAL total(const char* call, V doubled) const {
    for (const V offset : this->terms.offsets) doubled += 2 * offset;
    return narrowed(call, doubled);
  }

  REAL twice_energy(const mrfcut::PartialLabels& labelling) const {
    const char* const call = "ComputeTwiceEnergy";
    return total(call, 2 * guarded(call, [&] { return this->terms.energy.evaluate(labelling); }));
  }

  /// Fills `strong`, unless it is up to date.
  void find_strong_labels(const char* call) {
    if (this->stage != Stage::edited) return;
    guarded(call, [&] { cut.solve(this->terms.energy, this->strong); });
    this->stage = Stage::solved;
  }

  /// Fills `regions`, and gives `labels` the weak persistencies.
  void divide(const char* call) {
    find_strong_labels(call);
    this->labels = this->strong;
    this->regions = guarded(call, [&] { return add_weak_persistencies(this->terms.energy, this->labels); });
    this->twice_residual.reset();
    this->stage = Stage::divided;
  }

  /// Null if the terms are to be read as they were given.
  const mrfcut::QuadraticEnergy<V>* residual(const char* call) {
    if (this->stage != Stage::divided) return nullptr;
    if (!this->twice_residual)
      this->twice_residual = guarded(call, [&] { return mrfcut::twice_residual(this->terms.energy); });
    return &*this->twice_residual;
  }

  /// After `terms` has been replaced.
  void start_anew() {
    this->labels.assign(this->terms.node_count(), mrfcut::undecided);
    this->user_labels.assign(this->terms.node_count(), 0);
    this->regions.clear();
    this->stage = Stage::edited;
  }
};
