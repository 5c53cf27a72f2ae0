#pragma once

#include <lasry/core/containers.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// The Lanczos process for a symmetric H: βₖ·qₖ₊₁ = H·qₖ − αₖ·qₖ − βₖ₋₁·qₖ₋₁. The extreme eigenvalues of the
/// tridiagonal T of the α and β approach those of H. Each q has entries of size one, and none is kept.
template <Real S>
class Lanczos {
 public:
  /// Up to so many steps allocate nothing.
  explicit Lanczos(Index most_steps) { make_room(rows_, most_steps); }

  /// Takes the first q, which must not be zero, and sets `previous` to zero.
  void begin(Vector<S>& q, Vector<S>& previous) {
    rows_.clear();
    q = q / (safe_norm(q) / std::sqrt(static_cast<S>(q.size())));
    previous.setZero();
  }

  /// Takes product = H·q, and moves on to the next q. False if β is at most `negligible`, which ends the
  /// process.
  bool step(Vector<S>& q, Vector<S>& previous, Vector<S>& product, double negligible) {
    const auto size = static_cast<S>(q.size());
    if (!rows_.empty()) set_sum(product, product, -static_cast<S>(rows_.back().beta), previous);
    const S alpha = product.dot(q) / size;
    set_sum(product, product, -alpha, q);
    const S beta = safe_norm(product) / std::sqrt(size);
    rows_.push_back({static_cast<double>(alpha), static_cast<double>(beta)});
    if (!(rows_.back().beta > negligible) || steps() == q.size()) return false;
    previous.swap(q);
    set_each(
        q, [beta](auto entry) { return entry / beta; }, product);
    return true;
  }

  [[nodiscard]] Index steps() const { return size_of(rows_); }
  [[nodiscard]] double lowest() const { return bracket(1).second; }
  [[nodiscard]] double highest() const { return -bracket(-1).second; }

  /// Finds T's eigenvector s of the lowest eigenvalue θ, by a step of inverse iteration from the first unit
  /// vector. The Ritz vector is v = Σsₖqₖ. It returns ‖Hv − θv‖/‖v‖, which is the last βₖ·|sₖ|.
  double find_weights() {
    const double below = bracket(1).first;
    // Eliminating from the last row up leaves one ratio for each pair of neighbours.
    double pivot = rows_.back().alpha - below;
    for (Index k = steps() - 1; k > 0; --k) {
      const Row& above = at(rows_, k - 1);
      at(rows_, k).weight = -above.beta / pivot;
      pivot = above.alpha - below + above.beta * at(rows_, k).weight;
    }
    double squares = rows_.front().weight = 1;
    for (Index k = 1; k < steps(); ++k) squares += square(at(rows_, k).weight *= at(rows_, k - 1).weight);
    for (Row& row : rows_) row.weight /= std::sqrt(squares);
    return rows_.back().beta * std::abs(rows_.back().weight);
  }

  /// Sets v to that Ritz vector. It runs the recurrence again from the first q, with `times(q, product)`.
  template <std::invocable<const Vector<S>&, Vector<S>&> Times>
  void form_ritz_vector(const Times& times, Vector<S>& q, Vector<S>& previous, Vector<S>& product,
                        Vector<S>& v) const {
    set_sum(v.setZero(), v, static_cast<S>(rows_.front().weight), q);
    previous.setZero();
    for (Index k = 0; k + 1 < steps(); ++k) {
      times(q, product);
      const auto next = [before = static_cast<S>(k > 0 ? at(rows_, k - 1).beta : 0),
                         alpha = static_cast<S>(at(rows_, k).alpha),
                         beta = static_cast<S>(at(rows_, k).beta)](auto image, auto now, auto last) {
        return (image - last * before - now * alpha) / beta;
      };
      set_each(previous, next, product, q, previous);
      previous.swap(q);
      set_sum(v, v, static_cast<S>(at(rows_, k + 1).weight), q);
    }
  }

 private:
  struct Row {
    double alpha;
    double beta;
    double weight = 0;
  };

  /// Bounds on the lowest eigenvalue of sign·T, by bisection on Sturm's sequence. Eigen's solver would find
  /// them all, allocate, and add seconds to every user's build.
  [[nodiscard]] std::pair<double, double> bracket(double sign) const {
    // Ten digits, so that the lowest eigenvalue of a large mesh still has a few.
    constexpr int halvings = 36;
    double radius = 0;
    for (const Row& row : rows_) radius = larger(radius, std::abs(row.alpha) + 2 * row.beta);
    double low = -2 * radius;
    double high = 2 * radius;
    for (int halving = 0; halving < halvings; ++halving) {
      const double middle = (low + high) / 2;
      double pivot = 1;
      for (Index k = steps() - 1; k >= 0 && pivot > 0; --k) {
        const Row& row = at(rows_, k);
        pivot = sign * row.alpha - middle - (k + 1 < steps() ? row.beta * (row.beta / pivot) : 0);
      }
      (pivot > 0 ? low : high) = middle;
    }
    return {low, high};
  }

  std::vector<Row> rows_;
};

}  // namespace lasry::detail
