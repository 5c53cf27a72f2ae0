#pragma once

#include <lasry/solvers/model/model.hpp>
#include <lasry/solvers/plan.hpp>

namespace lasry::detail {

/// What one start produced.
template <Real S>
struct Outcome {
  Outcome() = default;
  Outcome(Index size, Index rows) : best(size, rows), relaxed_x(size) { make_room(history, usual_stages); }

  // More than an automatic schedule takes at the usual effort, so that recording never allocates.
  static constexpr Index usual_stages = 256;

  Candidate<S> best;
  Vector<S> relaxed_x;
  std::vector<StageRecord> history;
};

/// One start in progress: what its parts may use, and what they have found so far.
template <Real S>
class Attempt {
 public:
  Attempt(Problem<S>& own, const Model<S>& shared, const MinimizeOptions& given, Limits& common,
          std::atomic<double>& lowest)
      : problem(own),
        model(shared),
        options(given),
        limits(common),
        outcome(shared.start.size(), own.rows()),
        latest(shared.start.size(), own.rows()),
        lowest_(lowest) {}

  /// Puts w in h's domain with the prox at `lambda`, and keeps it if it is the best so far.
  const Candidate<S>& offer(const Vector<S>& w, S lambda = projecting_lambda<S>) {
    const Vector<S> none;
    const Vector<S>& metric = lambda == projecting_lambda<S> ? none : model.scaling.metric();
    problem.evaluate(latest, problem.h->prox(w, lambda, metric, latest.x));
    latest.found_by = part;
    if (visitor != nullptr && std::isfinite(latest.objective)) (*visitor)(latest.x, latest.objective);
    improved = latest.better_than(outcome.best);
    if (improved) outcome.best = latest;
    return latest;
  }

  /// False, with the status set, if a limit forbids another stage.
  bool may_begin_stage() {
    if (size_of(outcome.history) >= options.max_stages) cut_short = Status::iteration_limit;
    if (stages_end.passed()) cut_short = Status::time_limit;
    status = cut_short.value_or(status);
    return !cut_short && !limits.must_stop();
  }

  void end_stage(const StageRecord& record) {
    outcome.history.push_back(record);
    status = record.status;
    report();
  }

  /// For long work without stages. It lets the callback have its say now and then.
  bool must_stop() {
    if (options.callback && limits.report_is_due()) report();
    return limits.must_stop();
  }

  void report() {
    if (!options.callback) return;
    limits.report([&] {
      const auto objective = static_cast<double>(outcome.best.objective);
      if (outcome.best.violation == 0) lowest_ = std::fmin(lowest_, objective);
      const StageRecord record = outcome.history.empty()
                                     ? StageRecord{.stage = {{2, 1}}, .objective = objective}
                                     : outcome.history.back();
      return options.callback({start, record, lowest_, limits.deadline().elapsed(), part});
    });
  }

  /// The root mean square of the base's entries, in x/scales and from the centre.
  [[nodiscard]] double spread() const {
    const S size = base != nullptr ? scaled_distance(*base, model.centre, model.scaling.scales) : S(0);
    return size > 0 ? static_cast<double>(size) / std::sqrt(static_cast<double>(base->size()))
                    : model.scaling.length;
  }

  /// Adds normal noise of this size in x/scales.
  void disturb(Vector<S>& x, double size) {
    for (Index i = 0; i < x.size(); ++i)
      x(i) += static_cast<S>(size * random.normal()) * model.scaling.scales(i);
  }

  /// About the operations in one gradient of g.
  [[nodiscard]] Index gradient_work() const {
    constexpr Index per_entry = 10;
    const Index size = model.start.size();
    return per_entry * size +
           (model.quadratic && !model.hessian.is_implicit() ? model.hessian.stored() / 4 : per_entry * size);
  }

  Problem<S>& problem;
  const Model<S>& model;
  const MinimizeOptions& options;
  Limits& limits;
  const Visitor<S>* visitor = nullptr;
  /// g at the start of the solve.
  const Vector<S>* first_gradient = nullptr;
  /// From the automatic schedule.
  double effort = 1;

  Index start = 0;
  /// How often this start's maker has run before.
  Index turn = 0;
  /// The best point of the starts well before this one, if any.
  const Vector<S>* base = nullptr;
  Random random{0};
  /// The part that is at work.
  Part part = Part::start;
  /// The operations that the search may spend. A maker sets it in proportion to its own.
  Index work = 0;
  /// The calls of g that a search may spend on a quadratic model.
  Index spare_gradients = 0;

  Outcome<S> outcome;
  /// The last point offered, and whether it was the best.
  Candidate<S> latest;
  bool improved = false;
  /// That of the last stage, and the limit that ended the stages early.
  Status status = Status::converged;
  std::optional<Status> cut_short;
  /// Somewhat before the time limit, so that the search and the finish still get their turn.
  Deadline stages_end;

 private:
  std::atomic<double>& lowest_;
};

/// A way to make or improve candidates. Each thread has its own copy, with its own work space.
template <Real S>
class Heuristic {
 public:
  explicit Heuristic(Part own) : part(own) {}
  virtual ~Heuristic() = default;
  [[nodiscard]] virtual std::unique_ptr<Heuristic> clone() const = 0;
  virtual void run(Attempt<S>& attempt) = 0;
  /// Forgets the last start.
  virtual void restart() {}

  Part part;
  /// How many proposals in a row may fail under constraints. Most searches would only repeat themselves.
  Index patience = 0;
};

template <Real S, class Derived, Part Name>
class HeuristicOf : public Heuristic<S> {
 public:
  HeuristicOf() : Heuristic<S>(Name) {}
  [[nodiscard]] std::unique_ptr<Heuristic<S>> clone() const override {
    return std::make_unique<Derived>(static_cast<const Derived&>(*this));
  }
};

/// The makers of a problem. Start i is made by `rota[i % size]`, and then improved by the search.
template <Real S>
struct Crew {
  /// The maker gets `share` starts of each round. The one that is added first makes the first start.
  void add(std::unique_ptr<Heuristic<S>> maker, Index share) {
    shares.push_back(share);
    makers.push_back(std::move(maker));
    rota.clear();
    for (Index turn = 0; turn < *std::max_element(shares.begin(), shares.end()); ++turn) {
      for (Index i = 0; i < size_of(makers); ++i) {
        if (turn < at(shares, i)) rota.emplace_back(i, turn);
      }
    }
  }

  [[nodiscard]] Crew clone() const {
    Crew copy{.shares = shares, .rota = rota, .search = search ? search->clone() : nullptr};
    for (const auto& maker : makers) copy.makers.push_back(maker->clone());
    return copy;
  }

  std::vector<std::unique_ptr<Heuristic<S>>> makers{};
  std::vector<Index> shares{};
  /// A maker, and how many starts it has had in the round so far.
  std::vector<std::pair<Index, Index>> rota{};
  std::unique_ptr<Heuristic<S>> search{};
  /// The share of the general homotopy and of the walk, which any problem can have.
  Index path_share = 2;
  Index walk_share = 3;
  /// That of restarts for the search from a shaken point.
  Index shake_share = 0;
};

}  // namespace lasry::detail
