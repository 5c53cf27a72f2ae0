#pragma once

#include <lasry/core/smoothing.hpp>
#include <utility>
#include <vector>

namespace lasry::detail {

/// A convex combination p of earlier prox outputs ("atoms"), which bounds the envelope from above.
/// The atoms stay affinely independent, and their differences from the first are kept as Q·R.
/// Neither depends on x or on the smoothing, so they serve from one evaluation to the next.
template <Real S>
class AtomHull {
 public:
  struct Atom {
    Vector<S> point;
    S cost;
    S weight;
    /// The entries that the prox left as they were in w.
    std::vector<Index> passed;
    /// For the mean of several atoms, their mean squared distance from it.
    S variance = 0;
  };

  [[nodiscard]] const std::vector<Atom>& atoms() const { return atoms_; }
  [[nodiscard]] Index size() const { return size_of(atoms_); }
  [[nodiscard]] Index dimension() const { return atoms_.empty() ? -1 : atoms_.front().point.size(); }

  void clear() {
    atoms_.clear();
    basis_.clear();
  }

  /// Adds the prox of w with no weight, unless it is already there. If w is empty, the atom is never moved.
  bool add(const Vector<S>& point, S cost, const Vector<S>& w) {
    Atom atom{point, cost, 0, {}};
    for (Index i = 0; i < w.size(); ++i) {
      if (std::abs(point(i) - w(i)) < 16 * epsilon<S> * std::abs(w(i))) atom.passed.push_back(i);
    }
    if (atoms_.empty()) atom.weight = 1, offset_ = x_ - point;
    return insert(std::move(atom));
  }

  /// Replaces the two oldest atoms by their mean until so many are left, as a bundle method does. The bound
  /// stays as it is.
  void aggregate(Index most) {
    while (size() > most) {
      Atom mean = remove(0);
      const Atom other = remove(0);
      const S share = other.weight > 0 ? other.weight / (mean.weight + other.weight) : 0;
      const S apart = (other.point - mean.point).squaredNorm();
      mean.variance += share * (other.variance - mean.variance + (1 - share) * apart);
      mean.point += share * (other.point - mean.point);
      mean.cost += share * (other.cost - mean.cost);
      mean.weight += other.weight;
      mean.passed.clear();
      insert(std::move(mean));
    }
  }

  /// Sets the point x at which the envelope is wanted.
  void aim_at(const Vector<S>& x) {
    x_ = x;
    if (atoms_.empty()) return;
    offset_ = x - atoms_.front().point;
    for (const Atom& atom : atoms_) offset_ -= atom.weight * (atom.point - atoms_.front().point);
  }

  /// x − p. It is updated with each step rather than recomputed from the weights, whose rounding
  /// would reach w = x + (μ/δ)·offset magnified.
  [[nodiscard]] const Vector<S>& offset() const { return offset_; }

  /// The mean amount by which the atoms do worse than `point` in the prox problem at w.
  [[nodiscard]] S mean_excess(const Vector<S>& w, S lambda, const Vector<S>& point, S cost) const {
    S sum = 0;
    for (const Atom& atom : atoms_) sum += atom.weight * excess(atom, w, lambda, point, cost);
    return sum;
  }

  /// The envelope of the term that is finite only on the atoms.
  [[nodiscard]] S upper_bound(const Widths<S>& widths) const { return bound_of(atoms_, offset_, widths); }

  /// A prox that keeps some entries and drops others has a new output for each w, so its atoms go stale. This
  /// moves the entries that were kept to where the bound is least, and `value_of` prices the moved atoms.
  /// False if that gains nothing.
  template <class Value>
  bool move_passed_entries(const Value& value_of, const Widths<S>& widths) {
    Vector<S> share = Vector<S>::Zero(x_.size());
    Vector<S> pull = offset_;
    for (const Atom& atom : atoms_) {
      for (const Index i : atom.passed)
        share(i) += atom.weight, pull(i) += atom.weight * (atom.point(i) - x_(i));
    }
    if (share.isZero(0)) return false;
    std::vector<Atom> moved = atoms_;
    Vector<S> offset = offset_;
    for (Atom& atom : moved) {
      for (const Index i : atom.passed) {
        const S w = x_(i) + widths.theta() * pull(i) / (widths.one_minus_theta() + widths.theta() * share(i));
        offset(i) += atom.weight * (std::exchange(atom.point(i), w) - w);
      }
      if (!atom.passed.empty()) atom.cost = static_cast<S>(value_of(std::as_const(atom.point)));
    }
    if (!(bound_of(moved, offset, widths) < upper_bound(widths))) return false;
    clear();
    for (Atom& atom : moved) insert(std::move(atom));
    offset_ = offset;
    reweigh(widths);
    return true;
  }

  /// Minimises the upper bound over the weights: Newton steps, each cut short where a weight
  /// reaches zero and its atom leaves (Wolfe's minor cycles).
  void reweigh(const Widths<S>& widths) {
    while (size() > 1) {
      const auto step = newton_step(widths);
      S length = 1;
      Index leaving = -1;
      for (Index i = 0; i < size(); ++i) {
        if (at(atoms_, i).weight + length * step(i) < 0) {
          length = -at(atoms_, i).weight / step(i);
          leaving = i;
        }
      }
      if (!std::isfinite(step.sum())) return keep_only_the_last();
      for (Index i = 0; i < size(); ++i) {
        at(atoms_, i).weight = larger(at(atoms_, i).weight + length * step(i), 0);
        offset_ -= (length * step(i)) * (at(atoms_, i).point - atoms_.front().point);
      }
      if (leaving >= 0) remove(leaving);
      normalise_weights();
      if (leaving < 0) return;
    }
  }

