#pragma once

#include <lasry/core/pack_of.hpp>
#include <lasry/solvers/heuristics/heuristic.hpp>
#include <mutex>

namespace lasry::detail {

/// Simulated bifurcation for a quadratic g on an even grid, by heavy-ball steps with inelastic bounds:
///
///     x ← clamp(x + momentum·v − step·(∇g(x) + shift·(x − centre)) + noise),
///
/// while the shift that makes g convex fades. For a convex g, x is instead pushed away from the middle of each
/// cell, more and more. Eight runs share each pass over the Hessian, one in each lane of a float vector,
/// if they fit in the cache.
/// Variables are measured so that the grid's values are odd numbers.
template <Real S>
class Bifurcation : public HeuristicOf<S, Bifurcation<S>, Part::bifurcation> {
 public:
  static bool suits(const Model<S>& model) {
    // Float keeps a few digits within a cell up to here.
    constexpr S most_cells = 1024;
    const Variables<S>& variables = model.variables;
    if (!model.quadratic || model.hessian.is_implicit() || !variables.all_even) return false;
    for (Index i = 0; i < variables.spacing.size(); ++i) {
      if (!(variables.high(i) - variables.low(i) <= most_cells * variables.spacing(i))) return false;
    }
    return true;
  }

  explicit Bifurcation(const Model<S>& model)
      : shared_(std::make_shared<Shared>()),
        lanes_(model.start.size() <= cached_rows || model.hessian.is_dense() ? most_lanes : 1),
        bias_(filled<float>(model.start.size())),
        positions_(filled<Row>((model.start.size() * lanes_ + most_lanes - 1) / most_lanes)),
        velocities_(positions_),
        noise_(filled<Row>(noise_rows(model.start.size()))),
        point_(model.start.size()) {}

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    const Index size = point_.size();
    // Under a short time limit another part may be all that runs.
    std::call_once(shared_->once, [&] { shared_->couplings.emplace(start.model); });
    const Couplings& couplings = *shared_->couplings;
    Vector<S>& gradient = found.relaxed_x;
    for (Index i = 0; i < size; ++i) point_(i) = origin_of(start.model.variables, i);
    // On signs that is often the start.
    point_ == start.model.start ? void(gradient = start.model.first_gradient)
                                : void(start.problem.smooth(point_, gradient));
    for (Index i = 0; i < size; ++i) at(bias_, i) = static_cast<float>(gradient(i) * couplings.per_gradient(i));
    gradient = start.model.start;
    for (Row& kick : noise_) {
      for (float& entry : kick.entries) entry = static_cast<float>(start.random.uniform(-1, 1));
    }
    for (Index i = 0; i < size; ++i) {
      const Row& kick = at(noise_, start.random.below(size_of(noise_)));
      for (Index lane = 0; lane < lanes_; ++lane)
        floats(positions_)[i * lanes_ + lane] =
            couplings.node(i).centre + first_spread * at(kick.entries, lane);
    }
    std::fill(velocities_.begin(), velocities_.end(), Row{});
    const Index steps =
        follow(start, found, static_cast<Index>(start.effort * static_cast<double>(steps_of(start.turn))));
    for (Index lane = 1; lane < lanes_ && steps > 0 && !start.monitor.stages_end().passed(); ++lane)
      offer(start, found, lane);
    return {.operations = steps * (start.model.hessian.stored() + lanes_ * size) / 3};
  }

 private:
  static constexpr int most_lanes = 8;
  // Eight lanes of so many variables take 4 MB. Beyond that a step of one lane is several times as quick, and
  // all lanes would end equally well.
  static constexpr Index cached_rows = Index{1} << 17;

  /// Floats within one line of the cache.
  struct alignas(most_lanes * sizeof(float)) Row {
    std::array<float, most_lanes> entries;
  };

  static float* floats(std::vector<Row>& rows) { return reinterpret_cast<float*>(rows.data()); }

  /// x = origin + spacing·position/2.
  static S origin_of(const Variables<S>& variables, Index i) {
    return variables.low(i) + (std::floor(cells_of(variables, i) / 2) + S(0.5)) * variables.spacing(i);
  }
  static S cells_of(const Variables<S>& variables, Index i) {
    return std::round((variables.high(i) - variables.low(i)) / variables.spacing(i));
  }

  struct Dynamics {
    float momentum;
    float step;
    /// The first size of the random kicks. It fades along the path.
    float heat;
  };

  // Long steps suit weights of mixed sign. Every third start is damped, for constraints as penalties.
  static constexpr Dynamics lively{0.99F, 1.35F, 0.07F};
  static constexpr Dynamics damped{0.9F, 0.7F, 0.15F};
  // A convex g is scaled to a unit diagonal, where a step of 1 minimises each entry in turn.
  static constexpr Dynamics relaxing{0.5F, 1.F, 0.1F};
  // As shares of that diagonal. Below them nothing is decided, and above them everything.
  static constexpr Range concavities{0.02, 0.5};
  // Rows of unit norm give a random graph eigenvalues down to −2, so this is just short of convex.
  static constexpr float first_shift = 1.7F;
  static constexpr float first_spread = 0.1F;
  // A path that would overrun the time limit is hurried, so that it ends with this share of the time.
  static constexpr double share_of_time = 0.9;
  static constexpr Index least_stages = 3;
  // The candidate at its end costs as much as a few steps.
  static constexpr Index least_steps_in_stage = 8;
  // A stage is at most a few hundredths of a second of work, so that the callback is heard.
  static constexpr Index work_of_stage = Index{1} << 25;

