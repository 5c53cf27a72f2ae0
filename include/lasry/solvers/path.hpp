#pragma once

#include <lasry/core/random.hpp>
#include <lasry/linalg/vectors.hpp>
#include <lasry/solvers/inner_solver.hpp>

namespace lasry {

/// The state of a homotopy, with its work space.
template <Real S>
struct Path {
  /// It begins at x0, with the centre at zero.
  explicit Path(Vector<S> x0)
      : x(std::move(x0)),
        candidate(x),
        centre(Vector<S>::Zero(x.size())),
        noise(x.size()),
        before(x),
        work(x) {}

  /// The iterate.
  Vector<S> x;
  /// The prox of the last stage's x.
  Vector<S> candidate;
  /// That of `Stage::shift`.
  Vector<S> centre;
  /// The stages so far.
  std::vector<StageRecord> history;
  /// It draws the direction of `Stage::displacement`, when a stage first has one.
  Random random{0};
  /// That direction.
  Vector<S> noise;
  /// x as the present stage found it.
  Vector<S> before;
  /// Scratch.
  Vector<S> work;
};

namespace detail {

/// The smooth function of one stage: g(x + displacement·e) + shift·‖x − centre‖²/2 + (weight·h)^{λ,μ}(x).
template <Real S, class G, class E>
class StageObjective {
 public:
  StageObjective(G& g, E& envelope, const Stage& stage, Path<S>& path)
      : g_(g),
        envelope_(envelope),
        stage_(stage),
        path_(path),
        // (βh)^{λ,μ} = β·h^{βλ,βμ}.
        smoothing_(stage.smoothing.scaled(require_positive("weight", stage.weight))) {
    require_nonnegative("shift", stage.shift);
    const auto displaced = [](const StageRecord& done) { return done.stage.displacement > 0; };
    if (require_nonnegative("displacement", stage.displacement).as() > 0 &&
        std::none_of(path.history.begin(), path.history.end(), displaced)) {
      for (S& entry : path.noise) entry = static_cast<S>(path.random.normal());
    }
    envelope.set_smoothing(smoothing_);
    path.before = path.x;
  }

  S operator()(const Vector<S>& x, Vector<S>& gradient) {
    Vector<S>& work = path_.work;
    ++evaluations_;
    if (stage_.displacement > 0) set_sum(work, x, static_cast<S>(stage_.displacement), path_.noise);
    auto value = static_cast<S>(g_(stage_.displacement > 0 ? std::as_const(work) : x, gradient));
    require_size("the gradient of g", gradient.size(), x.size());
    value += static_cast<S>(stage_.weight) * envelope_(x, work);
    set_sum(gradient, gradient, static_cast<S>(stage_.weight), work);
    if (stage_.shift > 0) {
      set_sum(work, x, -1, path_.centre);
      set_sum(gradient, gradient, static_cast<S>(stage_.shift), work);
      value += static_cast<S>(stage_.shift) * work.squaredNorm() / 2;
    }
    return value;
  }

  /// Rounds the stage's x, and measures what a schedule may ask for. An x that is not finite is taken back.
  template <class Round>
  StageRecord record(InnerReport report, Round& round) {
    auto& [x, candidate, centre, history, random, noise, before, work] = path_;
    require_size("the inner solver's x", x.size(), before.size());
    if (!all_finite(x)) x = before, report = {Status::not_finite, 0};
    StageRecord record{.stage = stage_,
                       .status = report.status,
                       .iterations = report.iterations,
                       .evaluations = evaluations_ + 1,
                       .movement = distance(x, before)};
    const S gap = Widths<S>::of(smoothing_).gap;
    record.objective = static_cast<double>(round(std::as_const(x), gap, work));
    record.candidate_movement = distance(work, candidate);
    candidate.swap(work);
    record.size = larger(distance(x, centre), distance(candidate, centre));
    record.distance = distance(x, candidate);
    envelope_(std::as_const(x), work);
    set_sum(work, x, -gap, work);
    record.undecided = distance(work, candidate);
    return record;
  }

 private:
  static double distance(const Vector<S>& a, const Vector<S>& b) {
    return static_cast<double>(distance_between(a, b));
  }

  G& g_;
  E& envelope_;
  const Stage& stage_;
  Path<S>& path_;
  Smoothing smoothing_;
  Index evaluations_ = 0;
};

/// A displacement can step outside g's domain. A stage without one that cannot begin will never get further.
inline bool ends_the_path(const StageRecord& last) {
  return last.status == Status::cancelled || last.status == Status::time_limit ||
         (last.status == Status::not_finite && last.stage.displacement == 0 && last.iterations == 0);
}

}  // namespace detail
}  // namespace lasry
