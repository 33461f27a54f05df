// Which edges of a Relaxation can share a prior of the model, and so need no table of their own.
#pragma once

#include "messages/relaxation.hpp"
#include "mrfcut/energy/detail/analysis/pair_list.hpp"

namespace mrfcut::detail {

template <class V>
class SharedPriors {
 public:
  /// All that one pair of sites pays under one prior, in one direction.
  struct Part {
    int prior;
    bool flipped;  ///< The prior's first site is the pair's q.
    double weight;
  };

  /// Unless every node has `all_labels`, only Potts priors can be shared.
  SharedPriors(const Model<V>& model, bool all_labels, double huge, StopPoints stop);

  /// Lists the parts of a pair. Returns false if it needs a table. A table gives a tighter bound than several
  /// parts do, or than a prior with forbidden entries; only if `loosely` are those shared.
  bool split(const PairList<V>& pairs, std::size_t pair, bool loosely, std::vector<Part>& parts) const;
  /// Records that the relaxation has this part. Returns its largest ordinary cost.
  double use(const Part& part);
  /// Whether a prior in use has forbidden entries.
  bool has_hard_entries() const;
  /// The numbers that the tables in use take.
  std::size_t table_entries() const;
  Relaxation::Form form_of(const Part& part) const { return priors_[part.prior].form; }
  /// About how many labels a message looks at for each one that it sends.
  double reach_of(const Part& part) const;

  /// Writes the priors in use. Their tables come first in the relaxation's.
  void write(Relaxation& relaxation, StopPoints stop);
  /// After that, the end of a part at the pair's p, or at its q.
  Relaxation::EdgeEnd end_of(const Part& part, bool at_q) const;

 private:
  /// Prior 2 t is that of term t, and the next one is its negative, for the weights below 0.
  struct Prior {
    bool can_be_shared = false;
    Relaxation::Form form = Relaxation::Form::table;
    bool is_symmetric = true;
    bool has_hard_entries = false;
    double magnitude = 0;  ///< Of the other entries.
    double heaviest = 0;   ///< Of the weights in use.
    std::uint32_t source = 0;
  };

  void examine(int index, bool all_labels, StopPoints& stop);
  double value(int index, Label a, Label b) const;
  std::size_t table_size() const;

  const Model<V>& model_;
  double huge_;
  std::vector<Prior> priors_;
};

}  // namespace mrfcut::detail
