#include "general/improver.hpp"

#include "general/search.hpp"

namespace mrfcut::detail {

template <class V>
std::vector<Label> Improver<V>::improve(std::vector<Label> labels, Moves moves) const {
  Descent<V> descent(terms_, std::move(labels), terms_.spare_memory());
  if (descent.begin(run_, choose_policies(terms_, run_.options))) {
    Search<V> search(run_, terms_, descent);
    while (!run_.should_stop() && search.round(moves)) {
    }
  }
  return descent.labelling().labels();
}

template <class V>
std::vector<Label> Improver<V>::fuse(std::vector<Label> labels, std::span<const Label> proposal) const {
  Descent<V> descent(terms_, std::move(labels), 0);
  if (descent.begin(run_, choose_policies(terms_, run_.options))) {
    descent.fuse(proposal, run_.options.seed);
    descent.adopt(proposal);
  }
  return descent.labelling().labels();
}

template class Improver<std::int64_t>;
template class Improver<double>;

}  // namespace mrfcut::detail
