#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/heuristics/search/support_window.hpp>
#include <lasry/solvers/heuristics/search/twins.hpp>

namespace lasry::detail {

/// The local search on the blocks that count nonzeros. It works on the dense Hessian of a window. Unless g is
/// quadratic, that is measured and only ranks the moves, and g itself judges the best few.
template <Real S>
class SupportSearch : public Cloneable<LocalSearch<S>, SupportSearch<S>> {
 public:
  SupportSearch(const Problem<S>& problem, const Model<S>& model)
      : is_exact_(model.quadratic && (!problem.constraints || problem.constraints->all_linear())),
        chooser_(model.domain()),
        room_(smaller(chooser_.size(),
                      is_exact_ ? largest_window(model) : most_measured_columns(model.start.size()))),
        window_(model.start.size(), room_, !is_exact_),
        moves_(room_),
        saved_(is_exact_ ? 0 : room_),
        chosen_(saved_),
        x_(model.start.size()),
        gradient_(x_.size()),
        best_(is_exact_ ? 0 : x_.size()) {
    make_room(support_, room_);
    // Room for any support that is likely, so that later solves allocate nothing.
    constexpr Index always_room = 64;
    const Index in_use = larger(always_room, smaller(chooser_.usual_support(), most_in_use(model)) + 1);
    moves_.tableau.reserve(smaller(room_, in_use));
  }

  void run(const Start<S>& start, Budget& budget, Candidates<S>& found) override {
    chooser_.restart(start.random);
    Index gradients = budget.gradients;
    for (int round = 0; round < most_rounds && std::isfinite(found.best.objective);) {
      if (start.monitor.must_stop() || !open_window(start, found.best, gradients)) return;
      const bool improved =
          is_exact_ ? search_exactly(start, budget, found) : search_with_checks(start, gradients, found);
      if (!chooser_.has_seen_all() && (is_exact_ || gradients > 0)) continue;
      if (!improved || (is_exact_ && is_whole_ && !start.problem.constraints)) return;
      ++round;
    }
  }

 private:
  // Each round improves the point, so this only guards against endless gains at the level of rounding.
  static constexpr int most_rounds = 20;
  // Moves without a record before a search gives up.
  static constexpr Index least_patience = 20;

  /// It takes no more memory than the Hessian itself, or than 32 MB.
  static Index largest_window(const Model<S>& model) {
    return static_cast<Index>(std::sqrt(static_cast<double>(larger(model.hessian.stored(), Index{1} << 22))));
  }

  /// A fit of k columns takes about k² operations for each variable. That should be some hundred gradients at
  /// most.
  [[nodiscard]] Index most_in_use(const Model<S>& model) const {
    const Index work = larger(Index{1} << 27, 200 * model.gradient_work());
    return static_cast<Index>(
        std::sqrt(static_cast<double>(work) / static_cast<double>(larger<Index>(room_, 1))));
  }

  /// Sets the model about a point. False if there is none.
  bool open_window(const Start<S>& start, const Candidate<S>& from, Index& gradients) {
    const Model<S>& model = start.model;
    Constraints<S>* constraints = start.problem.constraints.get();
    x_ = from.x, gradient_ = from.gradient;
    const S penalty = constraints != nullptr ? hold_to_rows(*constraints, model, from) : 0;
    if (constraints != nullptr) constraints->add_envelopes(x_, gradient_);
    const Index most = is_exact_ ? room_ : smaller(room_, gradients);
    if (most < smaller(room_, least_patience) || !all_finite(gradient_)) return false;
    const bool was_whole = std::exchange(is_whole_, chooser_.choose(x_, gradient_, model.scaling.scales, most,
                                                                    most_in_use(model), window_.variables));
    const std::vector<Index>& variables = window_.variables;
    if (size_of(variables) <= chooser_.rules().fixed) return false;
    const bool is_plain = is_exact_ && constraints == nullptr;
    const bool borrows = is_plain && model.hessian.is_dense() && size_of(variables) == x_.size() &&
                         std::is_sorted(variables.begin(), variables.end());
    const bool is_known = is_plain && is_whole_ && was_whole;
    if (!is_exact_ &&
        (gradients -= size_of(variables), !window_.measure(start, start.problem.augmented_function(), x_)))
      return false;
    if (is_exact_ && !borrows && !is_known) window_.gather(model.hessian);
    if (is_exact_ && !is_plain) window_.add_rows(*constraints, penalty);
    const Matrix<S>& hessian = borrows ? model.hessian.dense() : window_.hessian;
    const SupportRules<S> rules = chooser_.rules();
    const bool has_twins = is_plain && rules.quotas.size() == 1 && rules.group_ends.empty() &&
                           !rules.quotas[0].nonnegative && rules.quotas[0].capacity > 1;
    if (!is_known) twins_ = has_twins ? twins_of(hessian, rules.fixed) : std::vector<Twins<S>>();
    moves_.tableau.use(hessian);
    fit_origin();
    return true;
  }

