#include <lasry/lasry.hpp>
#include <sstream>

#include "support/testing.hpp"

namespace testing {

TEST_CASE("each stage of a homotopy is stationary for g plus its envelope") {
  Random random(1);
  const lasry::LeastSquares g(random.normal_matrix(12, 8), random.normal_vector(12));
  for (const Index stages : {1, 4, 9}) {
    const lasry::GeometricSchedule schedule{.first = {2, 1}, .stages = stages, .gradient_tolerance = 1e-6};
    const auto result = lasry::homotopy(g, lasry::Binary{}, VectorXd::Zero(8), schedule);
    REQUIRE(result.stages == stages);
    VectorXd of_g(8);
    VectorXd of_h(8);
    g(result.relaxed_x, of_g);
    const double lambda = 4 * std::pow(0.5, stages);
    lasry::envelope(lasry::Binary{}, {lambda, lambda / 2})(result.relaxed_x, of_h);
    CHECK((of_g + of_h).norm() <= 1e-6);
    CHECK(result.x.cwiseAbs() == VectorXd::Ones(8));
    CHECK(result.objective == g(result.x, of_g));
    CHECK(result.x == lasry::minimize(g, lasry::Binary{}, VectorXd::Zero(8), {.refine = false}, schedule).x);
  }
}

TEST_CASE("a homotopy without a schedule recovers planted signs and supports, in any units") {
  for (const double unit : {1e-5, 1.0, 1e5}) {
    Random random(2);
    const MatrixXd A = unit * random.normal_matrix(50, 60);
    const VectorXd bits = (random.normal_vector(60).array() > 0).cast<double>();
    CHECK(lasry::homotopy(lasry::LeastSquares(A, A * bits), lasry::Binary{0, 1}, VectorXd::Zero(60)).x == bits);
    const VectorXd x =
        lasry::homotopy(lasry::LeastSquares(A, A.col(3) - A.col(40)), lasry::Cardinality{2}, VectorXd::Zero(60))
            .x;
    CHECK((x(3) > 0.9 && x(40) < -0.9));
  }
}

TEST_CASE("the shift outlasts the first concavity only while x is far from the domain") {
  const auto outlasts = [](const auto& result) {
    return std::any_of(result.history.begin(), result.history.end(), [&](const lasry::StageRecord& record) {
      return record.stage.shift > 0 && record.stage.smoothing.mu() < result.history[0].stage.smoothing.mu() / 2;
    });
  };
  Random random(3);
  const MatrixXd A = random.normal_matrix(40, 160);
  const lasry::LeastSquares g(A, random.normal_vector(40));
  CHECK(outlasts(lasry::homotopy(g, lasry::Cardinality{5}, VectorXd::Zero(160))));
  // No point is farther than a half from the integers, which is little beside a hundred.
  const lasry::LeastSquares large(A.transpose(), A.transpose() * (100 * random.normal_vector(40)));
  CHECK(!outlasts(lasry::homotopy(large, lasry::Integers{}, VectorXd::Zero(40))));
}

TEST_CASE("a homotopy keeps its best point when g stops being finite") {
  Index calls = 0;
  bool broken = false;
  const auto g = [&](const VectorXd& x, VectorXd& gradient) {
    ++calls;
    gradient = x.array() - 0.8;
    return broken ? nan : gradient.squaredNorm() / 2;
  };
  const auto schedule = [&](std::span<const lasry::StageRecord> done) {
    broken = done.size() == 2;
    return lasry::GeometricSchedule{.first = {20, 10}}(done);
  };
  const auto result = lasry::homotopy(g, lasry::Binary{}, -VectorXd::Ones(3), schedule);
  CHECK(result.stages == 3);
  CHECK(result.status == Status::not_finite);
  CHECK(result.x == VectorXd::Ones(3));
  CHECK(result.evaluations == calls);
}

TEST_CASE("a homotopy counts the envelopes that have no certificate") {
  Random random(4);
  const lasry::LeastSquares g(random.normal_matrix(40, 60), random.normal_vector(40));
  const lasry::Cardinality h{5};
  const auto by_prox =
      lasry::from_prox([&](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                       [&](const VectorXd& p) { return h.value(p); });
  CHECK(lasry::homotopy(g, h, VectorXd::Zero(60)).uncertified == 0);
  CHECK(lasry::homotopy(g, by_prox, VectorXd::Zero(60)).uncertified > 0);
}

TEST_CASE("the result says which parts ran, and their costs add up") {
  Random random(3);
  const lasry::LeastSquares g(random.normal_matrix(30, 30), random.normal_vector(30));
  const auto parts_of = [&](const lasry::MinimizeOptions& options) {
    const auto result = lasry::minimize(g, lasry::Binary{}, VectorXd::Zero(30), options);
    std::string names;
    Index evaluations = 0;
    for (const lasry::Part part : lasry::all_parts) {
      evaluations += result.costs[part].evaluations;
      if (result.costs[part].runs > 0) names.append(to_string(part)).append(" ");
    }
    CHECK(evaluations == result.evaluations);
    CHECK(result.costs[result.found_by].runs > 0);
    return names;
  };
  CHECK(parts_of({}) == "start search beam_search ");
  CHECK(parts_of({.starts = 9, .threads = 2}) == "start homotopy walk search beam_search bifurcation ");
  CHECK(parts_of({.starts = 9, .parts = {true, false, false}}) == "start homotopy polish ");
  CHECK(parts_of({.starts = 9, .parts = {false, false, true}}) == "start search beam_search bifurcation ");
}

TEST_CASE("the log has a heading for each solve and a line for each stage") {
  const lasry::Quadratic g(MatrixXd(MatrixXd::Identity(3, 3)), vec({1, -2, 3}));
  std::ostringstream out;
  lasry::Solver solver(g, lasry::Binary{}, VectorXd::Zero(3), {.refine = false, .callback = lasry::Log(out)},
                       lasry::GeometricSchedule{.first = {2, 1}, .stages = 3});
  for (int solve = 0; solve < 2; ++solve) {
    out.str("");
    solver.solve(VectorXd::Zero(3));
    const std::string text = out.str();
    CHECK(text.starts_with(" start  part"));
    CHECK(std::count(text.begin(), text.end(), '\n') == 4);
    for (const char* piece : {"homotopy     2.50e-01  2.50e-01", " -4.5 "})
      CHECK(text.find(piece) != std::string::npos);
  }
  out.str("");
  lasry::Log{out}(
      {.stage = {.stage = {{2, 1}}, .objective = 77}, .best_objective = 55, .part = lasry::Part::search});
  CHECK((contains(out.str(), " 55 ") && !contains(out.str(), " 77 ")));
}

}  // namespace testing
