#include "mrfcut/regions/detail/mpi_team.hpp"

#include <array>
#include <numeric>

#include "mrfcut/regions/mpi.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {
namespace detail {
namespace {

/// MPI returns an error only if the caller has given the communicator such a handler.
void check(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error("MPI failed: " + std::string(text.data(), length));
}

/// Messages side by side in one buffer, as MPI's collectives take them.
struct Bundle {
  std::vector<int> sizes;
  std::vector<int> starts;
  std::string bytes;

  explicit Bundle(const std::vector<std::int64_t>& lengths)
      : sizes(lengths.begin(), lengths.end()), starts(sizes) {
    const std::int64_t total = std::reduce(lengths.begin(), lengths.end());
    if (total > infinity<int>)
      throw TooLarge("the ranks would exchange over 2 GiB at once: use fewer blocks");
    std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), 0);
    bytes.resize(total);
  }

  std::vector<std::string> messages() const {
    std::vector<std::string> all;
    for (std::size_t rank = 0; rank < sizes.size(); ++rank)
      all.push_back(bytes.substr(starts[rank], sizes[rank]));
    return all;
  }
};

}  // namespace

MpiTeam::MpiTeam(MPI_Comm communicator) {
  int has_begun = 0, has_ended = 0, joins_two_groups = 0;
  MPI_Initialized(&has_begun);
  MPI_Finalized(&has_ended);
  if (has_begun == 0 || has_ended != 0) throw InvalidInput("MPI is not running: call MPI_Init first");
  if (communicator == MPI_COMM_NULL) throw InvalidInput("the communicator is null");
  check(MPI_Comm_test_inter(communicator, &joins_two_groups));
  if (joins_two_groups != 0) throw Unsupported("regions take no intercommunicator");

  MPI_Comm machine = MPI_COMM_NULL;
  check(MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  MPI_Comm_size(machine, &ranks_on_this_machine_);
  MPI_Comm_free(&machine);
  check(MPI_Comm_dup(communicator, &communicator_));
  MPI_Comm_rank(communicator_, &rank_);
  MPI_Comm_size(communicator_, &size_);
}

MpiTeam::~MpiTeam() { MPI_Comm_free(&communicator_); }

std::vector<std::string> MpiTeam::exchange(std::vector<std::string> messages) {
  std::vector<std::int64_t> sent(size_), received(size_);
  for (int rank = 0; rank < size_; ++rank) sent[rank] = std::ssize(messages[rank]);
  check(MPI_Alltoall(sent.data(), 1, MPI_INT64_T, received.data(), 1, MPI_INT64_T, communicator_));
  Bundle out(sent), in(received);
  for (int rank = 0; rank < size_; ++rank) messages[rank].copy(&out.bytes[out.starts[rank]], out.sizes[rank]);
  messages.clear();
  check(MPI_Alltoallv(out.bytes.data(), out.sizes.data(), out.starts.data(), MPI_BYTE, in.bytes.data(),
                      in.sizes.data(), in.starts.data(), MPI_BYTE, communicator_));
  return in.messages();
}

std::vector<std::string> MpiTeam::share(const std::string& message) {
  const std::int64_t sent = std::ssize(message);
  std::vector<std::int64_t> received(size_);
  check(MPI_Allgather(&sent, 1, MPI_INT64_T, received.data(), 1, MPI_INT64_T, communicator_));
  Bundle in(received);
  check(MPI_Allgatherv(message.data(), in.sizes[rank_], MPI_BYTE, in.bytes.data(), in.sizes.data(),
                       in.starts.data(), MPI_BYTE, communicator_));
  return in.messages();
}

}  // namespace detail

template <Cost T>
Result<Sum<T>> minimize_in_regions(MPI_Comm communicator, const StreamedEnergy& energy,
                                   const LabelWriter& write, const RegionOptions& options) {
  detail::MpiTeam team(communicator);
  return detail::minimize_in_team<T>(team, energy, write, options);
}

template Result<std::int64_t> minimize_in_regions<std::int32_t>(MPI_Comm, const StreamedEnergy&,
                                                                const LabelWriter&, const RegionOptions&);
template Result<std::int64_t> minimize_in_regions<std::int64_t>(MPI_Comm, const StreamedEnergy&,
                                                                const LabelWriter&, const RegionOptions&);
template Result<double> minimize_in_regions<float>(MPI_Comm, const StreamedEnergy&, const LabelWriter&,
                                                   const RegionOptions&);
template Result<double> minimize_in_regions<double>(MPI_Comm, const StreamedEnergy&, const LabelWriter&,
                                                    const RegionOptions&);

}  // namespace mrfcut
