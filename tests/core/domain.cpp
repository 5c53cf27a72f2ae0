#include <lasry/lasry.hpp>

#include "support/term_list.hpp"
#include "support/testing.hpp"

namespace testing {

TEST_CASE("a set of values knows its pieces and their neighbours") {
  using lasry::ValueSet;
  const ValueSet mixed = ValueSet::points({5, 0, 1.5}) | ValueSet::interval(1, 2);
  CHECK(!mixed.is_discrete());
  CHECK(mixed.nearest(0.6).high == 2);
  CHECK(mixed.next(1.2, true) == 5);
  CHECK(mixed.next(1.2, false) == 0);
  CHECK(mixed.next(9, true) == 5);
  CHECK(mixed.preimage(-2, 1).next(-2, true) == -0.5);
  const ValueSet odd = ValueSet::lattice(1, 2, -1);
  CHECK(odd.low() == -1);
  CHECK(odd.next(1e9 + 0.5, true) == 1e9 + 3);
  CHECK(odd.preimage(-4, 1).spacing() == 0.5);
  CHECK(odd.preimage(-4, 1).high() == 0.5);
  CHECK(ValueSet::points({0.1, 0.2, 0.3}).is_evenly_spaced());
  CHECK(!ValueSet::points({0, 1, 2 + 1e-9}).is_evenly_spaced());
  CHECK(ValueSet::interval(3, 3).is_discrete());
  CHECK_REJECTS("high is 1", ValueSet::interval(2, 1));
  CHECK_REJECTS("the number of points", ValueSet::points({}));
  CHECK_REJECTS("union", odd | mixed);
}

TEST_CASE("every term declares a domain that agrees with its prox") {
  const auto check = [](const char* name, const auto& h) {
    INFO(name);
    const lasry::Domain domain = lasry::detail::domain_of(h, 12);
    for (const auto& block : domain.blocks()) CHECK(block.declared);
    const auto term =
        lasry::from_prox([&](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                         [&](const VectorXd& p) { return h.value(p); });
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
      const VectorXd w = 3 * Random(seed).normal_vector(12);
      CHECK(lasry::detail::domain_fault(term, domain, w, 0.1).empty());
      VectorXd p(12);
      const double cost = h.prox(w, 0.1, p);
      if (domain.blocks().size() == 1 && domain.blocks()[0].indicator) CHECK(cost == 0);
    }
  };
  samples::for_each_term(12, check);
  check("shifted lattice", lasry::affine(lasry::Integers{-2, inf}, -0.3, VectorXd::LinSpaced(12, 0, 1)));
  check("partly free", lasry::weighted(lasry::Binary{}, VectorXd::LinSpaced(12, 0, 1)));
  check("SparseSphere", lasry::SparseSphere{2, 3});
  check("Permutation", lasry::blocks(lasry::block(9, lasry::Permutation{3}), lasry::block(3, lasry::L1{})));
}

TEST_CASE("the pieces of a penalty give its value, also through the combinators") {
  using namespace lasry;
  const auto check = [](const auto& h) {
    const Domain::Block block = detail::domain_of(h, 3).blocks().front();
    for (std::uint64_t seed = 0; seed < 50; ++seed) {
      const VectorXd x = (8 * Random(seed).normal_vector(3)).array().round() / 4;
      long double sum = 0;
      for (Index i = 0; i < 3; ++i) {
        long double least = HUGE_VALL;
        for (Index k = 0; const auto piece = block.pieces(i, k); ++k) {
          const long double way = x(i) - piece->anchor;
          if (piece->low <= x(i) && x(i) <= piece->high)
            least = std::min(least, piece->value + way * (piece->slope + way * piece->curvature / 2));
        }
        sum += least;
      }
      CHECK(std::abs(sum - h.value(x)) < 1e-12);
    }
  };
  check(L1{2}), check(CappedL1{2, 0.7}), check(Mcp{1, 2.5}), check(TruncatedLoss{1.2});
  check(weighted(affine(Scad{0.6, 3}, -2, vec({1, 0, -0.5})), 3));
  check(weighted(L0{2}, vec({1, 0, 3})));
}

TEST_CASE("the combinators pass on what a block counts or chooses") {
  using namespace lasry;
  const Domain domain =
      detail::domain_of(weighted(blocks(block(2, Free{}), block(4, affine(L0{0.5}, 3))), 4), 6);
  REQUIRE(domain.sparsity());
  CHECK(domain.sparsity()->price == 2);
  CHECK(domain.sparsity()->units == std::vector<Index>{-1, -1, 0, 1, 2, 3});
  CHECK(!detail::domain_of(affine(L0{}, 3, 1), 6).sparsity());
  const Domain mixed = detail::domain_of(blocks(block(2, Free{}), block(4, affine(OneHot{2}, 2, 1))), 6);
  REQUIRE(mixed.block_of(2).choices);
  CHECK(mixed.block_of(2).choices->points(1, 0) == -0.5);
  CHECK(mixed[5].is_discrete());
}

TEST_CASE("check_term finds a wrongly declared domain") {
  using lasry::ValueSet;
  const auto fault = [](const ValueSet& values) {
    return lasry::check_term(
               lasry::from_scalar_prox([](double w, double) { return w < 0.5 ? 0 : std::fmax(w, 1); },
                                       [](double p) { return p == 0 || p >= 1 ? 0 : inf; }, {.domain = values}),
               2)
        .fault;
  };
  CHECK(fault(ValueSet::points({0}) | ValueSet::interval(1, inf)).empty());
  CHECK(contains(fault(ValueSet::points({0, 1})), "outside the declared domain"));
  CHECK(contains(fault(ValueSet::interval(0, inf)), "where h is not finite"));
}

}  // namespace testing
