#pragma once

#include <lasry/solvers/model/erased_smooth.hpp>
#include <lasry/solvers/model/hessian_products.hpp>

namespace lasry::detail {

/// The Hessian H of a quadratic g, which the heuristics and the tree share. It is compared with g itself:
/// ∇g(x + αv) − ∇g(x) must be α·Hv for a random v. That costs two gradients, and shows a matrix that was given
/// wrongly or has changed since.
template <Real S>
class StoredHessian {
 public:
  enum class Source { none, declared, measured, wrong_gradient };

  /// Asks g for its Hessian unless that is here, and throws if it is not the derivative of g's gradient.
  Source read(ErasedSmooth<S>& g, Index size, bool prefer_dense, const Deadline& deadline) {
    if (source == Source::declared || !g.has_hessian()) return source;
    Hessian<S> given(size, deadline);
    if (!g.add_hessian(given) || !matrix.take(given, prefer_dense)) return source;
    g.confine({});
    source = Source::none;
    ++version;
    if (matrix.is_lent()) return first_error_ = 0, source = Source::declared;
    origin_.resize(0);
    direction_.resize(size);
    for (Index j = 0; j < size; ++j) {
      S curvature = std::abs(matrix.diagonal()(j));
      if (curvature == 0 && !matrix.is_implicit())
        matrix.for_each_in_column(j, [&](Index /*i*/, S entry) { curvature += std::abs(entry); });
      direction_(j) = curvature > 0 ? 1 / std::sqrt(curvature) : 1;
    }
    record(g);
    // Far above the rounding of any Gram matrix, and far below the effect of an entry left out.
    const S refused = std::sqrt(std::sqrt(epsilon<S>));
    if (first_error_ > refused) {
      throw ArgumentError(
          "the matrix from g's add_hessian is not the derivative of g's gradient; if it stores one triangle, "
          "add its selfadjointView");
    }
    return source = value_error_ > refused ? Source::wrong_gradient : Source::declared;
  }

  /// By differences over `length`·`scales` from the products' point. g may be anything farther away.
  void measure(ErasedSmooth<S>& g, HessianProducts<S>& products, const Vector<S>& scales, S length,
               const Deadline& deadline) {
    forget();
    products.step = length * std::sqrt(static_cast<S>(scales.size()));
    if (!products.form(scales, matrix, [&] { return deadline.passed(); })) return;
    origin_ = products.x();
    set_sum(direction_.setZero(scales.size()), direction_, length, scales);
    record(g);
    source = Source::measured;
  }

  /// Forgets a matrix that is no longer g's.
  void refresh(ErasedSmooth<S>& g) {
    if (source != Source::none && !matrix.is_lent() && error(g) > 4 * first_error_ + rounding) forget();
  }

  void forget() { matrix = {}, source = Source::none, ++version; }

  /// By how much more than rounding the matrix differs from g's own, relative to its entries.
  [[nodiscard]] S excess_error() const { return first_error_ > rounding ? first_error_ : 0; }

  SymmetricMatrix<S> matrix;
  Source source = Source::none;
  /// It changes whenever the matrix does.
  Index version = 0;

 private:
  static constexpr S rounding = 32 * epsilon<S>;

  void record(ErasedSmooth<S>& g) {
    const Index size = direction_.size();
    for (Vector<S>* vector : {&product_, &sizes_, &point_, &near_, &far_}) vector->setZero(size);
    Random random(0);
    S energy = 0;
    for (Index j = 0; j < size; ++j) {
      const S along = direction_(j) *= random_factor<S>(random);
      energy += std::abs(matrix.diagonal()(j)) * square(along);
      if (matrix.is_implicit()) continue;
      if (matrix.is_dense()) {
        const auto add_size = [along](auto sum, auto entry) { return sum + magnitude(entry * along); };
        matrix.add_column(j, along, product_);
        set_each(size, sizes_.data(), add_size, sizes_.data(), &matrix.dense().coeffRef(0, j));
        continue;
      }
      matrix.for_each_in_column(
          j, [&](Index i, S entry) { product_(i) += entry * along, sizes_(i) += std::abs(entry * along); });
    }
    // The gradient of a sum of squares rounds by this much, however small Hv is.
    for (Index i = 0; i < size; ++i) sizes_(i) += std::sqrt(std::abs(matrix.diagonal()(i))) * std::sqrt(energy);
    first_error_ = error(g);
    if (!matrix.is_implicit()) return;
    // An implicit matrix is too large to multiply by, so g's first answer stands for it.
    set_sum(product_, product_, 1 / length_, far_);
    sizes_.setConstant(safe_norm(product_));
    first_error_ = value_error_ = 0;
  }

  /// The largest error of an entry, relative to its terms. It leaves the change of the gradient in `far_`.
  S error(ErasedSmooth<S>& g) {
    const bool anywhere = origin_.size() == 0;
    const S first = g(anywhere ? point_.setZero() : origin_, near_);
    // So far out, the linear part of g hides nothing.
    S wanted = larger(std::sqrt(std::abs(first)), 1);
    for (Index i = 0; i < sizes_.size(); ++i)
      wanted = larger(wanted, sizes_(i) > 0 ? std::abs(near_(i)) / sizes_(i) : 0);
    length_ = anywhere ? smaller(wanted, 1 / epsilon<S>) : 1;
    set_sum(point_, anywhere ? point_ : origin_, length_, direction_);
    const S last = g(point_, far_);
    S worst = 0;
    S surplus = last - first;
    S terms = std::abs(first) + std::abs(last);
    for (Index i = 0; i < sizes_.size(); ++i) {
      const S size = length_ * sizes_(i) + std::abs(near_(i));
      surplus -= length_ * direction_(i) * (near_(i) + far_(i)) / 2;
      terms += length_ * std::abs(direction_(i)) * size;
      far_(i) -= near_(i);
      const S difference = std::abs(far_(i) - length_ * product_(i));
      if (difference > 0 && std::isfinite(difference)) worst = larger(worst, difference / (size + difference));
    }
    value_error_ = std::abs(surplus) / terms;
    return worst;
  }

  // Empty where g is quadratic everywhere.
  Vector<S> origin_;
  Vector<S> direction_;
  Vector<S> product_;
  Vector<S> sizes_;
  Vector<S> point_;
  Vector<S> near_;
  Vector<S> far_;
  S length_ = 1;
  S first_error_ = 0;
  // Of the trapezoid rule, which is exact for a quadratic.
  S value_error_ = 0;
};

}  // namespace lasry::detail
