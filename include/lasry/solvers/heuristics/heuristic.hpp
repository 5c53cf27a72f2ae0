#pragma once

#include <lasry/core/cloneable.hpp>
#include <lasry/solvers/starts/start.hpp>

namespace lasry::detail {

/// What a local search may spend on a point. A heuristic sets it in proportion to its own work.
struct Budget {
  Index operations = 0;
  /// Calls of g, for measuring a quadratic model.
  Index gradients = 0;
};

/// A way to propose points. Each thread has its own copy, with its own work space.
template <Real S>
class Heuristic {
 public:
  virtual ~Heuristic() = default;
  [[nodiscard]] virtual std::unique_ptr<Heuristic> clone() const = 0;
  [[nodiscard]] virtual Part part() const = 0;
  /// Whether it only improves the point of another.
  [[nodiscard]] virtual bool needs_point() const { return false; }
  virtual Budget run(const Start<S>& start, Candidates<S>& found) = 0;
};

/// A way to improve the points that were found, by moves within h's domain.
template <Real S>
class LocalSearch {
 public:
  virtual ~LocalSearch() = default;
  [[nodiscard]] virtual std::unique_ptr<LocalSearch> clone() const = 0;
  virtual void run(const Start<S>& start, Budget& budget, Candidates<S>& found) = 0;
};

template <Real S, class Derived, Part Name>
class HeuristicOf : public Cloneable<Heuristic<S>, Derived> {
 public:
  [[nodiscard]] Part part() const override { return Name; }
};

}  // namespace lasry::detail
