#pragma once

#include <mpi.h>

#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Works on a copy of the communicator, so that its messages never meet the caller's.
class MpiTeam final : public Team {
 public:
  explicit MpiTeam(MPI_Comm communicator);
  MpiTeam(const MpiTeam&) = delete;
  MpiTeam& operator=(const MpiTeam&) = delete;
  ~MpiTeam() override;

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  int ranks_on_this_machine() const override { return ranks_on_this_machine_; }
  std::vector<std::string> exchange(std::vector<std::string> messages) override;
  std::vector<std::string> share(const std::string& message) override;

 private:
  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  int ranks_on_this_machine_ = 1;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