 private:
  /// An atom that is already there only adds its weight.
  bool insert(Atom atom) {
    for (Atom& other : atoms_) {
      if (other.point == atom.point) return other.weight += atom.weight, false;
    }
    if (!atoms_.empty()) extend_factorisation(atom.point - atoms_.front().point);
    atoms_.push_back(std::move(atom));
    return true;
  }

  [[nodiscard]] S bound_of(const std::vector<Atom>& atoms, const Vector<S>& offset,
                           const Widths<S>& widths) const {
    S bound = offset.squaredNorm() / (2 * widths.gap);
    for (const Atom& atom : atoms) {
      bound += atom.weight *
               (atom.cost + (atom.variance + (atom.point - x_ + offset).squaredNorm()) / (2 * widths.lambda));
    }
    return bound;
  }

  static S excess(const Atom& atom, const Vector<S>& w, S lambda, const Vector<S>& point, S cost) {
    return atom.cost - cost +
           (atom.variance + (atom.point - point).dot((atom.point - w) + (point - w))) / (2 * lambda);
  }

  [[nodiscard]] VectorRef<S> newton_step(const Widths<S>& widths) {
    const Index count = size() - 1;
    const Atom& first = atoms_.front();
    const Vector<S>& w = w_ = x_ + (widths.mu / widths.gap) * offset_;
    if (step_.size() <= count) step_.resize(2 * size());
    VectorRef<S> step = step_.head(size());
    auto rest = step.tail(count);
    for (Index i = 0; i < count; ++i) {
      const S slope = excess(at(atoms_, i + 1), w, widths.lambda, first.point,
                             first.cost + first.variance / (2 * widths.lambda));
      rest(i) = (-slope * widths.gap / widths.theta() - r_.col(i).head(i).dot(rest.head(i))) / r_(i, i);
    }
    for (Index i = count - 1; i >= 0; --i) {
      rest(i) /= r_(i, i);
      rest.head(i) -= rest(i) * r_.col(i).head(i);
    }
    step(0) = -rest.sum();
    return step;
  }

  void extend_factorisation(Vector<S> difference) {
    const Index column = size_of(basis_);
    if (r_.cols() <= column) r_.conservativeResize(2 * column + 4, 2 * column + 4);
    r_.col(column).setZero();
    r_.row(column).setZero();
    const S length = safe_norm(difference);
    for (int pass = 0; pass < 2; ++pass) {
      for (Index i = 0; i < column; ++i) {
        const S along = at(basis_, i).dot(difference);
        r_(i, column) += along;
        difference -= along * at(basis_, i);
      }
    }
    // A dependent atom gets a tiny pivot. The next step is then huge, and pushes another atom out.
    const S least = 16 * epsilon<S> * length;
    const S pivot = safe_norm(difference);
    r_(column, column) = larger(pivot, least);
    basis_.push_back(pivot > least ? Vector<S>(difference / pivot) : Vector<S>::Zero(difference.size()));
  }

  Atom remove(Index leaving) {
    const Index count = size() - 1;
    if (leaving == 0) r_.row(0).segment(1, count - 1).array() -= r_(0, 0);
    for (Index j = larger(leaving - 1, 0); j + 1 < count; ++j) r_.col(j) = r_.col(j + 1);
    for (Index j = larger(leaving - 1, 0); j + 1 < count; ++j) {
      const S radius = std::hypot(r_(j, j), r_(j + 1, j));
      const S cosine = r_(j, j) / radius;
      const S sine = r_(j + 1, j) / radius;
      const auto rotate = [cosine, sine](S& a, S& b) {
        const S rotated = cosine * a + sine * b;
        b = cosine * b - sine * a;
        a = rotated;
      };
      for (Index k = j; k + 1 < count; ++k) rotate(r_(j, k), r_(j + 1, k));
      S* first = at(basis_, j).data();
      S* second = at(basis_, j + 1).data();
      for (Index k = 0, length = dimension(); k < length; ++k) rotate(first[k], second[k]);
    }
    basis_.pop_back();
    Atom gone = std::move(at(atoms_, leaving));
    atoms_.erase(atoms_.begin() + leaving);
    return gone;
  }

  void normalise_weights() {
    S total = 0;
    for (const Atom& atom : atoms_) total += atom.weight;
    for (Atom& atom : atoms_) atom.weight /= total;
  }

  void keep_only_the_last() {
    const Atom last = atoms_.back();
    clear();
    add(last.point, last.cost, {});
    atoms_.front().variance = last.variance;
  }

  std::vector<Atom> atoms_;
  std::vector<Vector<S>> basis_;
  Matrix<S> r_;
  Vector<S> x_;
  Vector<S> offset_;
  // Work space.
  Vector<S> w_;
  Vector<S> step_;
};

}  // namespace lasry::detail
