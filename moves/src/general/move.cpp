#include "general/move.hpp"

#include <fmt/core.h>

#include "mrfcut/graph/errors.hpp"

namespace mrfcut::detail {

template <class V>
void Move<V>::refuse(std::span<const Site> sites) const {
  constexpr std::size_t most_named = 8;
  std::string choices;
  for (const Site site : sites.first(std::min(sites.size(), most_named))) {
    choices += fmt::format("{}site {} has label {}", choices.empty() ? "" : ", ", site, labels[site]);
    if (has_offer(site)) choices += fmt::format(" and may take label {}", offer(site));
  }
  throw Unsupported(
      fmt::format("no cut represents the term where {}{}: it is not submodular, so it needs QPBO or truncation",
                  choices, sites.size() > most_named ? ", and so on" : ""));
}

template void Move<std::int64_t>::refuse(std::span<const Site>) const;
template void Move<double>::refuse(std::span<const Site>) const;

}  // namespace mrfcut::detail
