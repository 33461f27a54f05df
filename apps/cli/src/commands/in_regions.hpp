// What `solve` and `segment` share when they cut block by block.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "mrfcut/io/detail/stored_array.hpp"
#include "session.hpp"

namespace mrfcut::cli {

/// Whether the user asks for that. Throws UsageError for --block without it.
bool cuts_in_regions(const Session& session);

/// Throws UsageError, with the option's name, if it is given.
void refuse_in_regions(bool is_given, const std::string& option);
/// The same for each shared option that has no meaning there.
void refuse_shared_options(const Session& session);

/// For the inputs that have to be read whole.
detail::io::Allowance allowance_of(const Session& session);

/// With the progress bar and Ctrl-C connected, for a grid of this many axes. Its memory leaves room for the
/// program itself, and for the bytes that it `holds`.
RegionOptions region_options(Session& session, std::size_t axes, std::size_t holds);

/// Adds the lines on blocks and sweeps.
void report_regions(Session& session, const Summary& summary);

/// Runs a command in memory. If the job is too large for that, the error points to --out-of-core.
void run_in_memory(const std::function<void()>& work);

}  // namespace mrfcut::cli
