// Uses every public name that has been released. Add to it; never change or remove a line.
#include <iostream>
#include <lasry/lasry.hpp>

double value_from_second_unit();

namespace released {

using namespace lasry;

/// Compiles only if all its arguments exist.
template <class... T>
void use(const T&... /*values*/) {}

static_assert(Real<float> && RealVector<Vector<double>> && DenseMatrix<Matrix<float>> &&
              RealMatrix<Eigen::SparseMatrix<double>>);
static_assert(std::same_as<OutputFor<Vector<double>>, VectorRef<ScalarOf<ConstVectorRef<double>>>>);
static_assert(Term<L0, long double> && HasEnvelope<L0, float> && SmoothFunction<Ridge, double>);
static_assert(Schedule<GeometricSchedule> && ScheduleOrAutomatic<AutomaticSchedule> &&
              InnerSolver<InnerLbfgs<double>, double>);
static_assert(Alphabet<Qam> && ChannelScalar<std::complex<float>>);

const Matrix<double> A = Matrix<double>::Identity(2, 2);
const Vector<double> y = Eigen::Vector2d(1, 0);

void core() {
  Random random(1, 2);
  use(random.bits(), random.uniform(), random.uniform(1, 2), random.below(3), random.sign(), random.normal(),
      random.normal_vector<float>(1), random.normal_matrix(1, 1), random.choose(2, 1), Number(1).as<float>(),
      Index{unlimited}, no_limit);
  use(Status::converged, Status::stalled, Status::iteration_limit, Status::time_limit, Status::cancelled,
      to_string(Status::not_finite));
  use(as_matrix(y, 1, 2), as_complex(y), as_vector(A));
  Envelope<Binary> e = envelope(Binary{0, 1}, Smoothing{1, 0.5},
                                EnvelopeOptions{.tolerance = 1e-9, .max_prox_calls = 9, .threads = 1});
  e.set_smoothing(Smoothing::from_gap(1, 0.5).scaled(2));
  const Certificate certificate = e.certificate();
  use(e.smoothing().lambda(), e.smoothing().mu(), Smoothing::from_mu_and_gap(1, 1).gap(), e.term().lo(),
      e.term().hi(), certificate.gap, certificate.prox_calls, certificate.certified,
      moreau_envelope(L0{}, 1, y), proximal_hull(L0{}, 1, y));
  const Diagnosis diagnosis = check_term(L0{}, 1, TermCheckOptions{.trials = 1, .scale = 1, .seed = 1});
  std::cout << diagnosis << check_gradient(e, y).fault << '\n';
}

void terms() {
  use(Binary{}, L0{1}, NonnegativeL0{1}, FiniteSet{1.0, 2.0}.points(), Pam{4, 1}, Qam{16, 1}, Integers{},
      Integers{0, 3}, L1{1}, Box{0, 1}, Free{}, Mcp{1, 3}, Scad{1, 3.7}, CappedL1{1, 1}, LHalf{1},
      LogPenalty{1, 1}, Cardinality{y.size()}, NonnegativeCardinality{1}, GroupL0{1, Groups(2)},
      GroupL1{1, Groups::whole()}, GroupCardinality{1, Groups::from_labels({0, 1})}, Sphere{1, 2},
      UnitModulus{1}, RankPenalty{1, 2, 2}, RankConstraint{1, 2, 2}, OrthonormalColumns{2, 2}, Simplex{},
      Simplex{2}, OneHot{2}, Psk{8, 0}.order(), Psk{8}.phase(), Complementarity{});
  use(weighted(L0{}, 2), weighted(L0{}, y), affine(L0{}, 2, 1), affine(L0{}, 2, y),
      blocks(block(1, L0{}), block(1, Free{})));
  const auto zero = [](const auto&...) { return 0.0; };
  const TermOptions options{.max_lambda = 1, .hints = TermHints{.scale_invariant = true, .convex = true}};
  use(from_scalar_prox(zero, zero, options), from_prox(zero, zero, options), from_conjugate_prox(L0{}, zero));
  use(Quadratic(A), Quadratic(A, y, 1), Sum(Logistic(A, y), Ridge(1)), OperatorLeastSquares(zero, zero, y));
}

void solvers() {
  const LeastSquares g(A, y);
  const auto watch_iterations = [](const LbfgsProgress& p) {
    return use(p.iterations, p.evaluations, p.value, p.gradient_norm), true;
  };
  const LbfgsResult<double> r = lbfgs(g, y,
                                      LbfgsOptions{.memory = 1,
                                                   .gradient_tolerance = 1,
                                                   .max_iterations = 1,
                                                   .max_evaluations = 1,
                                                   .relative_tolerance = 0,
                                                   .time_limit = 1,
                                                   .callback = watch_iterations});
  use(r.x, r.value, r.gradient_norm, r.status, r.iterations, r.evaluations);
  const auto watch_stages = [](const Progress& p) {
    return use(p.start, p.stage, p.best_objective, p.seconds), true;
  };
  const MinimizeOptions options{.starts = 1,
                                .time_limit = 9,
                                .threads = 1,
                                .seed = 1,
                                .tolerance = 1,
                                .refine = true,
                                .max_refinements = 1,
                                .max_stages = 9,
                                .envelope = {},
                                .callback = watch_stages};
  const MinimizeResult<double> s =
      minimize(g, L0{}, y, options, AutomaticSchedule{.effort = 1},
               InnerLbfgs<double>(InnerLbfgsOptions{.memory = 1, .keep_history = true}));
  use(s.x, s.objective, s.status, s.stages, s.evaluations, s.relaxed_x, s.residual, s.step, s.starts,
      s.uncertified, s.seconds, s.history);
  const StageRecord t{Stage{.smoothing = {2, 1},
                            .gradient_tolerance = 0,
                            .max_iterations = 1,
                            .relative_tolerance = 0,
                            .shift = 0,
                            .displacement = 0,
                            .weight = 1}};
  use(t.stage, t.status, t.iterations, t.evaluations, t.objective, t.movement, t.candidate_movement, t.size,
      t.distance, t.undecided);
  use(GeometricSchedule{.first = {2, 1},
                        .lambda_factor = 1,
                        .mu_factor = 1,
                        .stages = 1,
                        .max_iterations = 1,
                        .gradient_tolerance = 1,
                        .tolerance_factor = 1,
                        .distance_tolerance = 0},
      paper_decoding_schedule(), paper_unmixing_schedule(10), StageFunction<double>(g),
      InnerReport{.status = {}, .iterations = 1});
  const ComposedResult<double> c =
      minimize(g, composed(L0{}, A), y, ComposedOptions{.tolerance = 1, .max_stages = 1, .time_limit = 1});
  use(c.x, c.image, c.objective, c.infeasibility, c.status, c.stages, c.evaluations);
  std::cout << r << '\n' << s << '\n' << c << '\n';
}

void discrete_models() {
  const DecodeOptions decoding{
      .noise_variance = 1, .starts = 1, .time_limit = 1, .seed = 1, .method = Method::both};
  const DecodeResult<double> d = decode(A, y, Binary{}, decoding);
  use(d.symbols, d.bits, d.llr, d.best_fit, d.best_cost, d.status, Decoder(A, Binary{}, decoding)(y));
  const Qubo qubo(A, 1);
  const Ising ising(A, y, 1);
  const MaxCut cut(A, 1);
  use(qubo.matrix, qubo.offset, ising.couplings, ising.fields, ising.offset, cut.weights, cut.offset,
      to_ising(qubo), to_ising(cut), to_qubo(ising), to_qubo(cut), to_max_cut(ising), to_max_cut(qubo),
      solve(ising), solve(cut));
  const auto watch = [](const QuboProgress& p) { return use(p.best_value, p.starts, p.seconds), true; };
  const QuboResult<double> q = solve(qubo, QuboOptions{.maximize = true,
                                                       .time_limit = 1,
                                                       .starts = 1,
                                                       .target = 1,
                                                       .threads = 1,
                                                       .seed = 1,
                                                       .method = Method::search,
                                                       .callback = watch});
  use(qubo.value(q.solution), q.value, q.maximized, q.status, q.starts, q.seconds);
  std::cout << q << '\n';
}

void sparse_models() {
  const auto watch = [](const SubsetProgress& p) { return use(p.k, p.done), true; };
  const SubsetOptions options{.loss = Loss::least_squares,
                              .intercept = true,
                              .nonnegative = false,
                              .ridge = 0,
                              .weights = {},
                              .keep = {},
                              .groups = {},
                              .starts = 1,
                              .time_limit = 1,
                              .threads = 1,
                              .seed = 1,
                              .method = Method::homotopy,
                              .callback = watch};
  const SubsetResult<double> b = best_subset(A, y, 1, options);
  use(b.support, b.coefficients, b.intercept, b.rss, b.deviance, b.k, b.capped, b.separable, b.loss, b.status,
      b.predict(A), Loss::logistic);
  const SubsetPath<double> path =
      best_subset_path(A, y, 1, SubsetSelection{.criterion = Criterion::bic, .folds = 2, .min_k = 0}, options);
  use(path.models, path.scores, path.chosen, path.best(), Criterion::ebic, Criterion::cross_validation);
  std::cout << b << '\n';

  const UnmixOptions mixing{.sum_to_one = true,
                            .joint = true,
                            .spatial = true,
                            .count = 2,
                            .weight = 0,
                            .noise_variance = 1,
                            .threads = 1,
                            .seed = 1,
                            .method = {}};
  const PixelGrid grid{.width = 1, .missing = {}};
  const UnmixResult<double> u = unmix(A, A, mixing, grid);
  SceneSummary summary(2);
  summary.add(A, grid);
  Unmixer unmixer(A, mixing);
  use(u.abundances, u.residuals, u.materials, u.noise_variance, summary.moments, summary.samples,
      unmixer.choose_materials(summary += SceneSummary(2)), unmixer(A, grid));
}

void engine() {
  using Eigen::MatrixXd;
  using Eigen::VectorXd;
  const MatrixXd A = MatrixXd::Identity(2, 2);
  const VectorXd y = VectorXd::Ones(2);
  LeastSquares g(A, y);
  Quadratic quadratic(A);
  g.set_target(y);
  quadratic.set_linear(y);
  Hessian<double> hessian(2);
  hessian.add(A);
  hessian.add_identity(1);
  const SmoothMap map(
      2, [](const VectorXd& x, VectorXd& out) { out = x; },
      [](const VectorXd&, const VectorXd& v, VectorXd& out) { out = v; });
  const auto h = subject_to(SemiContinuous{0.5, y}, linear(A, 0, y), nonlinear(map, 0, 2), Box{-y, y},
                            composed(L1{}, map));
  Solver solver(g, h, y, {.parts = {.homotopy = true, .walk = true, .search = true}, .target = 0});
  solver.set_bounds(0, Bound(0), y);
  const MinimizeResult<double> r = solver.solve(y);
  use(solver.solve(), r.found_by, r.violation, r.worst_row, r.multipliers, r.image, to_string(Part::walk),
      Status::infeasible, check_derivative(map, y), g.add_hessian(hessian), Permutation{2}, SparseSphere{1},
      NuclearNorm{1, 2, 1}, TraceQuadratic(A, A),
      Sparsity{.capacity = 1, .price = 0, .nonnegative = true, .units = {}},
      Choices{.width = 1, .points = {}, .each_once = false}, TermOptions{.block_size = 1});
  use(from_prox([](const VectorXd& w, double, VectorXd& p, Index) { p = w; },
                [](const VectorXd&, Index) { return 0.0; }, {.block_size = 1})
          .value(y));

  const GlobalOptions options{.relative_gap = 0.1,
                              .time_limit = 1,
                              .max_nodes = 9,
                              .memory_limit = 1e6,
                              .threads = 1,
                              .callback =
                                  [](const GlobalProgress& now) {
                                    return use(now.objective, now.lower_bound, now.nodes, now.seconds), true;
                                  },
                              .convex = true,
                              .starts = 1,
                              .seed = 1};
  const GlobalResult<double> p = minimize_globally(g, Binary{}, y, options);
  use(minimize_globally(solver), p.x, p.objective, p.lower_bound, p.proved, p.nodes, p.status, p.reason,
      p.violation, p.seconds);
  use(&QuboOptions::prove, &QuboProgress::bound, &QuboResult<double>::bound, &QuboResult<double>::proved,
      &SubsetOptions::counts, &SubsetOptions::prove, &SubsetProgress::lower_bound,
      &SubsetResult<double>::lower_bound, &SubsetResult<double>::proved, &DecodeOptions::prove,
      &DecodeOptions::proof_callback, &DecodeOptions::labels, Labels::gray, Labels::nr,
      &DecodeResult<double>::lower_bound, &DecodeResult<double>::proved, &UnmixOptions::time_limit,
      &UnmixResult<double>::status);
}

}  // namespace released

int main() {
  released::core();
  released::terms();
  released::solvers();
  released::discrete_models();
  released::sparse_models();
  released::engine();
  return value_from_second_unit() == 0.5 ? 0 : 1;
}
