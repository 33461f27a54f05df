// The parts of a model file that mean the same whether its arrays are read whole or by windows.
#pragma once

#include <span>
#include <string>

#include "model/arrays.hpp"
#include "mrfcut/energy/terms.hpp"

namespace mrfcut::detail::io {

/// The file's map, whose keys are known and have values.
Yaml read_model_keys(InputFile& file);

/// A list of entries, or one entry by itself.
std::span<const Yaml> entries_of(const Yaml* node);

/// Checks the keys of an entry of 'pairwise', and returns its weights, or null.
const Yaml* check_pairwise(const Yaml& node, const Yaml& root);

struct PlacedPrior {
  Pairwise term;
  std::string place;  ///< For its errors.
};

/// For an entry that has been checked.
PlacedPrior read_prior(const Yaml& node, const Yaml* weights_node, const Costs& weights, Label labels,
                       Arrays& arrays);

/// Throws at `node`, whose entry `index` contradicts an earlier one.
[[noreturn]] void refuse_second_pin(const Yaml& node, std::size_t index);

}  // namespace mrfcut::detail::io