  /// The model is about x itself, so that a dominant coefficient hides no gain in its rounding.
  void fit_origin() {
    const Index size = size_of(window_.variables);
    const SupportRules<S> rules = chooser_.rules();
    origin_.resize(size), values_.resize(size);
    support_.clear();
    for (Index j = 0; j < size; ++j) {
      origin_(j) = x_(at(window_.variables, j));
      if (j >= rules.fixed && origin_(j) != 0) support_.push_back(j);
    }
    moves_.begin(correlations(cross_), rules, &origin_);
    if (moves_.fit(support_).columns.size() == support_.size() || twins_.empty()) return;
    // A large coefficient that the fit could not take is the second of two twins.
    moves_.write(values_);
    S most_gain = 0;
    for (Index j = rules.fixed; j < size; ++j) {
      if (origin_(j) == 0 && moves_.tableau.diagonal(j) > 0)
        most_gain = larger(most_gain, square(cross_(j)) / moves_.tableau.diagonal(j));
    }
    for (const Index j : support_) {
      const S weight = moves_.tableau.diagonal(j) * square(origin_(j));
      if (values_(j) == 0 && most_gain > 0 && std::sqrt(epsilon<S>) * weight > most_gain) moves_.freeze(j);
    }
    moves_.fit(support_);
  }

  const Matrix<S>& correlations(Matrix<S>& to) const {
    to.resize(size_of(window_.variables), 1);
    for (Index j = 0; j < to.rows(); ++j) to(j) = -gradient_(at(window_.variables, j));
    return to;
  }

  /// Sets the window's part of `x_` to the present fit.
  const Vector<S>& write() {
    moves_.write(values_);
    for (Index j = 0; j < values_.size(); ++j) x_(at(window_.variables, j)) = values_(j);
    return x_;
  }

  /// Where moves are cheap a search is longer, but a handful of columns needs few.
  [[nodiscard]] Index patience() const {
    constexpr Index work_of_search = 700000;
    const Index in_use =
        support_.empty() ? smaller(chooser_.usual_support(), least_patience) : size_of(support_);
    const Index neighbours = values_.size() * (1 + in_use);
    const Index groups = size_of(chooser_.rules().group_ends);
    const Index width = groups > 0 ? values_.size() / groups : 1;
    return larger(least_patience, smaller(neighbours, work_of_search / neighbours) / width);
  }

  bool search_exactly(const Start<S>& start, const Budget& budget, Candidates<S>& found) {
    const auto stop = [&] { return start.monitor.must_stop(); };
    for (bool improved = false;; improved = true) {
      moves_.fit(moves_.improve(budget.operations > 0 ? patience() : 0, start.random, stop).columns);
      improved = (write() != found.best.x && found.offer(Part::search, x_)) || improved;
      if (stop() || !enter_twins(start, found)) return improved;
      x_ = found.best.x, gradient_ = found.best.gradient;
      fit_origin();
    }
  }

