#pragma once

#include <bit>
#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// The restart of an iterated local search: the best point with some of its entries drawn afresh. As many are
/// made nonzero as are cleared, so a sparse point stays about as sparse.
template <Real S>
class Perturbation : public HeuristicOf<S, Perturbation<S>, Part::search> {
 public:
  Budget run(const Start<S>& start, Candidates<S>& found) override {
    const Model<S>& model = start.model;
    Random& random = start.random;
    Vector<S>& x = found.relaxed_x = start.base != nullptr ? *start.base : model.centre;
    const auto size = static_cast<double>(x.size());
    const double share =
        start.base == nullptr ? 1 : (model.sparsity ? sparse_share : usual_share).uniform(random);
    double used = 0;
    for (Index i = 0; i < x.size(); ++i) used += x(i) != model.centre(i) ? 1 : 0;
    if (model.sparsity && used == 0) used = static_cast<double>(smaller(model.sparsity->capacity, x.size()));
    const double density = used > 0 ? used / size : 1;
    const double height = start.spread() / std::sqrt(density);
    bool redrawn = false;
    double noise = 0;
    for (Index i = 0; i < x.size(); ++i) {
      // The entries of a group go together.
      const Index unit = model.sparsity ? model.sparsity->unit_of(i) : i;
      if (i == 0 || !model.sparsity || unit == Sparsity::free_entry || unit != model.sparsity->unit_of(i - 1)) {
        redrawn = random.uniform() < share;
        noise = redrawn && random.uniform() < density ? height : (model.sparsity ? 0 : tie_breaker * height);
      }
      if (!redrawn) continue;
      x(i) = model.centre(i) + static_cast<S>(noise * random.normal()) * model.scaling.scales(i);
      if (model.sparsity && model.sparsity->nonnegative) x(i) = std::abs(x(i));
    }
    found.offer(Part::search, x);
    const int doubled = smaller(std::countr_zero(static_cast<std::uint64_t>(start.turn + 1)), doublings);
    // Calls of g get the same lengths, but begin with enough for a window around a support.
    const Index calls = model.sparsity ? least_window + 2 * static_cast<Index>(used) : first_gradients;
    return {model.gradient_work() * (first_gradients << doubled),
            calls << smaller(doubled, doublings_of_calls)};
  }

 private:
  // A search undoes a small perturbation, and a large one wastes what was known. Supports are small enough to
  // be rebuilt from any part of them.
  static constexpr Range usual_share{0.05, 0.4};
  static constexpr Range sparse_share{0.1, 1};
  static constexpr double tie_breaker = 1e-3;
  // The search gets as long as this many gradients take, doubled in every second start, again in every
  // fourth, and so on. No length suits all problems, and so each gets the same time.
  static constexpr Index first_gradients = 100;
  static constexpr int doublings = 7;
  static constexpr int doublings_of_calls = 4;
  static constexpr Index least_window = 40;
};

}  // namespace lasry::detail
