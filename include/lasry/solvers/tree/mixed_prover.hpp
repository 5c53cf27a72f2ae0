#pragma once

#include <lasry/solvers/mixed/primal_search.hpp>
#include <lasry/solvers/mixed/quadratic_nodes.hpp>
#include <lasry/solvers/tree/forest.hpp>

namespace lasry::detail {

/// The proof over a ContinuousRelaxation.
template <Real S>
class MixedProver {
  using W = Wide<S>;

 public:
  MixedProver(Incumbent<S>& incumbent, QuadraticModel<S>& model)
      : incumbent_(incumbent), model_(model), forest_(incumbent) {}

  /// Returns the least bound of what is left open. With a limit on the nodes, it takes one thread and ends with
  /// the `turn`, which may be null.
  W search(Problem<S>& problem, const Domain& domain, Index nodes, const Deadline* turn) {
    if (!begin(problem, domain, nodes < unlimited ? 1 : incumbent_.options->threads)) return infinity<W>;
    return nodes < unlimited ? forest_.search(nodes, 1, turn) : alternate(problem);
  }

 private:
  static constexpr Index first_turn = 1000;

  /// False if propagation shows that there is no feasible point.
  bool begin(Problem<S>& problem, const Domain& domain, int threads) {
    model_.test_convexity(domain, incumbent_.limits.deadline());
    formulation_.read(domain, problem, model_.spare);
    const std::array sizes{formulation_.size(), formulation_.rows(), formulation_.by_rows.entries(),
                           model_.version};
    if (std::exchange(sizes_, sizes) != sizes) forest_.clear(), search_.reset();
    while (forest_.size() < threads)
      forest_.add(formulation_, std::make_unique<QuadraticNodes<S>>(formulation_, model_, incumbent_, false));
    bool is_feasible = true;
    forest_.begin([&](ContinuousRelaxation<S>& relaxation) {
      relaxation.forget();
      is_feasible = relaxation.begin([](Spans<W>& /*spans*/) {});
    });
    return is_feasible;
  }

  /// Turns of the tree and of the neighbourhood search. Each turn of the tree is longer than the last, and that
  /// of the search only while it gains.
  W alternate(Problem<S>& problem) {
    Random random(incumbent_.options->seed);
    const Poll poll = [this] { return incumbent_.limits.must_stop(); };
    Index search_nodes = first_turn;
    for (Index nodes = first_turn;; nodes += nodes / 4) {
      const W open = forest_.search(nodes, incumbent_.options->threads);
      if (open >= incumbent_.cutoff() || incumbent_.is_over()) return open;
      if (nodes == first_turn) begin_search(problem, poll);
      const W before = incumbent_.upper();
      if (!std::isfinite(before)) continue;
      search_->incumbent.offer(incumbent_.best.x);
      search_->improve(search_nodes, 0, random);
      incumbent_.offer(search_->incumbent.best.x);
      if (incumbent_.upper() < before) search_nodes = nodes;
    }
  }

  void begin_search(Problem<S>& problem, const Poll& poll) {
    if (!search_) {
      search_.emplace(formulation_, problem.rows(), [&](Incumbent<S>& own) {
        return std::make_unique<QuadraticNodes<S>>(formulation_, model_, own, true);
      });
    }
    search_->begin(problem, &model_, incumbent_.limits.deadline().remaining(), poll);
    search_->incumbent.offer(incumbent_.best.x);
    search_->solve_root();
    search_->round(formulation_.size());
    search_->dive(nullptr, PrimalSearch<S>::mostly_up, formulation_.size());
    incumbent_.offer(search_->incumbent.best.x);
  }

  Incumbent<S>& incumbent_;
  QuadraticModel<S>& model_;
  Formulation<S> formulation_;
  // What the trees were made for.
  std::array<Index, 4> sizes_{};
  Forest<S, ContinuousRelaxation<S>> forest_;
  std::optional<PrimalSearch<S>> search_;
};

}  // namespace lasry::detail
