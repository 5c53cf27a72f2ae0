#pragma once

#include <algorithm>
#include <lasry/models/qubo/flip_search.hpp>
#include <lasry/models/qubo/lane_homotopy.hpp>
#include <lasry/models/qubo/options.hpp>
#include <lasry/solvers/multi_start.hpp>

namespace lasry::detail {

/// Minimises the energy of a spin graph by starts of growing length. It breeds each start's result
/// into the best state so far.
template <Real S>
class SpinSolver {
 public:
  /// `value_of` gives the user's value of a state, and `reaches` says whether a value meets the target.
  SpinSolver(const SpinGraph<S>& graph, const QuboOptions& options, const Deadline& deadline,
             std::function<double(const Spins&)> value_of, std::function<bool(double)> reaches)
      : graph_(graph),
        options_(options),
        deadline_(deadline),
        value_of_(std::move(value_of)),
        reaches_(std::move(reaches)),
        homotopy_(graph),
        starts_(starts_wanted(options), 8,
                [this](const State* best, const State& state) { return merge(best, state); }) {}

  static Index starts_wanted(const QuboOptions& options) {
    return options.starts.value_or(options.time_limit == no_limit ? 12 : unlimited);
  }

  const Spins& solve() {
    if (graph_.entries() == 0) return best_.spins = filled<std::int8_t>(graph_.size(), 1);
    starts_.run(options_.threads,
                [this] { return [this](Index start, const State* base) { return run_start(start, base); }; });
    return best_.spins;
  }

  [[nodiscard]] Index starts() const { return starts_ended_; }

  [[nodiscard]] Status status() const {
    if (reached_) return Status::converged;
    if (cancelled_) return Status::cancelled;
    if (out_of_time_) return Status::time_limit;
    return options_.method == Method::homotopy ? Status::iteration_limit : Status::converged;
  }

 private:
  struct State {
    Spins spins;
    S energy = infinity<S>;
  };

  [[nodiscard]] State measured(Spins spins) const {
    const S energy = graph_.energy(spins);
    return {std::move(spins), energy};
  }

  State run_start(Index start, const State* base) {
    Random random(options_.seed, static_cast<std::uint64_t>(start));
    // On a large graph all short paths end about equally well, so none is made.
    const Index steps = smaller(larger(Index{25} << smaller<Index>(start, 10), graph_.size() / 500),
                                clamped<Index>(4 * graph_.size(), 400, 20000));
    const Index moves = steps * (graph_.entries() + 8 * graph_.size()) / FlipSearch<S>::cost_of_move(graph_);
    State state = options_.method == Method::search ? shaken(base, random) : follow(start, steps, random);
    if (options_.method == Method::homotopy || must_stop()) return state;
    FlipSearch<S> search(graph_, std::move(state.spins));
    search.wander(options_.method == Method::search ? 2 * moves : moves / 3, random,
                  [this] { return must_stop(); });
    return measured(search.spins());
  }

  State shaken(const State* base, Random& random) const {
    Spins spins = base != nullptr ? base->spins : filled<std::int8_t>(graph_.size(), 1);
    const double share = base != nullptr ? random.uniform(0.05, 0.35) : 0.5;
    for (std::int8_t& spin : spins) spin = static_cast<std::int8_t>(random.uniform() < share ? -spin : spin);
    return polished(std::move(spins));
  }

  [[nodiscard]] State polished(Spins spins) const {
    if (options_.method == Method::homotopy) return measured(std::move(spins));
    FlipSearch<S> search(graph_, std::move(spins));
    search.descend();
    return measured(search.spins());
  }

  State follow(Index start, Index steps, Random& random) {
    // Long steps suit weights of mixed sign. Every third start is damped, for constraints as penalties.
    using Dynamics = typename LaneHomotopy<S>::Dynamics;
    const Dynamics dynamics = start % 3 == 1 ? Dynamics{0.9F, 0.7F, 0.15F} : Dynamics{0.99F, 1.35F, 0.07F};
    // A path that would overrun the time limit is hurried, so that it still reaches its end.
    const Deadline budget(0.8 * deadline_.remaining());
    const double seconds = budget.remaining();
    auto states = homotopy_.run(dynamics, random, [&](Index step) {
      if (must_stop()) return 1.0;
      return larger(static_cast<double>(step) / static_cast<double>(steps),
                    seconds == no_limit ? 0 : budget.elapsed() / seconds);
    });
    State best = polished(std::move(states.front()));
    for (Index lane = 1; lane < size_of(states) && !must_stop(); ++lane) {
      breed(best, polished(std::move(at(states, lane))));
    }
    return best;
  }

  void breed(State& best, const State& other) const {
    Spins spins = other.energy < best.energy ? other.spins : best.spins;
    if (options_.method != Method::homotopy && !best.spins.empty() && !deadline_.passed()) {
      graph_.take_better_parts(spins, other.energy < best.energy ? best.spins : other.spins);
      State child = polished(std::move(spins));
      if (child.energy < smaller(best.energy, other.energy)) best = std::move(child);
    }
    if (other.energy < best.energy) best = other;
  }

  bool merge(const State* best_start, const State& state) {
    if (reached_) return false;
    ++starts_ended_;
    const S before = best_.energy;
    breed(best_, state);
    if (best_.spins.empty()) best_ = state;
    if (best_.energy < before && (options_.target || options_.callback)) best_value_ = value_of_(best_.spins);
    reached_ = reaches_(best_value_);
    report(true);
    if (must_stop()) starts_.stop();
    return best_start == nullptr || state.energy <= best_start->energy;
  }

  bool must_stop() {
    report(false);
    if (deadline_.passed()) out_of_time_ = true;
    return reached_ || cancelled_ || out_of_time_;
  }

  void report(bool always) {
    if (!options_.callback) return;
    const std::lock_guard lock(callback_mutex_);
    const double now = deadline_.elapsed();
    if (cancelled_ || (!always && now < last_report_ + 0.05)) return;
    last_report_ = now;
    try {
      cancelled_ = !options_.callback({best_value_, starts_ended_, now});
    } catch (...) {
      cancelled_ = true;
      throw;
    }
  }

  const SpinGraph<S>& graph_;
  const QuboOptions& options_;
  const Deadline& deadline_;
  std::function<double(const Spins&)> value_of_;
  std::function<bool(double)> reaches_;
  LaneHomotopy<S> homotopy_;
  MultiStart<State> starts_;
  State best_;
  std::atomic<double> best_value_{not_a_number<double>};
  std::atomic<Index> starts_ended_{0};
  std::atomic<bool> reached_{false};
  std::atomic<bool> cancelled_{false};
  std::atomic<bool> out_of_time_{false};
  std::mutex callback_mutex_;
  double last_report_ = 0;
};

}  // namespace lasry::detail