  /// A variable's own coefficients, divided by its scale.
  struct Node {
    float curvature;
    float shift;
    float centre;
    float half_range;
  };

  /// The Hessian without its diagonal, each row divided by a scale: a hub and a leaf decide at the same time.
  struct Couplings {
    explicit Couplings(const Model<S>& model)
        : convex(model.scaling.shift == 0 && model.hessian.diagonal().minCoeff() > 0),
          per_gradient(model.start.size()),
          pattern(model.hessian.is_dense() ? nullptr : &model.hessian.sparse()) {
      const Variables<S>& variables = model.variables;
      const auto unit = [&](Index i) { return variables.spacing(i) / 2; };
      make_room(nodes, per_gradient.size());
      weights.resize(model.hessian.stored());
      const bool is_even = variables.spacing.minCoeff() == variables.spacing.maxCoeff();
      float* weight = weights.data();
      for (Index i = 0; i < per_gradient.size(); ++i) {
        const S cells = cells_of(variables, i);
        two_valued = two_valued && cells == 1;
        // The diagonal is constant on two values, so an indefinite g can do without it.
        const S diagonal = convex || cells > 1 ? model.hessian.diagonal()(i) * unit(i) : 0;
        Wide<S> squares = 0;
        model.hessian.for_each_in_column(i, [&](Index j, S value) {
          if (j != i) squares += square<Wide<S>>(value * unit(is_even ? i : j));
        });
        const auto norm = static_cast<S>(std::sqrt(squares));
        const S scale = convex ? diagonal : (norm + std::abs(diagonal) > 0 ? norm + std::abs(diagonal) : S(1));
        per_gradient(i) = 1 / scale;
        model.hessian.for_each_in_column(i, [&, inverse = 1 / scale](Index j, S value) {
          *weight++ = j == i ? 0.F : static_cast<float>(value * unit(is_even ? i : j) * inverse);
        });
        nodes.push_back({static_cast<float>(diagonal / scale),
                         static_cast<float>(convex ? 0 : (first_shift * norm - smaller(diagonal, 0)) / scale),
                         static_cast<float>((model.centre(i) - origin_of(variables, i)) / unit(i)),
                         static_cast<float>(cells)});
      }
    }

    [[nodiscard]] const Node& node(Index i) const { return at(nodes, i); }

    bool convex;
    bool two_valued = true;
    Vector<S> per_gradient;
    Vector<Deferred<float, S>> weights;
    /// Null for a dense Hessian.
    const Eigen::SparseMatrix<S>* pattern;
    std::vector<Node> nodes;
  };

  struct Shared {
    std::once_flag once;
    std::optional<const Couplings> couplings;
  };

  /// Where the path is: shares of each node's shift and curvature.
  struct Place {
    float shift;
    float ridge;
    float concavity;
    float heat;
  };

  // Kicks are drawn from a table, which need only be long beside a node's neighbourhood.
  static Index noise_rows(Index size) { return size < 64 ? 32 : 512; }

  /// Each start is twice as long as the last, up to where more starts beat longer ones. On a large problem
  /// all short paths end about equally well, so none is made.
  [[nodiscard]] Index steps_of(Index turn) const {
    const Index size = point_.size();
    return smaller(larger(Index{25} << smaller<Index>(turn, 10), size / 500),
                   clamped<Index>(4 * size, 400, 20000));
  }

  [[nodiscard]] Place place_at(float along, const Dynamics& dynamics) const {
    const float left = 1 - along;
    if (!shared_->couplings->convex) return {left, 0, along * along, dynamics.heat * left};
    const auto concavity =
        static_cast<float>(concavities.low * std::pow(concavities.high / concavities.low, along));
    return {0, static_cast<float>(concavities.low) * left, concavity, dynamics.heat * left};
  }

  const Candidate<S>& offer(const Start<S>& start, Candidates<S>& found, Index lane) {
    const Variables<S>& variables = start.model.variables;
    for (Index i = 0; i < point_.size(); ++i) {
      point_(i) = origin_of(variables, i) + variables.spacing(i) / 2 * floats(positions_)[i * lanes_ + lane];
    }
    if (found.offer(Part::bifurcation, point_)) found.relaxed_x = point_;
    return found.latest;
  }

