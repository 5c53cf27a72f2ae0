#include "programs/unmix/team.hpp"

#include <cstdlib>

#include "io/error.hpp"

#ifdef LASRY_WITH_MPI
#include <mpi.h>
#endif

namespace programs {
namespace {

// Starting MPI takes a good part of a second, so a lone process does without it.
bool under_launcher() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* ranks = std::getenv(name)) return std::string_view(ranks) != "1";
  }
  return std::getenv("PMIX_RANK") != nullptr;
}

}  // namespace

#ifdef LASRY_WITH_MPI

Team::Team() : launched_(under_launcher()) {
  if (!launched_) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
}

void Team::add_up(std::span<double> values) const {
  if (launched_) {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                  MPI_COMM_WORLD);
  }
}

void Team::disband() const {
  if (launched_) MPI_Finalize();
}

#else

Team::Team() : launched_(under_launcher()) {
  if (launched_) io::fail("mpirun", "this program was built without MPI; run it alone, with --threads");
}

void Team::add_up(std::span<double> /*values*/) const {}

void Team::disband() const {}

#endif

bool Team::anyone(bool condition) const {
  double count = condition ? 1 : 0;
  add_up({&count, 1});
  return count > 0;
}

}  // namespace programs
