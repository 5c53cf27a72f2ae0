#pragma once

#include <lasry/models/subset/pool.hpp>
#include <lasry/models/subset/problem.hpp>
#include <lasry/models/subset/proof.hpp>

namespace lasry::detail {

/// Finds the best subset for one weighting of the rows. Each size starts from the one before.
/// On wide data it searches a pool of the most promising units, and renews the pool while that helps.
template <Real S>
class SubsetSolver {
 public:
  SubsetSolver(SubsetProblem<S>& problem, const Vector<S>& weights, bool prove)
      : problem_(problem),
        prove_(prove),
        options_(problem.options),
        design_(problem.X, weights, options_.intercept),
        offset_(options_.intercept && options_.loss == Loss::least_squares ? weighted_mean(problem.y, weights)
                                                                           : S(0)),
        regression_{problem.y.array() - offset_, weights, options_.loss, options_.nonnegative,
                    static_cast<S>(options_.ridge)},
        fit_(regression_.refit(design_.gather(columns_of({})))),
        negligible_(square(100 * epsilon<S>) * weights.dot(regression_.y.cwiseAbs2())) {}

  SubsetResult<S> solve(Index k) {
    k_ = k;
    capacity_ = smaller(k, size_of(problem_.units)) - problem_.kept;
    deadline_ = Deadline(problem_.seconds_for_fit());
    status_ = Status::converged;
    if (capacity_ > 0) {
      renew_pool();
      // Single searches settle the pool, before all the starts are spent on it.
      while (options_.method != Method::homotopy && !pool_is_whole() && accept(search(1, Method::search)) &&
             !must_stop())
        renew_pool();
      while (accept(search(starts(), options_.method)) && !pool_is_whole() && !must_stop()) renew_pool();
      fill_up();
    }
    const Proof proof = prove_ && status_ != Status::cancelled ? prove() : Proof{};
    problem_.interruption(k, true);
    SubsetResult<S> model = result();
    model.lower_bound = clamped(proof.bound, 0, fit_.objective);
    model.proved = proof.proved;
    model.reason = status_ == Status::converged ? proof.reason : interrupted(status_).reason;
    if (model.status == Status::not_finite) model.reason = "the fit overflows";
    return model;
  }

  /// The deviance of the present model on rows with these weights.
  [[nodiscard]] S deviance_with(const Vector<S>& weights) const {
    Regression<S> other = regression_;
    other.weights = weights;
    return other.evaluate(design_.gather(columns_of(chosen_)), fit_.coefficients).deviance;
  }

 private:
  struct Proof {
    /// No objective is lower.
    S bound = 0;
    bool proved = false;
    std::string_view reason = "every search has ended";
  };

  /// For each unit: about what it would add to the fit, and the share of it that the chosen ones span.
  struct Promise {
    Vector<S> gains;
    Vector<S> overlaps;
  };

  [[nodiscard]] bool pool_is_whole() const {
    return size_of(pooled_) == size_of(problem_.units) - problem_.kept;
  }

  [[nodiscard]] Index starts() const {
    if (options_.starts == unlimited) return unlimited;
    return static_cast<Index>(std::ceil(share_of_starts_ * static_cast<double>(options_.starts)));
  }

  bool must_stop() {
    if (const std::optional<Status> reason = problem_.interruption(k_)) status_ = *reason;
    if (status_ == Status::converged && deadline_.passed()) status_ = Status::time_limit;
    return status_ != Status::converged;
  }

  [[nodiscard]] std::vector<Index> columns_of(const std::vector<Index>& chosen) const {
    std::vector<Index> columns;
    for (const std::vector<Index>& units : {all_indices(problem_.kept), chosen}) {
      for (const Index unit : units) {
        columns.insert(columns.end(), at(problem_.units, unit).begin(), at(problem_.units, unit).end());
      }
    }
    return columns;
  }

  /// From the problem's numbers to the pool's.
  [[nodiscard]] std::vector<Index> local(std::vector<Index> units) const {
    for (Index& unit : units) {
      unit = pool_.fixed + (std::lower_bound(pooled_.begin(), pooled_.end(), unit) - pooled_.begin());
    }
    return units;
  }

  bool accept(std::vector<Index> units) {
    for (Index& unit : units) unit = at(pooled_, unit - pool_.fixed);
    return adopt(std::move(units));
  }

  bool adopt(std::vector<Index> units) {
    std::sort(units.begin(), units.end());
    Fit<S> fit = regression_.refit(design_.gather(columns_of(units)));
    if (!(fit.objective < fit_.objective * (1 - 100 * epsilon<S>)-negligible_)) return false;
    // A unit whose coefficients are all zero is no use, and leaves.
    Index place = 1 + size_of(columns_of({}));
    chosen_.clear();
    for (const Index unit : units) {
      const Index width = size_of(at(problem_.units, unit));
      if (!fit.coefficients.segment(std::exchange(place, place + width), width).isZero(0)) {
        chosen_.push_back(unit);
      }
    }
    fit_ = chosen_.size() == units.size() ? std::move(fit)
                                          : regression_.refit(design_.gather(columns_of(chosen_)));
    return true;
  }

