#pragma once

#include <span>

namespace programs {

/// The processes that share a run: the ranks under `mpirun`, or else this one alone. A rank that
/// fails leaves without a goodbye, which makes `mpirun` stop the others.
class Team {
 public:
  Team();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool leads() const { return rank_ == 0; }

  /// Gives every member the sums over all members.
  void add_up(std::span<double> values) const;
  /// Waits for all members.
  [[nodiscard]] bool anyone(bool condition) const;
  void disband() const;

 private:
  bool launched_ = false;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace programs
