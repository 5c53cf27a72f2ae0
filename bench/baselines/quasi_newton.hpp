#pragma once

#include <ceres/gradient_problem.h>
#include <ceres/gradient_problem_solver.h>
#include <lbfgs.h>
#include <nlopt.h>

#include <lasry/solvers/lbfgs.hpp>

// Four L-BFGS codes behind one signature, each with memory 10 and its own default line search. They
// stop at ‖∇f‖₂ ≤ tolerance, after so many iterations, or when they can go no further.
namespace bench {

struct Counted {
  std::function<double(const double* x, double* gradient)> function;
  lasry::Index size;
  double tolerance;
  int evaluations = 0;
  double best = lasry::no_limit;
  bool converged = false;

  double operator()(const double* x, double* gradient) {
    const double value = function(x, gradient);
    ++evaluations;
    best = std::fmin(best, value);
    converged = converged || (tolerance > 0 && value == best &&
                              Eigen::Map<const Eigen::VectorXd>(gradient, size).norm() <= tolerance);
    return value;
  }
};

inline void run_lasry(Counted& f, Eigen::VectorXd& x, int iterations) {
  const auto function = [&f](const Eigen::VectorXd& at, Eigen::VectorXd& gradient) {
    return f(at.data(), gradient.data());
  };
  x = lasry::lbfgs(function, x, {.memory = 10, .gradient_tolerance = f.tolerance, .max_iterations = iterations})
          .x;
}

inline void run_liblbfgs(Counted& f, Eigen::VectorXd& x, int iterations) {
  lbfgs_parameter_t options;
  lbfgs_parameter_init(&options);
  options.m = 10;
  options.epsilon = 0;
  options.max_iterations = iterations;
  const auto evaluate = [](void* own, const double* at, double* gradient, int, double) {
    return (*static_cast<Counted*>(own))(at, gradient);
  };
  const auto stop = [](void* own, const double*, const double*, double, double, double, double, int, int, int) {
    return static_cast<int>(static_cast<Counted*>(own)->converged);
  };
  lbfgs(static_cast<int>(x.size()), x.data(), nullptr, evaluate, stop, &f, &options);
}

inline void run_ceres(Counted& f, Eigen::VectorXd& x, int iterations) {
  struct Adapter : ceres::FirstOrderFunction, ceres::IterationCallback {
    explicit Adapter(Counted& own) : counted(own), spare(own.size) {}
    bool Evaluate(const double* at, double* cost, double* gradient) const override {
      *cost = counted(at, gradient != nullptr ? gradient : spare.data());
      return std::isfinite(*cost);
    }
    [[nodiscard]] int NumParameters() const override { return static_cast<int>(counted.size); }
    ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
      return counted.converged ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
    }
    Counted& counted;
    mutable Eigen::VectorXd spare;
  };
  auto* adapter = new Adapter(f);
  const ceres::GradientProblem problem(adapter);
  ceres::GradientProblemSolver::Options options;
  options.max_lbfgs_rank = 10;
  options.use_approximate_eigenvalue_bfgs_scaling = true;
  options.max_num_iterations = iterations;
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = 0;
  options.logging_type = ceres::SILENT;
  options.callbacks = {adapter};
  ceres::GradientProblemSolver::Summary summary;
  ceres::Solve(options, problem, x.data(), &summary);
}

/// NLopt can limit only evaluations, so it gets one for each iteration.
inline void run_nlopt(Counted& f, Eigen::VectorXd& x, int iterations) {
  std::pair<Counted*, nlopt_opt> state{&f, nlopt_create(NLOPT_LD_LBFGS, static_cast<unsigned>(x.size()))};
  const auto evaluate = [](unsigned, const double* at, double* gradient, void* own) {
    const auto [counted, solver] = *static_cast<decltype(state)*>(own);
    const double value = (*counted)(at, gradient);
    if (counted->converged) nlopt_force_stop(solver);
    return value;
  };
  nlopt_set_min_objective(state.second, evaluate, &state);
  nlopt_set_vector_storage(state.second, 10);
  nlopt_set_maxeval(state.second, iterations);
  double value = 0;
  nlopt_optimize(state.second, x.data(), &value);
  nlopt_destroy(state.second);
}

}  // namespace bench
