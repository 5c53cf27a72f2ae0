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
        predicted(x),
        work(x) {
    draw_noise(Random(0));
  }

  /// Gives `noise` independent normal entries.
  void draw_noise(Random random) {
    for (S& entry : noise) entry = static_cast<S>(random.normal());
  }

  /// The iterate.
  Vector<S> x;
  /// The prox of the last stage's x.
  Vector<S> candidate;
  /// That of `Stage::shift`.
  Vector<S> centre;
  /// The stages so far.
  std::vector<StageRecord> history;
  /// The direction of `Stage::displacement`.
  Vector<S> noise;
  /// x as the last stage left it.
  Vector<S> before;
  /// x after the extrapolation from there.
  Vector<S> predicted;
  /// Scratch.
  Vector<S> work;
};

namespace detail {

/// The smooth function of one stage. It also moves x to where the stage begins.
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
    require_nonnegative("displacement", stage.displacement);
    envelope.set_smoothing(smoothing_);
    path.predicted = path.x;
    if (require_finite("extrapolation", stage.extrapolation).as() != 0 && !path.history.empty()) {
      set_sum(path.work, path.x, -1, path.before);
      set_sum(path.predicted, path.x, static_cast<S>(stage.extrapolation), path.work);
    }
    path.before = path.x;
    path.x = path.predicted;
  }

  S operator()(const Vector<S>& x, Vector<S>& gradient) {
    Vector<S>& work = path_.work;
    ++evaluations_;
    auto value = static_cast<S>(g_(x, gradient));
    require_size("the gradient of g", gradient.size(), x.size());
    value += static_cast<S>(stage_.weight) * envelope_(x, work);
    set_sum(gradient, gradient, static_cast<S>(stage_.weight), work);
    if (stage_.displacement > 0) {
      const auto tilt = static_cast<S>(stage_.displacement / stage_.smoothing.mu());
      set_sum(gradient, gradient, tilt, path_.noise);
      value += tilt * path_.noise.dot(x);
    }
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
    auto& [x, candidate, centre, history, noise, before, predicted, work] = path_;
    require_size("the inner solver's x", x.size(), before.size());
    if (!all_finite(x)) report = {Status::not_finite, 0};
    if (report.status == Status::not_finite && report.iterations == 0) x = before;
    StageRecord record{.stage = stage_,
                       .status = report.status,
                       .iterations = report.iterations,
                       .evaluations = evaluations_ + 1,
                       .movement = distance(x, before),
                       .correction = distance(x, predicted)};
    const S gap = Widths<S>::of(smoothing_).gap;
    record.objective = static_cast<double>(round(std::as_const(x), gap, work));
    record.candidate_movement = distance(work, candidate);
    candidate.swap(work);
    record.size = larger(distance(x, centre), distance(candidate, centre));
    record.distance = distance(x, candidate);
    envelope_(std::as_const(x), work);
    set_sum(work, x, -gap, work);
    record.undecided = distance(work, candidate);
    record.stray = distance(work, x);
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

/// An extrapolation can step outside g's domain. A stage without one that cannot begin will never get further.
inline bool ends_the_path(const StageRecord& last) {
  return last.status == Status::cancelled || last.status == Status::time_limit ||
         (last.status == Status::not_finite && last.stage.extrapolation == 0 && last.iterations == 0);
}

}  // namespace detail
}  // namespace lasry
