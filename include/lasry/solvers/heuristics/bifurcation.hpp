#pragma once

#include <lasry/core/pack_of.hpp>
#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// Simulated bifurcation for a quadratic g on an even grid, by heavy-ball steps with inelastic bounds:
///
///     x ← clamp(x + momentum·v − step·(∇g(x) + shift·(x − centre)) + noise),
///
/// while the shift that makes g convex fades. For a convex g, x is instead pushed away from the middle of each
/// cell, more and more. Eight runs share each pass over the Hessian, one in each lane of a float vector.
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
      : shared_(std::make_shared<const Layout>(model)),
        bias_(filled<float>(model.start.size())),
        position_(filled<Row>(model.start.size())),
        velocity_(position_),
        noise_(filled<Row>(noise_rows(model.start.size()))),
        point_(model.start.size()) {}

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    const Index size = point_.size();
    const Layout& layout = *shared_;
    Vector<S>& gradient = found.relaxed_x;
    start.problem.smooth(layout.origin, gradient);
    for (Index i = 0; i < size; ++i) at(bias_, i) = static_cast<float>(gradient(i) * layout.per_gradient(i));
    gradient = start.model.start;
    for (Row& kick : noise_) {
      for (float& entry : kick.entries) entry = static_cast<float>(start.random.uniform(-1, 1));
    }
    for (Index i = 0; i < size; ++i) {
      at(position_, i) =
          layout.node(i).centre + first_spread * *at(noise_, start.random.below(size_of(noise_)));
      at(velocity_, i) = Row{};
    }
    const Index steps =
        follow(start, found, static_cast<Index>(start.effort * static_cast<double>(steps_of(start.turn))));
    for (Index lane = 1; lane < lanes && steps > 0 && !start.monitor.stages_end().passed(); ++lane)
      offer(found, lane);
    return {.operations = steps * (start.model.hessian.stored() + lanes * size) / 3};
  }

 private:
  static constexpr int lanes = 8;
  using Eight = PackOf<float, lanes>;

  /// A variable on all paths, within one line of the cache.
  struct alignas(lanes * sizeof(float)) Row {
    Eight operator*() const { return Eight::load(entries.data()); }
    Row& operator=(Eight values) { return values.store(entries.data()), *this; }

    std::array<float, lanes> entries;
  };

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
  struct Layout {
    explicit Layout(const Model<S>& model)
        : convex(model.scaling.shift == 0 && model.hessian.diagonal().minCoeff() > 0),
          unit(model.variables.spacing / S(2)),
          origin(unit.size()),
          per_gradient(unit.size()),
          pattern(model.hessian.is_dense() ? nullptr : &model.hessian.sparse()) {
      const Variables<S>& variables = model.variables;
      make_room(nodes, unit.size());
      make_room(weights, model.hessian.stored());
      for (Index i = 0; i < unit.size(); ++i) {
        const S cells = std::round((variables.high(i) - variables.low(i)) / variables.spacing(i));
        origin(i) = variables.low(i) + (2 * std::floor(cells / 2) + 1) * unit(i);
        two_valued = two_valued && cells == 1;
        // The diagonal is constant on two values, so an indefinite g can do without it.
        const S diagonal = convex || cells > 1 ? model.hessian.diagonal()(i) * unit(i) : 0;
        Wide<S> squares = 0;
        model.hessian.for_each_in_column(i, [&](Index j, S value) {
          if (j != i) squares += square<Wide<S>>(value * unit(j));
        });
        const auto norm = static_cast<S>(std::sqrt(squares));
        const S scale = convex ? diagonal : (norm + std::abs(diagonal) > 0 ? norm + std::abs(diagonal) : S(1));
        per_gradient(i) = 1 / scale;
        model.hessian.for_each_in_column(i, [&](Index j, S value) {
          weights.push_back(j == i ? 0.F : static_cast<float>(value * unit(j) / scale));
        });
        nodes.push_back({static_cast<float>(diagonal / scale),
                         static_cast<float>(convex ? 0 : (first_shift * norm - smaller(diagonal, 0)) / scale),
                         static_cast<float>((model.centre(i) - origin(i)) / unit(i)),
                         static_cast<float>(cells)});
      }
    }

    [[nodiscard]] const Node& node(Index i) const { return at(nodes, i); }

    bool convex;
    bool two_valued = true;
    /// x = origin + unit·position.
    Vector<S> unit;
    Vector<S> origin;
    Vector<S> per_gradient;
    std::vector<float> weights;
    /// Null for a dense Hessian.
    const Eigen::SparseMatrix<S>* pattern;
    std::vector<Node> nodes;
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
    if (!shared_->convex) return {left, 0, along * along, dynamics.heat * left};
    const auto concavity =
        static_cast<float>(concavities.low * std::pow(concavities.high / concavities.low, along));
    return {0, static_cast<float>(concavities.low) * left, concavity, dynamics.heat * left};
  }

  const Candidate<S>& offer(Candidates<S>& found, Index lane) {
    for (Index i = 0; i < point_.size(); ++i) {
      point_(i) = shared_->origin(i) + shared_->unit(i) * at(at(position_, i).entries, lane);
    }
    if (found.offer(Part::bifurcation, point_)) found.relaxed_x = point_;
    return found.latest;
  }

  /// Returns the steps taken.
  Index follow(const Start<S>& start, Candidates<S>& found, Index steps) {
    const Dynamics& dynamics = shared_->convex ? relaxing : (start.turn % 3 == 1 ? damped : lively);
    const Deadline budget(share_of_time * start.monitor.stages_end().remaining());
    const double seconds = budget.remaining();
    const Index stages =
        clamped<Index>(steps * (size_of(shared_->weights) + lanes * point_.size()) / work_of_stage,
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
        shared_->two_valued ? sweep<true>(dynamics, place, state) : sweep<false>(dynamics, place, state);
        along = larger(static_cast<double>(++step) / static_cast<double>(larger<Index>(steps, 1)),
                       seconds == no_limit ? 0 : budget.elapsed() / seconds);
      }
      const Scaling<S>& scaling = start.model.scaling;
      const double concavity = larger(place.concavity, epsilon<float>) * scaling.curvature;
      const S objective = offer(found, 0).objective;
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

  template <class Neighbour>
  EIGEN_ALWAYS_INLINE static Eight field(const Row* position, const float* weights, Index entry, Index end,
                                         const Neighbour& neighbour) {
    const auto term = [&](Index k) { return *position[neighbour(k)] * weights[k]; };
    // Separate sums hide the latency of an addition.
    std::array<Eight, 4> sums;
    for (; entry + 3 < end; entry += 4) {
      sums[0] += term(entry), sums[1] += term(entry + 1), sums[2] += term(entry + 2),
          sums[3] += term(entry + 3);
    }
    for (; entry < end; ++entry) sums[0] += term(entry);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  template <bool TwoValued>
  void sweep(const Dynamics dynamics, const Place place, std::uint64_t state) {
    const Layout& layout = *shared_;
    const Index size = point_.size();
    const float* weights = layout.weights.data();
    const int* starts = layout.pattern != nullptr ? layout.pattern->outerIndexPtr() : nullptr;
    const int* neighbours = layout.pattern != nullptr ? layout.pattern->innerIndexPtr() : nullptr;
    const std::uint64_t mask = noise_.size() - 1;
    // A store to a register's worth of floats may alias anything, so these would be read again and again.
    Row* position = position_.data();
    Row* velocity = velocity_.data();
    const Row* noise = noise_.data();
    for (Index i = 0; i < size; ++i) {
      const Node node = layout.node(i);
      const Eight here = *position[i];
      const float shift = node.shift * place.shift + place.ridge;
      const Eight force =
          here * (node.curvature + shift) + (at(bias_, i) - shift * node.centre) +
          (starts == nullptr ? field(position, weights + i * size, 0, size, [](Index k) { return k; })
                             : field(position, weights, starts[i], starts[i + 1],
                                     [=](Index k) { return Index{neighbours[k]}; }));
      state = state * 6364136223846793005U + 1442695040888963407U;
      const Eight kick = *noise[(state >> 55U) & mask] * place.heat;
      Eight next = here + *velocity[i] * dynamics.momentum - force * dynamics.step + kick;
      // The prox of the hull stretches each cell from its middle, up to the values at its ends.
      const float stretch =
          1 / (1 - smaller(dynamics.step * place.concavity * larger(node.curvature, 0), 0.9F));
      if constexpr (TwoValued) {
        next = clamped(next * stretch, -1, 1);
      } else {
        const Eight middle = rounded(next * 0.5F) * 2.F;
        next = clamped(middle + clamped((next - middle) * stretch, -1, 1), node.centre - node.half_range,
                       node.centre + node.half_range);
      }
      position[i] = next;
      velocity[i] = next - here;
    }
  }

  std::shared_ptr<const Layout> shared_;
  std::vector<float> bias_;
  std::vector<Row> position_;
  std::vector<Row> velocity_;
  std::vector<Row> noise_;
  Vector<S> point_;
};

}  // namespace lasry::detail
