// The interface of gco-v3, on mrfcut's engine. bridge/gco_interface.hpp has the members, and
// docs/compat-gco.md says what can differ.
#pragma once

// Clients count on finding the common C functions here.
#include <assert.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "LinkedBlockList.h"
#include "bridge/gco_interface.hpp"
#include "energy.h"

#ifdef MRFCUT_GCO_PROGRESSIVE_X
#ifndef GCO_ENERGYTYPE
#define GCO_ENERGYTYPE double
#endif
#ifndef GCO_MAX_ENERGYTERM
#define GCO_MAX_ENERGYTERM DBL_MAX
#endif
#endif

#ifndef GCO_MAX_ENERGYTERM
#define GCO_MAX_ENERGYTERM 10000000
#endif

#if defined(GCO_ENERGYTYPE) && !defined(GCO_ENERGYTERMTYPE)
#define GCO_ENERGYTERMTYPE GCO_ENERGYTYPE
#elif defined(GCO_ENERGYTERMTYPE) && !defined(GCO_ENERGYTYPE)
#define GCO_ENERGYTYPE GCO_ENERGYTERMTYPE
#endif

#if defined(GCO_ENERGYTYPE)
#define MRFCUT_GCO_TYPES GCO_ENERGYTERMTYPE, GCO_ENERGYTYPE
#elif defined(GCO_ENERGYTYPE32)
#define MRFCUT_GCO_TYPES int, int
#else
#define MRFCUT_GCO_TYPES int, long long
#endif

#ifndef OLGA_INLINE
#define OLGA_INLINE inline
#endif

using gcoclock_t = clock_t;
const gcoclock_t GCO_CLOCKS_PER_SEC = CLOCKS_PER_SEC;
inline gcoclock_t gcoclock() { return clock(); }

/// Data costs + weight * smooth cost for each two neighbours + the costs of the labels in use.
class GCoptimization : public mrfcut::compat::bridge::GcoInterface<MRFCUT_GCO_TYPES> {
 public:
  using EnergyT = ::Energy<EnergyTermType, EnergyTermType, EnergyType>;

  virtual ~GCoptimization() = 0;

#ifdef MRFCUT_GCO_PROGRESSIVE_X
  /// In that edition, a lone variable is no limit, but receives the number of sweeps.
  EnergyType expansion(int& cycles, int max_sweeps = -1) {
    return GcoInterface::expansion(cycles, max_sweeps);
  }
  EnergyType expansion(const int& max_sweeps = -1) { return GcoInterface::expansion(max_sweeps); }
#endif

 protected:
  using Limit = mrfcut::compat::bridge::GcoLimit<MRFCUT_GCO_TYPES>;
  GCoptimization(std::shared_ptr<Optimizer> optimizer, Limit) : GcoInterface(std::move(optimizer)) {}
};

inline GCoptimization::~GCoptimization() = default;

/// A grid of four neighbours with weights of 1, where site x + y * width is at (x, y).
class GCoptimizationGridGraph : public GCoptimization {
 public:
  GCoptimizationGridGraph(SiteID width, SiteID height, LabelID labels,
                          Limit limit = Limit(GCO_MAX_ENERGYTERM))
      : GCoptimization(Optimizer::on_grid(width, height, labels, limit.value), limit) {}

  /// Borrows the table, and copies the weights: vertical[s] joins s and s + width, horizontal[s] s and s + 1.
  void setSmoothCostVH(const EnergyTermType* table, const EnergyTermType* vertical,
                       const EnergyTermType* horizontal) {
    setSmoothCost(table);
    copy_grid_weights(vertical, horizontal);
  }
};

class GCoptimizationGeneralGraph : public GCoptimization {
 public:
  GCoptimizationGeneralGraph(SiteID sites, LabelID labels, Limit limit = Limit(GCO_MAX_ENERGYTERM))
      : GCoptimization(Optimizer::on_graph(sites, labels, limit.value), limit) {}

  /// Repeats add up. It must come before any move or evaluation of the smooth costs.
  void setNeighbors(SiteID s1, SiteID s2, EnergyTermType weight = 1) { join_sites(s1, s2, weight); }
  /// Borrows a list for each site. Each pair is listed at both ends.
  void setAllNeighbors(const SiteID* counts, const SiteID* const* sites,
                       const EnergyTermType* const* weights) {
    borrow_lists(counts, sites, weights);
  }
};
