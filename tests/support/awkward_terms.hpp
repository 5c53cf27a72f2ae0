#pragma once

#include <lasry/lasry.hpp>

#include "support/oracle.hpp"

// Every term on a few variables, beside a description of it that the oracle can read.
namespace awkward {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;

inline constexpr double inf = HUGE_VAL;

/// Any term behind one type, so that terms can be mixed at run time.
class Term {
 public:
  using Widths = lasry::detail::Widths<double>;

  static constexpr bool may_be_sparse = true;
  static constexpr bool may_have_choices = true;

  template <class H>
  explicit Term(const H& h) {
    using namespace lasry;
    const auto inner = std::make_shared<detail::InnerTerm<H>>(h);
    value = [inner](const VectorXd& x) { return inner->value(x); };
    prox = [inner](const VectorXd& w, double lambda, VectorXd& p) { return inner->prox(w, lambda, p); };
    envelope = [inner](const VectorXd& x, const Smoothing& smoothing, VectorXd& gradient) {
      return inner->envelope(x, smoothing, gradient);
    };
    domain = [inner](Index size) { return inner->domain(size); };
    hints = [own = inner->hints()] { return own; };
    if constexpr (detail::Entrywise<H, double>) {
      value_at = [inner](Index i, double x) { return inner->template entry<double>(i).scalar_value(x); };
      prox_at = [inner](Index i, double w, double lambda) {
        return inner->template entry<double>(i).scalar_prox(w, lambda);
      };
      envelope_at = [inner](Index i, double x, const Widths& widths) {
        return inner->template entry<double>(i).scalar_envelope(x, widths);
      };
    }
  }

  std::function<double(const VectorXd&)> value;
  std::function<double(const VectorXd&, double, VectorXd&)> prox;
  std::function<double(const VectorXd&, const lasry::Smoothing&, VectorXd&)> envelope;
  std::function<lasry::Domain(Index)> domain;
  std::function<lasry::TermHints()> hints;
  /// Empty unless the term is a sum over its entries.
  std::function<double(Index, double)> value_at;
  std::function<double(Index, double, double)> prox_at;
  std::function<lasry::detail::ValueAndSlope<double>(Index, double, const Widths&)> envelope_at;
};

/// The same, where the solver is to see that sum.
struct EntrywiseTerm : Term {
  struct Entry {
    const Term* term;
    Index i;

    [[nodiscard]] double scalar_value(double x) const { return term->value_at(i, x); }
    [[nodiscard]] double scalar_prox(double w, double lambda) const { return term->prox_at(i, w, lambda); }
    [[nodiscard]] auto scalar_envelope(double x, const Widths& widths) const {
      return term->envelope_at(i, x, widths);
    }
  };

  template <lasry::Real S>
  [[nodiscard]] Entry entry(Index i) const {
    return {this, i};
  }
};

/// Calls `use` with the term as the solver is to see it.
template <class Use>
auto with_type(const Term& term, const Use& use) {
  return term.prox_at ? use(EntrywiseTerm{term}) : use(term);
}

/// A term on a few variables.
struct Part {
  std::string name;
  Term term;
  std::vector<oracle::Box> boxes;
  /// If not, the boxes are only some points of a curved set or of a curved penalty.
  bool whole = true;
  /// The variables add up to one as well.
  bool simplex = false;

