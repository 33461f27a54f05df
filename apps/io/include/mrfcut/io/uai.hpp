// Networks in the format of the UAI inference competitions. A factor's value v is the cost -ln v, so a zero
// forbids its labels. A file named .LG holds ln v instead. Results are read and written by labels.hpp.
#pragma once

#include <filesystem>

#include "mrfcut/energy/energy.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Reads a MARKOV or BAYES network. Throws a mrfcut::Error that names the file and the line.
Energy<double> read_uai(const std::filesystem::path& path);

/// Fixes the sites that an evidence file observes.
template <Cost T>
MRFCUT_EXPORT void apply_evidence(Energy<T>& energy, const std::filesystem::path& path);

/// Writes a MARKOV network, whole or not at all. Throws Unsupported for label costs and robust Potts terms,
/// which have no tables.
template <Cost T>
MRFCUT_EXPORT void write_uai(const std::filesystem::path& path, const Energy<T>& energy);

}  // namespace mrfcut
MRFCUT_END_EXPORT