  /// Puts the most promising twins in the place of the least useful columns. True if that is the best point so
  /// far.
  bool enter_twins(const Start<S>& start, Candidates<S>& found) {
    if (twins_.empty()) return false;
    const auto in_whole = [&](Twins<S> twins) {
      twins.first = at(window_.variables, twins.first), twins.second = at(window_.variables, twins.second);
      return twins;
    };
    const auto gain = [&](const Twins<S>& twins) {
      return square(in_whole(twins).slope(found.best.gradient)) / twins.curvature;
    };
    const Twins<S>& twins = *std::max_element(twins_.begin(), twins_.end(),
                                              [&](const auto& a, const auto& b) { return gain(a) < gain(b); });
    if (!(gain(twins) > moves_.make_room_for(twins.first, twins.second))) return false;
    write();
    return in_whole(twins).minimise(*start.problem.g, x_, gradient_) && found.offer(Part::search, x_);
  }

  bool search_with_checks(const Start<S>& start, Index& gradients, Candidates<S>& found) {
    // With two, logistic subsets of correlated columns end 0.2% higher.
    constexpr Index checked_moves = 4;
    const Index first_evaluation = start.problem.g->evaluations;
    const Index last_evaluation = first_evaluation + larger(gradients, values_.size());
    lowest_ = infinity<S>;
    S objective = refit(start, infinity<S>);
    S record = objective;
    const auto move = [&](const Iteration& iteration) {
      saved_.copy(moves_.tableau);
      S least = infinity<S>;
      for (Index k = 0; k < checked_moves && !(least < objective) && moves_.move(iteration, start.random);
           ++k) {
        if (const S own = refit(start, objective); own < least) least = own, chosen_.copy(moves_.tableau);
        if (!(least < objective)) moves_.undo(saved_);
      }
      if (least < infinity<S>) moves_.tableau.copy(chosen_), objective = least;
      return least < infinity<S>;
    };
    const auto keep_if_best = [&] {
      return objective < record - std::sqrt(epsilon<S>) * std::abs(record) && (record = objective, true);
    };
    tabu_search(moves_.begin_tabu(least_patience / 2), start.random, move, keep_if_best,
                [&] { return start.problem.g->evaluations > last_evaluation || start.monitor.must_stop(); });
    gradients -= start.problem.g->evaluations - first_evaluation;
    return lowest_ < infinity<S> && found.offer(Part::search, best_);
  }

  /// Newton's method with the window's Hessian, from the present fit. It stops once it is clear on which side
  /// of the `goal` the minimum lies, and returns the objective.
  S refit(const Start<S>& start, S goal) {
    constexpr int most_steps = 8;
    // Without a goal, the share of the objective that tells two supports apart.
    constexpr S rough = S(1e-4);
    S objective = infinity<S>;
    for (int step = 0; step < most_steps; ++step) {
      const S own = start.problem.augmented(write(), gradient_) + moves_.penalties() / 2;
      if (!(own < objective) || !all_finite(gradient_)) break;
      objective = own;
      if (own < lowest_) lowest_ = own, best_ = x_;
      const S gain = moves_.tableau.correct(correlations(correction_)) / 2;
      moves_.drop_negatives();
      if (!(10 * gain > std::abs(goal < infinity<S> ? own - goal : rough * own))) break;
    }
    return objective;
  }

  bool is_exact_;
  SupportWindow<S> chooser_;
  Index room_;
  Window<S> window_;
  bool is_whole_ = false;
  SupportMoves<S> moves_;
  SwapTableau<S> saved_;
  SwapTableau<S> chosen_;
  std::vector<Twins<S>> twins_;
  // For each variable of the window.
  Matrix<S> cross_;
  Matrix<S> correction_;
  Vector<S> origin_;
  Vector<S> values_;
  std::vector<Index> support_;
  // For each of the problem.
  Vector<S> x_;
  Vector<S> gradient_;
  Vector<S> best_;
  S lowest_ = 0;
};

}  // namespace lasry::detail
