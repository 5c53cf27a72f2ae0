#pragma once

#include <lasry/lasry.hpp>

namespace samples {

/// The one list of terms, for the property tests and the benchmarks. It calls `visit(name, term)`
/// for vectors of `size` coordinates, a multiple of 12.
template <class Visit>
void for_each_term(lasry::Index size, Visit visit) {
  using namespace lasry;
  const Index cols = size < 200 ? 3 : 12;
  const Index rows = size / cols;
  visit("Binary", Binary{});
  visit("Binary{0,1}", Binary{0, 1});
  visit("L0", L0{0.7});
  visit("NonnegativeL0", NonnegativeL0{0.7});
  visit("FiniteSet", FiniteSet{-2.0, -0.5, 0.25, 3.0});
  visit("Qam", Qam{16, 0.5});
  visit("Integers", Integers{});
  visit("Integers{-1,2}", Integers{-1, 2});
  const Vector<double> lows = Vector<double>::LinSpaced(size, -2.5, 1);
  visit("Integers with a range each", Integers{lows, 2});
  visit("MixedIntegers", MixedIntegers{lows, 2, lows.array().abs() < 1});
  visit("Mcp", Mcp{0.8, 2});
  visit("Scad", Scad{0.5});
  visit("CappedL1", CappedL1{0.8, 0.6});
  visit("LHalf", LHalf{0.6});
  visit("LogPenalty", LogPenalty{0.5, 0.3});
  visit("L1", L1{0.7});
  visit("Box", Box{-0.5, 1});
  visit("Box with vectors", Box{Vector<double>::LinSpaced(size, -1, 0.5), 0.75});
  visit("SemiContinuous",
        SemiContinuous{Vector<double>::LinSpaced(size, -2, 1), Vector<double>::LinSpaced(size, -1, 2)});
  visit("NuclearNorm", NuclearNorm{0.7, rows, cols});
  visit("Free", Free{});
  visit("Cardinality", Cardinality{size / 4});
  visit("NonnegativeCardinality", NonnegativeCardinality{size / 4});
  visit("GroupL0", GroupL0{1.5, 3});
  visit("GroupL1", GroupL1{1.5, 3});
  visit("GroupCardinality", GroupCardinality{size / 6, 3});
  visit("OneHot", OneHot{4});
  visit("KHot", KHot{size / 3});
  visit("Simplex", Simplex{});
  visit("Psk", Psk{8, 0.3});
  visit("Psk{2}", Psk{2});
  visit("UnitModulus", UnitModulus{});
  visit("Sphere", Sphere{2});
  visit("Complementarity", Complementarity{});
  visit("RankPenalty", RankPenalty{1.5, rows, cols});
  visit("RankConstraint", RankConstraint{2, cols, rows});
  visit("OrthonormalColumns", OrthonormalColumns{rows, cols});
  visit("Rotations", Rotations{2});
  visit("TruncatedLoss", TruncatedLoss{0.8, 3});
  visit("weighted", weighted(L0{0.7}, 2.5));
  visit("weighted by coordinate", weighted(L0{0.7}, Vector<double>::LinSpaced(size, 0, 2)));
  visit("affine", affine(Cardinality{size / 4}, -1.5, 0.5));
  visit("repeat", repeat(Cardinality{2}, 4));
  visit("blocks", blocks(block(size / 3, Binary{}), block(size / 3, Free{}), block(size / 3, L0{0.7})));
}

/// A term with its type erased, so that code over the whole list is compiled once.
template <lasry::Real S>
struct AnyTerm {
  using Vector = lasry::Vector<S>;

  template <class H>
  AnyTerm(std::string term_name, const H& h)
      : name(std::move(term_name)),
        value([h](const Vector& x) { return h.value(x); }),
        prox([h](const Vector& w, S lambda, Vector& p) { return h.prox(w, lambda, p); }),
        closed_form([h](const Vector& x, const lasry::Smoothing& smoothing, Vector& gradient) {
          return h.envelope(x, smoothing, gradient);
        }) {
    if constexpr (lasry::detail::SeparableTerm<H, S>) {
      if constexpr (requires { h.size(); }) {
        if (h.size() != lasry::unlimited) return;
      }
      scalar_prox = [h](S w, S lambda) { return h.scalar_prox(w, lambda); };
      scalar_value = [h](S x) { return h.scalar_value(x); };
    }
  }

  std::string name;
  std::function<S(const Vector&)> value;
  std::function<S(const Vector&, S, Vector&)> prox;
  /// Not named `envelope`, so that lasry::envelope takes the generic path for this type.
  std::function<S(const Vector&, const lasry::Smoothing&, Vector&)> closed_form;
  /// Empty unless the term is separable.
  std::function<S(S, S)> scalar_prox;
  std::function<S(S)> scalar_value;
};

template <lasry::Real S>
std::vector<AnyTerm<S>> all_terms(lasry::Index size) {
  std::vector<AnyTerm<S>> terms;
  for_each_term(size, [&](const char* name, const auto& h) { terms.emplace_back(name, h); });
  return terms;
}

}  // namespace samples
