#pragma once

#include <array>
#include <lasry/core/random.hpp>
#include <lasry/models/qubo/spin_graph.hpp>

namespace lasry::detail {

/// The homotopy on a spin graph, for several starts at once: one in each lane of a float vector.
/// Each lane follows ½xᵀWx + Σ scaleᵢ·shift·xᵢ²/2 in the box as the shift fades, which is Binary's
/// envelope with rigid walls. Heavy-ball steps need no line search, so the lanes never part ways and
/// one pass over the edges serves them all.
template <Real S>
class LaneHomotopy {
 public:
  static constexpr Index lanes = 8;

  struct Dynamics {
    float momentum;
    float step;
    /// The first size of the random kicks. It fades with the shift.
    float heat;
  };

  explicit LaneHomotopy(const SpinGraph<S>& graph) : graph_(graph), weights_(graph.entries()) {
    // Each row is divided by its norm, so that a hub and a leaf decide at the same time.
    for (Index node = 0; node < graph.size(); ++node) {
      const auto row = graph.weights_of(node);
      weights_.segment(graph.first(node), row.size()) = (row / safe_norm(row)).template cast<float>();
    }
  }

  /// `progress(step)` says how far along the path each step lies, from 0; the path ends at 1.
  template <class Progress>
  std::array<Spins, lanes> run(const Dynamics& dynamics, Random& random, const Progress& progress) const {
    const Index size = graph_.size();
    Vector<float> noise(noise_rows * lanes);
    for (float& entry : noise) entry = static_cast<float>(random.uniform(-1, 1));
    Vector<float> x(size * lanes);
    for (Index node = 0; node < size; ++node) {
      x.segment<lanes>(node * lanes) = noise.segment<lanes>(random.below(noise_rows) * lanes) / 10;
    }
    Vector<float> velocity = Vector<float>::Zero(x.size());
    for (Index step = 0;; ++step) {
      const auto left = static_cast<float>(1 - progress(step));
      if (left <= 0) break;
      sweep(x.data(), velocity.data(), noise.data(), dynamics, left, random.bits());
    }
    std::array<Spins, lanes> states;
    for (Spins& state : states) state.resize(static_cast<std::size_t>(size));
    for (Index i = 0; i < x.size(); ++i) at(at(states, i % lanes), i / lanes) = x(i) < 0 ? -1 : 1;
    return states;
  }

 private:
  // Where a register is wider than the lanes, Eigen's fixed-size arrays pick a narrower one.
  using Lanes = Eigen::Array<float, lanes, 1>;
  static constexpr Index noise_rows = 512;
  // Rows of unit norm give a random graph eigenvalues down to −2, so this is just short of convex.
  static constexpr float first_shift = 1.7F;

  void sweep(float* x, float* velocity, const float* noise, const Dynamics dynamics, float left,
             std::uint64_t state) const {
    const auto row = [](const float* base, Index index) {
      return Eigen::Map<const Lanes>(base + index * lanes);
    };
    const float* weights = weights_.data();
    const int* neighbours = graph_.neighbours();
    for (Index node = 0; node < graph_.size(); ++node) {
      const Lanes here = row(x, node);
      Lanes even = here * (first_shift * left);
      Lanes odd = Lanes::Zero();
      Index entry = graph_.first(node);
      const Index end = graph_.first(node + 1);
      for (; entry + 1 < end; entry += 2) {
        even += row(x, neighbours[entry]) * weights[entry];
        odd += row(x, neighbours[entry + 1]) * weights[entry + 1];
      }
      if (entry < end) even += row(x, neighbours[entry]) * weights[entry];
      state = state * 6364136223846793005U + 1442695040888963407U;
      const Lanes kick = row(noise, static_cast<Index>(state >> 55U)) * (dynamics.heat * left);
      const Lanes free = here + row(velocity, node) * dynamics.momentum - (even + odd) * dynamics.step + kick;
      const Lanes next = free.cwiseMax(-1.F).cwiseMin(1.F);
      Eigen::Map<Lanes>(x + node * lanes) = next;
      Eigen::Map<Lanes>(velocity + node * lanes) = next - here;
    }
  }

  const SpinGraph<S>& graph_;
  Vector<float> weights_;
};

}  // namespace lasry::detail
