#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry {

/// What a heuristic of your own sees of one start.
template <Real S>
class Search {
 public:
  /// The solver makes one for each call.
  Search(const detail::Start<S>& start, detail::Candidates<S>& found) : start_(start), found_(found) {}

  /// The best point of this start so far. It lies in the domain of h, and changes when an offer is better.
  [[nodiscard]] const Vector<S>& x() const { return found_.best.x; }
  /// g + h there.
  [[nodiscard]] S objective() const { return found_.best.objective; }
  /// That of g there.
  [[nodiscard]] const Vector<S>& gradient() const { return found_.best.gradient; }
  /// The number of this start, from 0.
  [[nodiscard]] Index start() const { return start_.number; }
  /// This start's own stream, so that a result does not depend on the threads.
  [[nodiscard]] Random& random() const { return start_.random; }
  /// Whether the time is up, or the callback has cancelled the solve.
  [[nodiscard]] bool must_stop() const { return start_.monitor.must_stop(); }

  /// Projects a point on the domain of h and evaluates it. True if it is the best of this start.
  template <RealVector V>
  bool offer(const V& point) {
    detail::require_size("the point that is offered", point.size(), x().size());
    if constexpr (std::same_as<V, Vector<S>>) return found_.offer(Part::own, point);
    return found_.offer(Part::own, Vector<S>(point.template cast<S>()));
  }

 private:
  const detail::Start<S>& start_;
  detail::Candidates<S>& found_;
};

/// A heuristic of your own, for the place of the schedule in `minimize` or `Solver`. In each start the solver
/// calls `improve(Search<S>&)` once a first point is there, and then goes on from the best point. Each call has
/// a fresh copy.
template <std::copy_constructible F>
struct OwnHeuristic {
  /// It offers any number of points.
  F improve;
  /// Whether the solver's local search runs after it. Default: yes.
  bool with_local_search = true;
};

/// The type follows from the callable.
template <class F, class... Rest>
OwnHeuristic(F, Rest...) -> OwnHeuristic<F>;

namespace detail {

template <class T, class S>
concept HeuristicFor = requires(T own, Search<S>& search) {
  own.improve(search);
  { own.with_local_search } -> std::convertible_to<bool>;
};

/// Each call has a fresh copy of the callable, so that a start does not depend on those before it.
template <Real S, class F>
class OwnSearch final : public Cloneable<LocalSearch<S>, OwnSearch<S, F>> {
 public:
  explicit OwnSearch(F improve) : improve_(std::move(improve)) {}

  void run(const Start<S>& start, Budget& /*budget*/, Candidates<S>& found) override {
    Search<S> search(start, found);
    F fresh = improve_;
    fresh(search);
  }

 private:
  F improve_;
};

}  // namespace detail
}  // namespace lasry