  /// Returns the steps taken.
  Index follow(const Start<S>& start, Candidates<S>& found, Index steps) {
    const Dynamics& dynamics = shared_->couplings->convex ? relaxing : (start.turn % 3 == 1 ? damped : lively);
    const Deadline budget(share_of_time * start.monitor.stages_end().remaining());
    const double seconds = budget.remaining();
    const Index stages =
        clamped<Index>(steps * (shared_->couplings->weights.size() + lanes_ * point_.size()) / work_of_stage,
                       least_stages, Outcome<S>::usual_stages);
    Index step = 0;
    double along = 0;
    for (Index stage = 1; along < 1 && start.monitor.may_begin_stage(); ++stage) {
      const Index first = step;
      Place place = place_at(static_cast<float>(along), dynamics);
      const double end = static_cast<double>(stage) / static_cast<double>(stages);
      while (along < 1 && (along < end || step < first + least_steps_in_stage) && !start.monitor.must_stop()) {
        place = place_at(static_cast<float>(along), dynamics);
        const std::uint64_t state = start.random.bits();
        lanes_ == 1 ? sweep<1>(dynamics, place, state) : sweep<most_lanes>(dynamics, place, state);
        along = larger(static_cast<double>(++step) / static_cast<double>(larger<Index>(steps, 1)),
                       seconds == no_limit ? 0 : budget.elapsed() / seconds);
      }
      const Scaling<S>& scaling = start.model.scaling;
      const double concavity = larger(place.concavity, epsilon<float>) * scaling.curvature;
      const S objective = offer(start, found, 0).objective;
      start.monitor.end_stage(
          {.stage = {.smoothing = Smoothing::from_mu_and_gap(1 / concavity, epsilon<S> / concavity),
                     .max_iterations = step - first,
                     .shift = place.shift * scaling.shift},
           .status = Status::iteration_limit,
           .iterations = step - first,
           .evaluations = 1,
           .objective = static_cast<double>(objective),
           .size = static_cast<double>(distance_between(found.latest.x, start.model.centre)),
           .distance = static_cast<double>(distance_between(found.latest.x, point_))});
    }
    return step;
  }

  template <int Lanes, class Neighbour>
  EIGEN_ALWAYS_INLINE static PackOf<float, Lanes> field(const float* position, const float* weights,
                                                        Index entry, Index end, const Neighbour& neighbour) {
    const auto term = [&](Index k) {
      return PackOf<float, Lanes>::load(position + Lanes * neighbour(k)) * weights[k];
    };
    // Separate sums hide the latency of an addition.
    std::array<PackOf<float, Lanes>, 4> sums;
    for (; entry + 3 < end; entry += 4) {
      sums[0] += term(entry), sums[1] += term(entry + 1), sums[2] += term(entry + 2),
          sums[3] += term(entry + 3);
    }
    for (; entry < end; ++entry) sums[0] += term(entry);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  template <int Lanes>
  void sweep(const Dynamics dynamics, const Place place, std::uint64_t state) {
    using All = PackOf<float, Lanes>;
    const Couplings& couplings = *shared_->couplings;
    const Index size = point_.size();
    const float* weights = couplings.weights.data();
    const int* starts = couplings.pattern != nullptr ? couplings.pattern->outerIndexPtr() : nullptr;
    const int* neighbours = couplings.pattern != nullptr ? couplings.pattern->innerIndexPtr() : nullptr;
    const std::uint64_t mask = noise_.size() - 1;
    // A store to a register's worth of floats may alias anything, so these would be read again and again.
    float* position = floats(positions_);
    float* velocity = floats(velocities_);
    const Row* noise = noise_.data();
    const bool two_valued = couplings.two_valued;
    for (Index i = 0; i < size; ++i) {
      const Node node = couplings.node(i);
      const All here = All::load(position + Lanes * i);
      const float shift = node.shift * place.shift + place.ridge;
      const All force =
          here * (node.curvature + shift) + (at(bias_, i) - shift * node.centre) +
          (starts == nullptr ? field<Lanes>(position, weights + i * size, 0, size, [](Index k) { return k; })
                             : field<Lanes>(position, weights, starts[i], starts[i + 1],
                                            [=](Index k) { return Index{neighbours[k]}; }));
      state = state * 6364136223846793005U + 1442695040888963407U;
      const All kick = All::load(noise[(state >> 55U) & mask].entries.data()) * place.heat;
      All next = here + All::load(velocity + Lanes * i) * dynamics.momentum - force * dynamics.step + kick;
      // The prox of the hull stretches each cell from its middle, up to the values at its ends.
      const float stretch =
          1 / (1 - smaller(dynamics.step * place.concavity * larger(node.curvature, 0), 0.9F));
      if (two_valued) {
        next = clamped(next * stretch, -1, 1);
      } else {
        const All middle = rounded(next * 0.5F) * 2.F;
        next = clamped(middle + clamped((next - middle) * stretch, -1, 1), node.centre - node.half_range,
                       node.centre + node.half_range);
      }
      next.store(position + Lanes * i);
      (next - here).store(velocity + Lanes * i);
    }
  }

  std::shared_ptr<Shared> shared_;
  Index lanes_;
  std::vector<float> bias_;
  // The lanes of each variable in turn.
  std::vector<Row> positions_;
  std::vector<Row> velocities_;
  std::vector<Row> noise_;
  Vector<S> point_;
};

}  // namespace lasry::detail