  [[nodiscard]] Index size() const { return std::ssize(boxes.front()); }
};

inline std::vector<oracle::Box> each_of(Index size, const std::vector<oracle::Piece>& pieces) {
  std::vector<oracle::Box> one;
  one.reserve(pieces.size());
  for (const oracle::Piece& piece : pieces) one.push_back({piece});
  return size == 1 ? one : oracle::product(one, each_of(size - 1, pieces));
}

inline std::vector<oracle::Piece> points(
    const std::vector<double>& values, const std::function<double(double)>& cost = [](double) { return 0.0; }) {
  std::vector<oracle::Piece> pieces;
  pieces.reserve(values.size());
  for (const double value : values) pieces.push_back({value, value, cost(value)});
  return pieces;
}

/// An even function, from its pieces for x ≥ 0.
inline std::vector<oracle::Piece> mirrored(std::vector<oracle::Piece> pieces) {
  for (const auto& [low, high, constant, slope, curvature] : std::vector(pieces))
    pieces.push_back({-high, -low, constant, -slope, curvature});
  return pieces;
}

/// A box for each row of points.
inline std::vector<oracle::Box> rows_of(const MatrixXd& points) {
  std::vector<oracle::Box> boxes(static_cast<std::size_t>(points.rows()));
  for (Index i = 0; i < points.rows(); ++i) {
    for (Index j = 0; j < points.cols(); ++j) boxes.begin()[i].push_back({points(i, j), points(i, j)});
  }
  return boxes;
}

/// A term on one or two variables, or four for a permutation. The common ones are drawn most often.
inline Part draw_part(lasry::Random& random) {
  using namespace lasry;
  using oracle::endless;
  using Boxes = std::vector<oracle::Box>;
  const Index n = 1 + random.below(2);
  const oracle::Piece zero{0, 0};
  const oracle::Piece any{-endless, endless};
  const oracle::Piece positive{0, endless};
  const oracle::Piece priced{-endless, endless, 2};
  const std::vector<double> samples{-4, -2, -1, -0.5, 0, 0.5, 1, 2, 4};
  const MatrixXd axes{{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
  const auto hidden = [](const auto& h) {
    return from_scalar_prox([h](double w, double lambda) { return h.scalar_prox(w, lambda); },
                            [h](double p) { return h.scalar_value(p); });
  };
  constexpr Index common = 8;
  constexpr Index kinds = 41;
  switch (random.below(random.sign() > 0 ? common : kinds)) {
    case 0:
      return {"Binary", Term(Binary{0, 1}), each_of(n, points({0, 1}))};
    case 1:
      return {"Box", Term(Box{-1, 3}), each_of(n, {{-1, 3}})};
    case 2:
      return {"Free", Term(Free{}), each_of(n, {any})};
    case 3:
      return {"half line", Term(Box{0, inf}), each_of(n, {positive})};
    case 4:
      return {"Integers", Term(Integers{-1, 2}), each_of(n, points({-1, 0, 1, 2}))};
    case 5:
      return {"SemiContinuous", Term(SemiContinuous{1, 2}), each_of(n, {zero, {1, 2}})};
    case 6:
      return {"Cardinality", Term(Cardinality{1}), Boxes{{any, zero}, {zero, any}}};
    case 7:
      return {"L0", Term(L0{2}), each_of(n, {zero, priced})};
    case 8:
      return {"signs", Term(Binary{}), each_of(n, points({-1, 1}))};
    case 9:
      return {"FiniteSet", Term(FiniteSet{0, 0.875, 1}), each_of(n, points({0, 0.875, 1}))};
    case 10:
      return {"Qam", Term(Qam{16}), each_of(2, points({-3, -1, 1, 3}))};
    case 11:
      return {"all Integers", Term(Integers{}), each_of(1, points({-3, -2, -1, 0, 1, 2, 3})), false};
    case 12:
      return {"fixed", Term(Box{2, 2}), each_of(1, {{2, 2}})};
    case 13:
      return {"open SemiContinuous", Term(SemiContinuous{2, inf}), each_of(n, {zero, {2, endless}})};
    case 14:
      return {"NonnegativeL0", Term(NonnegativeL0{2}), each_of(n, {zero, {0, endless, 2}})};
    case 15:
      return {"NonnegativeCardinality", Term(NonnegativeCardinality{1}),
              Boxes{{positive, zero}, {zero, positive}}};
    case 16:
      return {"Complementarity", Term(Complementarity{}), Boxes{{positive, zero}, {zero, positive}}};
    case 17:
      return {"L1", Term(L1{2}), each_of(n, mirrored({{0, endless, 0, 2}}))};
    case 18:
      return {"CappedL1", Term(CappedL1{2, 1}), each_of(1, mirrored({{0, 1, 0, 2}, {1, endless, 2}}))};
    case 19:
      return {"Mcp", Term(Mcp{1, 2}), each_of(1, mirrored({{0, 2, 0, 1, -0.5}, {2, endless, 1}}))};
    case 20:
      return {"Scad", Term(Scad{1, 3}),
              each_of(1, mirrored({{0, 1, 0, 1}, {1, 3, -0.25, 1.5, -0.5}, {3, endless, 2}}))};
    case 21:
      return {"LHalf", Term(LHalf{1}),
              each_of(1, points(samples, [](double x) { return std::sqrt(std::abs(x)); })), false};
    case 22:
      return {"LogPenalty", Term(LogPenalty{1, 1}),
              each_of(1, points(samples, [](double x) { return std::log1p(std::abs(x)); })), false};
    case 23:
      return {"OneHot", Term(OneHot{2}), rows_of(axes.topRows(2))};
    case 24:
      return {"Permutation", Term(Permutation{2}), rows_of(MatrixXd{{1, 0, 0, 1}, {0, 1, 1, 0}})};
    case 25:
      return {"Psk", Term(Psk{4}), rows_of(axes)};
    case 26:
      return {"UnitModulus", Term(UnitModulus{}), rows_of(axes), false};
    case 27:
      return {"Sphere", Term(Sphere{2}), each_of(1, points({-2, 2}))};
    case 28:
      return {"SparseSphere", Term(SparseSphere{1}), rows_of(axes)};
    case 29:
      return {"OrthonormalColumns", Term(OrthonormalColumns{2, 1}), rows_of(axes), false};
    case 30:
      return {"Simplex", Term(Simplex{}), each_of(2, {positive}), true, true};
    case 31:
      return {"GroupL0", Term(GroupL0{2, 2}), Boxes{{zero, zero}, {priced, any}}};
    case 32:
      return {"GroupCardinality", Term(GroupCardinality{1, 1}), Boxes{{any, zero}, {zero, any}}};
    case 33:
      return {"GroupL1", Term(GroupL1{2, 1}), each_of(n, mirrored({{0, endless, 0, 2}}))};
    case 34:
      return {"RankPenalty", Term(RankPenalty{2, 1, 2}), Boxes{{zero, zero}, {priced, any}}};
    case 35:
      return {"RankConstraint", Term(RankConstraint{1, 2, 1}), each_of(2, {any})};
    case 36:
      return {"NuclearNorm", Term(NuclearNorm{2, 1, 1}), each_of(1, mirrored({{0, endless, 0, 2}}))};
    case 37:
      return {"undeclared set", Term(hidden(FiniteSet{-1, 0.125, 3})), each_of(n, points({-1, 0.125, 3}))};
    case 38:
      return {"undeclared gap", Term(hidden(detail::ZeroOrInterval(1, 2))), each_of(n, {zero, {1, 2}})};
    case 39:
      return {"undeclared L0", Term(hidden(L0{2})), each_of(n, {zero, priced})};
    default:
      return {"partly free", Term(weighted(Binary{0, 1}, VectorXd{{1, 0}})), Boxes{{zero, any}, {{1, 1}, any}}};
  }
}

}  // namespace awkward
