#include "mrfcut/energy/detail/compile/move.hpp"

#include <fmt/format.h>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {

template <class V>
std::optional<Site> Move<V>::first_unrepresented(Site site) const {
  const Label offered = offer(site);
  if (offered == labels[site]) return std::nullopt;
  for (const Neighbour neighbour : terms.neighbours(site)) {
    if (neighbour.from_second || !has_offer(neighbour.site)) continue;
    if (!is_submodular(table(site, offered, neighbour, offer(neighbour.site)))) return neighbour.site;
  }
  return std::nullopt;
}

template <class V>
void Move<V>::refuse(std::span<const Site> sites) const {
  constexpr std::size_t most_named = 8;
  std::string choices;
  for (const Site site : sites.first(std::min(sites.size(), most_named))) {
    choices += fmt::format("{}site {} has label {}", choices.empty() ? "" : ", ", site, labels[site]);
    if (has_offer(site)) choices += fmt::format(" and may take label {}", offer(site));
  }
  throw Unsupported(fmt::format(
      "no cut represents the term where {}{}: it is not submodular, so it needs QPBO or truncation", choices,
      sites.size() > most_named ? ", and so on" : ""));
}

template struct Move<std::int64_t>;
template struct Move<double>;

}  // namespace mrfcut::detail