  Proof prove() {
    const Index size = size_of(problem_.units);
    if (capacity_ == 0) return {fit_.objective, true, "no column is left to choose"};
    if (fit_.objective <= negligible_) return {0, true, "the fit is exact to rounding"};
    static_assert(QuadraticModel<S>::most_dense == 4096);
    if (size > QuadraticModel<S>::most_dense)
      return {0, false, "not proved, as a proof takes at most 4096 columns"};
    std::vector<Index> candidates = all_indices(size);
    candidates.erase(candidates.begin(), candidates.begin() + problem_.kept);
    Vector<S> x0 = Vector<S>::Zero(size);
    x0.head(problem_.kept) = fit_.coefficients.segment(1, problem_.kept);
    for (Index i = 0; i < size_of(chosen_); ++i) x0(at(chosen_, i)) = fit_.coefficients(1 + problem_.kept + i);
    const auto report = [this](const GlobalProgress& now) {
      return !problem_.interruption(k_, false, 2 * now.objective, 2 * now.lower_bound);
    };
    const GlobalResult<S> proof = prove_subset<S>(
        design_.gather(columns_of(candidates)).rightCols(size), regression_, problem_.kept, capacity_, x0,
        {.time_limit = deadline_.remaining(), .threads = options_.threads, .callback = report, .starts = 0});
    std::erase_if(candidates, [&](Index unit) { return proof.x(unit) == 0; });
    adopt(std::move(candidates));
    status_ = Status::converged;
    if (proof.status == Status::time_limit) status_ = proof.status;
    if (!proof.proved) must_stop();
    return {2 * proof.lower_bound, proof.proved, proof.reason};
  }

  /// For one column under least squares the gain is exact, and no swap with that column gains more.
  [[nodiscard]] Promise promise() const {
    const Vector<S> roots = regression_.weights.cwiseSqrt();
    Matrix<S> basis = roots.asDiagonal() * design_.gather(columns_of(chosen_));
    orthonormalise(basis);
    // The centred columns are orthogonal to the intercept, so the residual can take its place.
    basis.col(0) = roots.cwiseProduct(fit_.residual);
    Matrix<S> products = design_.transpose_times(roots.asDiagonal() * basis);
    if (options_.nonnegative) products.col(0) = products.col(0).cwiseMax(S(0));
    const S whole = regression_.weights.sum();
    const Vector<S> slack = (whole * (1 + 1e4 * epsilon<S>)+regression_.ridge -
                             products.rightCols(basis.cols() - 1).rowwise().squaredNorm().array())
                                .abs();
    Vector<S> gains = Vector<S>::Zero(size_of(problem_.units));
    Vector<S> overlaps = gains;
    for (Index unit = problem_.kept; unit < gains.size(); ++unit) {
      for (const Index j : at(problem_.units, unit)) {
        gains(unit) += square(products(j, 0)) / (slack(j) + smallest_normal<S>);
        overlaps(unit) = larger(overlaps(unit), 1 - slack(j) / whole);
      }
    }
    return {std::move(gains), std::move(overlaps)};
  }

  /// About the least that the fit would lose with any one of its chosen units.
  [[nodiscard]] S least_loss() const {
    const Matrix<S> used = regression_.weights.cwiseProduct(fit_.variance).cwiseSqrt().asDiagonal() *
                           design_.gather(columns_of(chosen_));
    const Matrix<S> gram = gram_of<S>(used);
    const Matrix<S> cross = gram * fit_.coefficients;
    SwapTableau<S> tableau(gram);
    tableau.reset(cross);
    for (Index column = options_.intercept ? 0 : 1; column < gram.cols(); ++column) {
      if (!tableau.add(column)) return 0;
    }
    S least = infinity<S>;
    for (Index slot = tableau.size() - (gram.cols() - 1 - size_of(columns_of({}))); slot < tableau.size();
         ++slot)
      least = smaller(least, tableau.loss_of_dropping(slot));
    return least;
  }

  /// A unit is a rival of the chosen ones if it would add much, or is so like them that it could replace one.
  /// If the pool has room for all rivals, they go first, and it returns a smaller size.
  Index keep_to_rivals(Index room, const Vector<S>& overlaps, Vector<S>& gains) {
    // Noise stays below this share of a true unit's worth, at 10 dB and 10,000 columns.
    constexpr S least_share = S(0.02);
    constexpr S least_overlap = S(0.5);
    const Eigen::ArrayX<bool> is_rival =
        gains.array() >= least_share * least_loss() || overlaps.array() >= least_overlap;
    const Index count = larger(is_rival.count(), capacity_ + 16);
    if (count >= room) return room;
    for (Index unit = 0; unit < gains.size(); ++unit) gains(unit) = is_rival(unit) ? infinity<S> : gains(unit);
    share_of_starts_ = static_cast<double>(count) / static_cast<double>(room);
    return count;
  }

