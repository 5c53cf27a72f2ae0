// The envelope is an ordinary smooth function: here Ceres follows the homotopy.
#include <ceres/gradient_problem.h>
#include <ceres/gradient_problem_solver.h>

#include <iostream>
#include <lasry/lasry.hpp>

class Smoothed : public ceres::FirstOrderFunction {
 public:
  Smoothed(const Eigen::MatrixXd& A, const Eigen::VectorXd& y, lasry::Smoothing smoothing)
      : A_(A), y_(y), envelope_(lasry::Binary{}, smoothing) {}

  bool Evaluate(const double* parameters, double* cost, double* gradient) const override {
    const Eigen::Map<const Eigen::VectorXd> x(parameters, A_.cols());
    const Eigen::VectorXd residual = A_ * x - y_;
    Eigen::VectorXd slope(x.size());
    *cost = residual.squaredNorm() / 2 + envelope_(x, slope);
    if (gradient != nullptr) {
      Eigen::Map<Eigen::VectorXd>(gradient, x.size()) = slope + A_.transpose() * residual;
    }
    return true;
  }
  [[nodiscard]] int NumParameters() const override { return static_cast<int>(A_.cols()); }

 private:
  const Eigen::MatrixXd& A_;
  const Eigen::VectorXd& y_;
  lasry::Envelope<lasry::Binary> envelope_;
};

int main() {
  lasry::Random random(1);
  const Eigen::MatrixXd A = random.normal_matrix(25, 30);
  const Eigen::VectorXd signs = random.normal_vector(30).cwiseSign();
  const Eigen::VectorXd y = A * signs;

  Eigen::VectorXd x = Eigen::VectorXd::Zero(30);
  for (const double mu : {10.0, 1.0, 0.1, 0.01}) {
    const ceres::GradientProblem problem(new Smoothed(A, y, lasry::Smoothing::from_mu_and_gap(mu, 0.01)));
    ceres::GradientProblemSolver::Options options;
    options.logging_type = ceres::SILENT;
    ceres::GradientProblemSolver::Summary summary;
    ceres::Solve(options, problem, x.data(), &summary);
  }
  const auto wrong = (x.cwiseSign().array() != signs.array()).count();
  std::cout << wrong << " of 30 signs are wrong\n";
  return wrong == 0 ? 0 : 1;
}
