#pragma once

#include <lasry/solvers/model/model.hpp>

namespace lasry::detail {

/// The moves that the declared domain allows each variable, apart from those of a support.
template <Real S>
class Layout {
 public:
  enum class Role : char {
    /// No move changes it, though a refit may.
    held,
    /// It takes any of its values, whatever the others hold.
    alone,
    /// It has two values, and its run has a fixed number of the higher one.
    counted,
    /// Its run takes one of some points, or is a column of a permutation matrix.
    chosen,
  };

  /// So many runs of consecutive variables.
  struct Runs {
    Index first = 0;
    Index width = 1;
    Index count = 1;
    /// For chosen runs: a column for each point, or none for a permutation.
    Matrix<S> points{};
    bool is_one_hot = false;
  };

  /// With `supports`, the blocks that count nonzeros are left to the moves of a support.
  Layout(const Problem<S>& problem, const Model<S>& model, bool supports)
      : roles_(filled(model.start.size(), Role::held)),
        own_(problem.h->entrywise ? Variables<S>() : Variables<S>(model.domain(), *problem.h)),
        variables(problem.h->entrywise ? model.variables : own_) {
    for (const Domain::Block& block : variables.domain.blocks()) {
      const bool is_support = supports && block.sparsity && !block.sparsity->counts_nothing();
      if (block.choices) {
        read_choices(block);
      } else if (has_fixed_count(block)) {
        add_runs(counted, Role::counted, block, {.width = block.sums->width});
      } else if (!is_support && (problem.h->entrywise || only_restricts(block))) {
        read_entries(block, problem.h->entrywise);
      }
      costs_nothing = costs_nothing && (block.indicator || !problem.h->entrywise);
    }
    costs_nothing = costs_nothing || variables.all_even;
  }

  Layout(const Layout&) = delete;
  Layout& operator=(const Layout&) = delete;

  [[nodiscard]] Index size() const { return size_of(roles_); }
  [[nodiscard]] Role role(Index i) const { return at(roles_, i); }

  /// Whether a variable moves from one value to the next.
  [[nodiscard]] bool steps(Index i) const {
    return role(i) == Role::counted || (role(i) == Role::alone && variables.spacing(i) > 0);
  }

  [[nodiscard]] bool any_discrete() const { return stepping > 0 || !counted.empty() || !chosen.empty(); }

 private:
  void add_runs(std::vector<Runs>& list, Role role, const Domain::Block& block, Runs runs) {
    runs.first = block.first, runs.count = block.size / runs.width;
    std::fill_n(roles_.begin() + block.first, block.size, role);
    // Repeated terms give a block for each run.
    if (!list.empty() && list.back().first + list.back().width * list.back().count == runs.first &&
        list.back().is_one_hot && runs.is_one_hot && list.back().width == runs.width) {
      list.back().count += runs.count;
    } else {
      list.push_back(std::move(runs));
    }
  }

  void read_choices(const Domain::Block& block) {
    const Choices& choices = *block.choices;
    Runs runs{.width = choices.width, .points = choices.points.cast<S>()};
    const bool has_bits = block.values.size() == 1 && is_pair(block.values.front());
    if (runs.points.size() == 0 && !choices.each_once && !has_bits)
      runs.points.setIdentity(runs.width, runs.width);
    runs.is_one_hot = runs.points.size() == 0 && !choices.each_once;
    runs.is_one_hot ? add_runs(counted, Role::counted, block, runs)
                    : add_runs(chosen, Role::chosen, block, runs);
  }

  void read_entries(const Domain::Block& block, bool has_entry_prox) {
    for (Index i = block.first; i < block.first + block.size; ++i) {
      const bool is_discrete = variables.spacing(i) > 0;
      if (is_discrete || has_entry_prox) at(roles_, i) = Role::alone;
      if (is_discrete) ++stepping, two_valued += variables.two_valued(i) ? 1 : 0;
      if (!is_discrete && only_restricts(block) && block.values_of(i).is_interval()) continuous.push_back(i);
      any_jumps = any_jumps || (!is_discrete && has_entry_prox && !block.convex);
    }
  }

  std::vector<Role> roles_;
  // For an h that is not entrywise.
  Variables<S> own_;

 public:
  const Variables<S>& variables;
  std::vector<Runs> counted;
  std::vector<Runs> chosen;
  /// The variables that only have bounds, which a refit moves.
  std::vector<Index> continuous;
  /// The number of discrete variables that are alone, and of those with only two values.
  Index stepping = 0;
  Index two_valued = 0;
  /// Whether a continuous variable has a nonconvex term, so that a jump to another value may pay.
  bool any_jumps = false;
  /// Whether no move changes h.
  bool costs_nothing = true;
};

}  // namespace lasry::detail
