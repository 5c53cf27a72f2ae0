#pragma once

#include <lasry/solvers/starts/monitor.hpp>

namespace lasry::detail {

/// The arguments of one start. The references are to the objects of its own thread, or are read only.
template <Real S>
struct Start {
  /// The root mean square of the base's entries, in x/scales and from the centre.
  [[nodiscard]] double spread() const {
    const S size = base != nullptr ? scaled_distance(*base, model.centre, model.scaling.scales) : S(0);
    return size > 0 ? static_cast<double>(size) / std::sqrt(static_cast<double>(base->size()))
                    : model.scaling.length;
  }

  /// Adds normal noise of this size in x/scales.
  void perturb(Vector<S>& x, double size) const {
    for (Index i = 0; i < x.size(); ++i)
      x(i) += static_cast<S>(size * random.normal()) * model.scaling.scales(i);
  }

  Problem<S>& problem;
  const Model<S>& model;
  const MinimizeOptions& options;
  Subproblem<S>& subproblem;
  Monitor<S>& monitor;
  Random& random;
  /// Counted from 0.
  Index number = 0;
  /// How often this start's heuristic has run before.
  Index turn = 0;
  /// The best point of the starts well before this one, if any.
  const Vector<S>* base = nullptr;
  /// From the automatic schedule.
  double effort = 1;
};

}  // namespace lasry::detail