  void renew_pool() {
    const Index free_units = size_of(problem_.units) - problem_.kept;
    const Index affordable = (Index{1} << 24) / problem_.X.rows() * size_of(problem_.units) / problem_.X.cols();
    // The pool's products cannot be interrupted. At this many multiplications a second they take a part of the
    // time.
    constexpr double slow_pace = 1e9;
    const double in_time =
        std::sqrt(slow_pace * larger(deadline_.remaining(), 0) / static_cast<double>(problem_.X.rows()));
    const Index usual = clamped<Index>(affordable, 4 * capacity_ + 16, larger<Index>(400, 20 * capacity_));
    Index count = smaller(
        free_units, larger(capacity_ + 16, static_cast<Index>(smaller(static_cast<double>(usual), in_time))));
    share_of_starts_ = 1;
    if (count == free_units && pool_is_whole()) return;
    pooled_ = all_indices(size_of(problem_.units));
    pooled_.erase(pooled_.begin(), pooled_.begin() + problem_.kept);
    if (count < free_units) {
      Promise promised = promise();
      Vector<S>& gains = promised.gains;
      for (const Index unit : chosen_) gains(unit) = infinity<S>;
      if (size_of(chosen_) == capacity_) count = keep_to_rivals(count, promised.overlaps, gains);
      std::stable_sort(pooled_.begin(), pooled_.end(), [&](Index a, Index b) { return gains(a) > gains(b); });
      pooled_.resize(static_cast<std::size_t>(count));
      std::sort(pooled_.begin(), pooled_.end());
    }
    pool_ = {design_.gather(columns_of(pooled_)), {0, 1}, 1 + problem_.kept};
    for (const std::vector<Index>& units : {all_indices(problem_.kept), pooled_}) {
      for (const Index unit : units) {
        pool_.first.push_back(pool_.first.back() + size_of(at(problem_.units, unit)));
      }
    }
    if (options_.loss == Loss::least_squares) pool_.form_products(regression_);
  }

  std::vector<Index> search(Index starts, Method method) {
    // The model refits what is chosen, so the solver's own finish need only tell supports apart.
    const MinimizeOptions effort{.starts = starts,
                                 .time_limit = deadline_.remaining() * (prove_ ? share_before_proof : 1),
                                 .seed = random_.bits(),
                                 .tolerance = 1e-4,
                                 .max_refinements = method == Method::homotopy ? 20 : 0,
                                 .callback = [this](const Progress&) { return !must_stop(); },
                                 .parts = parts_of(method)};
    std::vector<Index> chosen =
        choose_units<S>(pool_, regression_, capacity_, pool_.spread(local(chosen_), fit_.coefficients), effort);
    must_stop();
    return chosen;
  }

  // Products of columns cannot resolve a gain below rounding, but the residual itself can.
  void fill_up() {
    while (size_of(chosen_) < capacity_ && !fit_.separable && !must_stop()) {
      Vector<S> gains = promise().gains;
      for (const Index unit : chosen_) gains(unit) = 0;
      std::vector<Index> units = chosen_;
      if (!(gains.maxCoeff(&units.emplace_back()) > 0) || !adopt(std::move(units))) return;
    }
  }

  [[nodiscard]] SubsetResult<S> result() const {
    const Index used = problem_.kept + size_of(chosen_);
    SubsetResult<S> model{.support = columns_of(chosen_),
                          .coefficients = Vector<S>::Zero(problem_.X.cols()),
                          .intercept = offset_ + fit_.coefficients(0),
                          .rss = regression_.weights.dot(fit_.residual.cwiseAbs2()),
                          .deviance = fit_.deviance,
                          .k = used,
                          .capped = used < k_ && status_ == Status::converged,
                          .separable = fit_.separable,
                          .loss = options_.loss,
                          .status = std::isfinite(fit_.objective) ? status_ : Status::not_finite};
    for (Index i = 0; i < size_of(model.support); ++i) {
      const Index j = at(model.support, i);
      model.coefficients(j) = fit_.coefficients(i + 1) * design_.factor(j);
      model.intercept -= model.coefficients(j) * design_.mean(j);
    }
    std::sort(model.support.begin(), model.support.end());
    return model;
  }

  SubsetProblem<S>& problem_;
  bool prove_;
  const SubsetOptions& options_;
  Design<S> design_;
  S offset_;
  Regression<S> regression_;
  // The best so far, without the kept units.
  std::vector<Index> chosen_;
  Fit<S> fit_;
  S negligible_;
  Random random_{options_.seed};
  std::vector<Index> pooled_;
  Pool<S> pool_;
  // Where few units come near the chosen ones, the pool is smaller, and gets fewer starts.
  double share_of_starts_ = 1;

  Index k_ = 0;
  Index capacity_ = 0;
  Deadline deadline_;
  Status status_ = Status::converged;
};

}  // namespace lasry::detail
