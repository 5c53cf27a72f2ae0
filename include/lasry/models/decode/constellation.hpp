#pragma once

#include <lasry/envelopes/finite_set.hpp>
#include <lasry/envelopes/psk.hpp>

namespace lasry {

/// The terms that `decode` takes: Binary, FiniteSet, Pam, Qam and Psk.
template <class A>
concept Alphabet = std::same_as<A, Binary> || std::derived_from<A, FiniteSet> || std::same_as<A, Psk>;

/// Which bits a symbol stands for.
enum class Labels {
  gray,  ///< Gray labels from the lowest point. A QAM symbol has the bits of its real part first.
  nr,    ///< Those of 3GPP TS 38.211, for Pam and Qam: bits of the real and imaginary parts alternate.
};

namespace detail {

/// The points that one slot of x can take, in the order in which they are neighbours. A slot is one
/// real coordinate (so a QAM symbol has two slots), or the pair of a PSK symbol.
template <Real S>
struct Constellation {
  template <Alphabet A>
  explicit Constellation(const A& alphabet) {
    if constexpr (std::same_as<A, Psk>) {
      points.resize(2, alphabet.order());
      for (Index i = 0; i < size(); ++i) {
        const long double angle = alphabet.phase() + 2 * std::numbers::pi_v<long double> *
                                                         static_cast<long double>(i) / alphabet.order();
        points.col(i) << static_cast<S>(std::cos(angle)), static_cast<S>(std::sin(angle));
      }
    } else if constexpr (std::same_as<A, Binary>) {
      points.resize(1, 2);
      points << alphabet.lo().template as<S>(), alphabet.hi().template as<S>();
    } else {
      points.resize(1, size_of(alphabet.points()));
      for (Index i = 0; i < size(); ++i) points(i) = static_cast<S>(at(alphabet.points(), i));
    }
    while ((Index{1} << bits) < size()) ++bits;
    mean = points.mean();
    variance = (points.array() - mean).square().mean();
  }

  [[nodiscard]] Index width() const { return points.rows(); }
  [[nodiscard]] Index size() const { return points.cols(); }

  /// Of the point's Gray label, the most significant bit first.
  [[nodiscard]] int bit(Index point, Index place) const {
    return static_cast<int>(((point ^ (point >> 1)) >> (bits - 1 - place)) & 1);
  }

  [[nodiscard]] std::vector<int> nearest(const Vector<S>& x) const {
    std::vector<int> choice = filled<int>(x.size() / width());
    for (Index slot = 0; slot < size_of(choice); ++slot) {
      (points.colwise() - x.segment(slot * width(), width()))
          .colwise()
          .squaredNorm()
          .minCoeff(&at(choice, slot));
    }
    return choice;
  }

  [[nodiscard]] Vector<S> coordinates(const std::vector<int>& choice) const {
    Vector<S> x(size_of(choice) * width());
    for (Index i = 0; i < x.size(); ++i) x(i) = points(i % width(), at(choice, i / width()));
    return x;
  }

  /// One point a column.
  Matrix<S> points;
  Index bits = 0;
  /// Of one coordinate, with all points equally likely.
  S mean = 0;
  S variance = 0;
};

}  // namespace detail
}  // namespace lasry
