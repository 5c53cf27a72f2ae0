#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/core/random.hpp>
#include <lasry/models/qubo/forms.hpp>

namespace bench {

/// Simulated annealing on spins. It keeps each spin's field, so a rejected flip costs one comparison.
class Annealer {
 public:
  struct Setting {
    /// The first and last temperature, as shares of a typical field.
    double hot;
    double cold;
    /// The time is split into so many runs.
    int runs;
  };

  /// It minimises sign times the problem's value.
  Annealer(const lasry::Ising<double>& problem, double sign)
      : problem_(problem), sign_(sign), thresholds_(1 << 16) {
    const Eigen::SparseMatrix<double> mirrored = problem.couplings.transpose();
    couplings_ = (sign * (problem.couplings + mirrored)).cast<float>();
    couplings_.prune([](lasry::Index i, lasry::Index j, float) { return i != j; });
    typical_ = std::sqrt(couplings_.squaredNorm() / static_cast<double>(couplings_.rows()));
    thresholds_.conservativeResize(thresholds_.size() + couplings_.rows());
    for (float& threshold : thresholds_) threshold = static_cast<float>(-std::log1p(-random_.uniform()));
  }

  double solve(double seconds, const Setting& setting) {
    double best = lasry::no_limit;
    for (int run = 0; run < setting.runs; ++run) {
      const lasry::detail::Deadline clock;
      spins_ = random_.normal_vector<float>(couplings_.rows()).cwiseSign();
      fields_ = couplings_ * spins_ + (sign_ * problem_.fields).cast<float>();
      for (double done = 0; done < 1;) {
        sweep(static_cast<float>(typical_ * (setting.hot + done * (setting.cold - setting.hot))));
        done = clock.elapsed() * setting.runs / seconds;
      }
      for (int descent = 0; descent < 10; ++descent) sweep(1e-9F);
      best = std::min(best, sign_ * problem_.value(spins_.cast<int>()));
    }
    return sign_ * best;
  }

 private:
  // Metropolis's rule, with exponential draws taken from a table at a random offset.
  void sweep(float temperature) {
    const float* thresholds = thresholds_.data() + random_.below(1 << 16);
    for (lasry::Index i = 0; i < spins_.size(); ++i) {
      if (-2 * spins_(i) * fields_(i) > temperature * thresholds[i]) continue;
      const float change = 2 * (spins_(i) = -spins_(i));
      for (Eigen::SparseMatrix<float>::InnerIterator edge(couplings_, i); edge; ++edge) {
        fields_(edge.row()) += change * edge.value();
      }
    }
  }

  const lasry::Ising<double>& problem_;
  double sign_;
  Eigen::SparseMatrix<float> couplings_;
  double typical_;
  lasry::Random random_{1};
  Eigen::VectorXf thresholds_, spins_, fields_;
};

}  // namespace bench
