#include "support/awkward_trial.hpp"
#include "support/testing.hpp"

namespace testing {

TEST_CASE("a stiff variable does not hide the slope along a valley of the rows") {
  for (const std::uint64_t seed : {14709U, 41750U, 181170U, 305616U}) {
    const awkward::Trial trial(seed);
    const awkward::Posed posed(trial.drawn, seed);
    CHECK(trial.fault(posed, posed.minimize()).empty());
  }
}

TEST_CASE("a point a negligible move away from a drop in the penalty has not converged") {
  constexpr std::uint64_t seed = 501827;
  const awkward::Trial trial(seed);
  const awkward::Posed posed(trial.drawn, seed);
  CHECK(trial.fault(posed, posed.minimize()).empty());
}

TEST_CASE("rounding passes neither for a ray nor for a bound") {
  for (const std::uint64_t seed : {225112U, 277066U, 355636U, 364618U, 419664U, 484325U}) {
    const awkward::Trial trial(seed);
    const awkward::Posed posed(trial.drawn, seed);
    CHECK(trial.fault(posed, posed.minimize_globally(awkward::Trial::effort())).empty());
  }
}

TEST_CASE("the continuous relaxation proves nothing false where x diverges, or a row is met only to rounding") {
  for (const std::uint64_t seed : {294U, 8479U, 11014U, 12726U, 13857U, 14525U, 21304U, 33424U, 36741U, 44062U,
                                   44466U, 72750U, 75830U, 97229U}) {
    const awkward::Trial trial(seed);
    const awkward::Posed posed(trial.drawn, seed);
    INFO("seed " << seed);
    CHECK(trial.fault(posed, posed.minimize_globally(awkward::Trial::effort())).empty());
  }
}

TEST_CASE("no status is false on awkward problems") {
  // A sanitizer makes each problem ten times as slow.
#ifdef LASRY_ONE_PRECISION
  constexpr int count = 300;
#else
  constexpr int count = 1500;
#endif
  int unbounded = 0;
  int called_unbounded = 0;
  int solvable = 0;
  int converged = 0;
  int declared = 0;
  int proved = 0;
  for (std::uint64_t seed = 1; seed <= count; ++seed) {
    const awkward::Trial trial(seed);
    const awkward::Posed posed(trial.drawn, seed);
    const auto local = posed.minimize();
    const auto global = posed.minimize_globally(awkward::Trial::effort());
    INFO("seed " << seed << ": " << posed.text() << '\n' << local << '\n' << global);
    CHECK(trial.fault(posed, local).empty());
    CHECK(trial.fault(posed, global).empty());
    if (!trial.drawn.is_whole()) continue;
    unbounded += trial.least == -oracle::endless ? 1 : 0;
    called_unbounded += local.status == Status::unbounded ? 1 : 0;
    solvable += std::isfinite(trial.least) ? 1 : 0;
    // On a slow machine the time limit must not count against it.
    const bool counts = std::isfinite(trial.least) && trial.drawn.is_declared() &&
                        global.seconds < awkward::Trial::effort().time_limit;
    declared += counts ? 1 : 0;
    proved += counts && global.proved ? 1 : 0;
    converged += std::isfinite(trial.least) && local.status == Status::converged ? 1 : 0;
  }
  // A solver that never commits itself would say nothing false either.
  CHECK(called_unbounded > 0.8 * unbounded);
  CHECK(converged > 0.85 * solvable);
  CHECK(proved >= 0.97 * declared);
}

TEST_CASE("a proof is the same in other units, about another origin and in another order") {
  int compared = 0;
  int kept = 0;
  for (std::uint64_t seed = 1; compared < 300; ++seed) {
    const awkward::Problem drawn(seed);
    const auto is_plain = [](const awkward::Part& part) {
      return part.whole && part.term.prox_at && part.term.domain(part.size()).blocks().front().indicator;
    };
    if (drawn.shape != awkward::Shape::definite ||
        !std::all_of(drawn.parts.begin(), drawn.parts.end(), is_plain))
      continue;
    const lasry::GlobalOptions effort{.max_nodes = 1000, .starts = 2};
    const auto plain = awkward::Posed(drawn, 0).minimize_globally(effort);
    if (!plain.proved && plain.lower_bound < inf) continue;
    const awkward::Posed posed(drawn, seed);
    const auto other = posed.minimize_globally(effort);
    INFO("seed " << seed << ": " << posed.text() << '\n' << plain << '\n' << other);
    ++compared;
    if (!other.proved && other.lower_bound < inf) continue;
    ++kept;
    CHECK(other.proved == plain.proved);
    if (plain.proved)
      CHECK(std::abs(other.objective / posed.weight - plain.objective) <
            1e-4 * (1 + std::abs(plain.objective)));
  }
  CHECK(kept > 0.9 * compared);
}

TEST_CASE("a convex program has the same answer rescaled, shifted and reordered") {
  constexpr Index size = 8;
  constexpr Index rows = 4;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const MatrixXd B = random.normal_matrix(2 * size, size);
    const VectorXd y = 3 * random.normal_vector(2 * size);
    const MatrixXd A = random.normal_matrix(rows, size);
    const VectorXd upper = A * VectorXd::Constant(size, 0.1);
    VectorXd lower = upper;
    lower.tail(2).setConstant(-inf);
    // The plain variables are map·x − shift, and the plain rows are multiplied by `mix`.
    const auto solve = [&](const MatrixXd& map, const VectorXd& shift, const MatrixXd& mix) {
      const MatrixXd inverse = map.unaryExpr([](double a) { return a == 0 ? 0 : 1 / a; }).transpose();
      const auto mixed = [&](const VectorXd& side) -> VectorXd {
        return mix.sparseView() * (side + A * shift);
      };
      const lasry::Box box(inverse * (shift.array() - 1).matrix(), inverse * (shift.array() + 1).matrix());
      auto result =
          lasry::minimize(lasry::LeastSquares(B * map, y + B * shift),
                          lasry::subject_to(box, lasry::linear(mix * A * map, mixed(lower), mixed(upper))),
                          VectorXd::Zero(size));
      INFO("seed " << seed << ": " << result);
      CHECK(result.status == Status::converged);
      return VectorXd(map * result.x - shift);
    };
    const auto draw = [&](Index count, double decades) {
      MatrixXd matrix = MatrixXd::Zero(count, count);
      for (Index j = 0; const Index i : random.choose(count, count))
        matrix(i, j++) = std::pow(10.0, random.uniform(-decades, decades));
      return matrix;
    };
    const VectorXd none = VectorXd::Zero(size);
    const VectorXd plain = solve(MatrixXd::Identity(size, size), none, MatrixXd::Identity(rows, rows));
    CHECK((solve(draw(size, 0), none, draw(rows, 0)) - plain).norm() < 1e-6);
    CHECK((solve(draw(size, 6), none, draw(rows, 6)) - plain).norm() < 1e-5);
    CHECK((solve(draw(size, 0), 1e6 * random.normal_vector(size), draw(rows, 0)) - plain).norm() < 1e-4);
  }
}

}  // namespace testing
