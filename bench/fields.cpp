// One start on five jobs from other fields, each beside its usual method. Parts: phases, rotations, tomography,
// dynamics, ranges.
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "contest.hpp"
#include "support/path_jobs.hpp"

namespace {

using bench::contest;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;
using lasry::MinimizeOptions;
using lasry::Random;
using samples::Sparse;

/// Optics: a real signal from the magnitudes of its measurements.
struct Phases {
  Phases(Index rows, Index size, Random random)
      : A(random.normal_matrix(rows, size)), truth(random.normal_vector(size)), y((A * truth).cwiseAbs()) {}

  [[nodiscard]] double missed(const VectorXd& x) const {
    return std::min((x - truth).norm(), (x + truth).norm()) < 1e-4 * truth.norm() ? 0 : 100;
  }

  /// Alternating projections from the spectral start of Luo, Alghamdi and Lu.
  [[nodiscard]] VectorXd alternating_projections() const {
    const VectorXd weights =
        1 - y.squaredNorm() / static_cast<double>(y.size()) / (y.array().square() + 1e-2 * y.mean() * y.mean());
    const Eigen::SelfAdjointEigenSolver<MatrixXd> spectrum(A.transpose() * weights.asDiagonal() * A);
    const Eigen::LLT<MatrixXd> factor(A.transpose() * A);
    VectorXd x = spectrum.eigenvectors().rightCols(1);
    for (VectorXd last = 0 * x; x != last;)
      last = x, x = factor.solve(A.transpose() * y.cwiseProduct((A * x).cwiseSign()));
    return x;
  }

  MatrixXd A;
  VectorXd truth;
  VectorXd y;
};

void phases() {
  contest(
      "Phase retrieval, 250 magnitudes of 100 unknowns, % missed", "alternating projections", 50,
      [](Random random) { return Phases(250, 100, random); },
      [](const Phases& job, const MinimizeOptions& options) {
        const MatrixXd scaled = job.y.cwiseInverse().asDiagonal() * job.A;
        return job.missed(lasry::minimize(lasry::Ridge(0), lasry::composed(lasry::Binary{}, scaled),
                                          VectorXd::Zero(100), options)
                              .x);
      },
      [](const Phases& job) { return job.missed(job.alternating_projections()); });
}

/// Robotics: the orientations of poses on a loop, from noisy rotations between some pairs.
struct Poses {
  Poses(Index count, double noise, Random random) : differences(MatrixXd::Zero(3 * count, 6 * count)) {
    VectorXd truth = random.normal_vector(9 * count);
    lasry::Rotations{3}.prox(VectorXd(truth), 1, truth);
    const auto pose = [&](Index i) { return lasry::as_matrix(truth, 3, 3 * count).middleCols(3 * i, 3); };
    for (Index edge = 0; edge < 2 * count; ++edge) {
      const Index from = edge % count;
      const Index to = (from + 1 + (edge < count ? 0 : random.below(10))) % count;
      const Eigen::Vector3d error = noise * random.normal_vector(3);
      differences.block(3 * from, 3 * edge, 3, 3) =
          pose(from).transpose() * pose(to) * Eigen::AngleAxisd(error.norm(), error.normalized()).matrix();
      differences.block(3 * to, 3 * edge, 3, 3) = -Eigen::Matrix3d::Identity();
    }
    laplacian = MatrixXd(differences * differences.transpose()).sparseView();
  }

  /// The chordal distance Σ‖Rᵢ·Rᵢⱼ − Rⱼ‖²/2.
  double operator()(const VectorXd& x, VectorXd& gradient) const {
    lasry::as_matrix(gradient, 3, laplacian.rows()) = lasry::as_matrix(x, 3, laplacian.rows()) * laplacian;
    return x.dot(gradient) / 2;
  }

  /// The three lowest eigenvectors, rounded to rotations and refined by projected gradient steps.
  [[nodiscard]] double spectral() const {
    MatrixXd lowest =
        Eigen::SelfAdjointEigenSolver<MatrixXd>(MatrixXd(laplacian)).eigenvectors().leftCols(3).transpose();
    double orientation = 0;
    for (Index i = 0; i < lowest.cols(); i += 3)
      orientation += Eigen::Matrix3d(lowest.middleCols(i, 3)).determinant();
    if (orientation < 0) lowest.row(0) *= -1;
    const lasry::Rotations rotations{3};
    const double step = 1 / (2 * laplacian.diagonal().maxCoeff());
    VectorXd x = lowest.reshaped();
    VectorXd gradient = VectorXd::Zero(x.size());
    double value = 0;
    for (int turn = 0; turn < 300; ++turn)
      rotations.prox(VectorXd(x - step * gradient), 1, x), value = (*this)(x, gradient);
    return value;
  }

  MatrixXd differences;
  Sparse laplacian;
};

void rotations() {
  contest(
      "Rotation averaging, 100 poses, objective", "spectral, refined", 20,
      [](Random random) { return Poses(100, 0.4, random); },
      [](const Poses& job, const MinimizeOptions& options) {
        return lasry::minimize(job, lasry::Rotations{3}, VectorXd::Zero(900), options).objective;
      },
      [](const Poses& job) { return job.spectral(); });
}

/// Imaging: a black and white picture from its sums along a few directions.
struct Tomography {
  Tomography(Index side, Random random)
      : edges(samples::incidence(side * side, samples::grid_edges(side, side))) {
    VectorXd field = random.normal_vector(side * side);
    for (int pass = 0; pass < 60; ++pass) field -= VectorXd(edges.transpose() * (edges * field)) / 8;
    truth = (field.array() > 0).cast<double>();
    std::vector<Eigen::Triplet<double>> entries;
    Index first = 0;
    for (const auto& [across, down] :
         {std::pair<Index, Index>{1, 0}, {0, 1}, {1, 1}, {1, -1}, {2, 1}, {-1, 2}}) {
      for (Index i = 0; i < truth.size(); ++i)
        entries.emplace_back(first + side + across * (i / side) + down * (i % side), i, 1);
      first += 4 * side;
    }
    A.resize(first, truth.size());
    A.setFromTriplets(entries.begin(), entries.end());
  }

  [[nodiscard]] double wrong(const VectorXd& x) const { return 100 * (x - truth).cwiseAbs().mean(); }

  /// DART (Batenburg and Sijbers): after a first reconstruction, it frees only the pixels on a border and a few
  /// others.
  [[nodiscard]] VectorXd dart() const {
    Random random(1);
    const VectorXd y = A * truth;
    VectorXd x = VectorXd::Constant(truth.size(), 0.5);
    VectorXd free = VectorXd::Ones(x.size());
    for (int round = 0; round < 100; ++round) {
      const VectorXd lengths = (A * free).cwiseMax(1);
      for (int step = 0; step < (round == 0 ? 200 : 10); ++step)
        x = (x + free.cwiseProduct(A.transpose() * (y - A * x).cwiseQuotient(lengths)) / 6)
                .cwiseMax(0)
                .cwiseMin(1);
      x -= 0.05 * free.cwiseProduct(edges.transpose() * (edges * x));
      const VectorXd rounded = x.array().round();
      const VectorXd border = edges.transpose() * (edges * rounded);
      for (Index i = 0; i < x.size(); ++i) {
        free(i) = border(i) != 0 || random.uniform() < 0.15 ? 1 : 0;
        if (free(i) == 0) x(i) = rounded(i);
      }
    }
    return x.array().round();
  }

  Sparse edges;
  VectorXd truth;
  Sparse A;
};

void tomography() {
  contest(
      "Binary tomography, 64×64 from six directions, % wrong", "DART", 10,
      [](Random random) { return Tomography(64, random); },
      [](const Tomography& job, const MinimizeOptions& options) {
        const lasry::Sum g(lasry::LeastSquares(job.A, job.A * job.truth),
                           lasry::Quadratic(Sparse(0.1 * job.edges.transpose() * job.edges)));
        return job.wrong(lasry::minimize(g, lasry::Binary{0, 1}, VectorXd::Zero(job.truth.size()), options).x);
      },
      [](const Tomography& job) { return job.wrong(job.dart()); });
}

/// Dynamics: which of the monomials up to degree five make one equation of the Lorenz system, from noisy rates.
struct Dynamics {
  Dynamics(Index samples, Random random) : library(samples, 56), y(samples) {
    Eigen::Vector3d at = Eigen::Vector3d(-8, 7, 27) + random.normal_vector(3);
    for (Index row = 0; row < samples; ++row) {
      Eigen::Vector3d rate;
      for (int step = 0; step < 20; ++step, at += 1e-3 * rate)
        rate << 10 * (at(1) - at(0)), at(0) * (28 - at(2)) - at(1), at(0) * at(1) - 8 * at(2) / 3;
      Index column = 0;
      for (int powers = 0; powers < 216; ++powers) {
        const Eigen::Array3d power = Eigen::Array3i(powers % 6, powers / 6 % 6, powers / 36).cast<double>();
        if (power.sum() <= 5) library(row, column++) = at.array().pow(power).prod();
      }
      y(row) = at(0) * (28 - at(2)) - at(1) + random.normal();
    }
    library.colwise().normalize();
  }

  [[nodiscard]] double objective(const VectorXd& x) const {
    return (library * x - y).squaredNorm() / 2 + h.value(x);
  }

  /// Sequentially thresholded least squares (Brunton, Proctor and Kutz), with the best of twelve thresholds.
  [[nodiscard]] double thresholded() const {
    double best = HUGE_VAL;
    for (double threshold = y.norm(); threshold > y.norm() / 3000; threshold /= 2) {
      std::vector<Index> kept = lasry::detail::all_indices(library.cols());
      VectorXd x(library.cols());
      do {
        x.setZero()(kept) = MatrixXd(library(Eigen::all, kept)).householderQr().solve(y);
      } while (std::erase_if(kept, [&](Index j) { return std::abs(x(j)) < threshold; }) > 0 && !kept.empty());
      best = std::min(best, objective(x));
    }
    return best;
  }

  lasry::L0 h{10};
  MatrixXd library;
  VectorXd y;
};

void dynamics() {
  contest(
      "Sparse dynamics, 56 monomials, objective", "thresholded least squares", 20,
      [](Random random) { return Dynamics(500, random); },
      [](const Dynamics& job, const MinimizeOptions& options) {
        return lasry::minimize(lasry::LeastSquares(job.library, job.y), job.h, VectorXd::Zero(56), options)
            .objective;
      },
      [](const Dynamics& job) { return job.thresholded(); });
}

/// Surveying: a position from its distances to 40 beacons, of which 60% come by a longer way.
struct Ranges {
  explicit Ranges(Random random)
      : beacons(100 * random.normal_matrix(3, 40)), truth(50 * random.normal_vector(3)) {
    ranges = (beacons.colwise() - truth).colwise().norm().transpose() + 0.3 * random.normal_vector(40);
    for (double& range : ranges.head(24)) range += random.uniform(5, 150);
  }

  [[nodiscard]] VectorXd residuals(const VectorXd& x) const {
    return (beacons.colwise() - x).colwise().norm().transpose() - ranges;
  }
  [[nodiscard]] MatrixXd slopes(const VectorXd& x) const {
    return -(beacons.colwise() - x).colwise().normalized();
  }
  [[nodiscard]] double missed(const VectorXd& x) const { return (x - truth).norm() < 1.5 ? 0 : 100; }

  /// RANSAC over sets of four, which meet in the solution of a linear system, with a Gauss–Newton step on the
  /// inliers.
  [[nodiscard]] VectorXd ransac() const {
    Random random(1);
    std::pair<double, VectorXd> best{HUGE_VAL, {}};
    for (int draw = 0; draw < 300; ++draw) {
      const std::vector<Index> four = random.choose(40, 4);
      Eigen::Matrix4d system = Eigen::Matrix4d::Ones();
      system.leftCols(3) = -2 * beacons(Eigen::all, four).transpose();
      const Eigen::Vector4d right =
          ranges(four).cwiseAbs2() - beacons(Eigen::all, four).colwise().squaredNorm().transpose();
      const VectorXd x = (system.inverse() * right).head(3);
      if (const double loss = h.value(residuals(x)); loss < best.first) best = {loss, x};
    }
    const VectorXd left = residuals(best.second);
    const MatrixXd of_inliers =
        slopes(best.second) * VectorXd((left.array().abs() < 1).cast<double>()).asDiagonal();
    return best.second - MatrixXd(of_inliers * of_inliers.transpose()).llt().solve(of_inliers * left);
  }

  lasry::TruncatedLoss h{1};
  MatrixXd beacons;
  VectorXd truth;
  VectorXd ranges;
};

void ranges() {
  contest(
      "Positioning with 60% long ranges, % missed", "RANSAC", 100, [](Random random) { return Ranges(random); },
      [](const Ranges& job, const MinimizeOptions& options) {
        const lasry::SmoothMap map(
            40, [&](const VectorXd& x, VectorXd& out) { out = job.residuals(x); },
            [&](const VectorXd& x, const VectorXd& v, VectorXd& out) { out = job.slopes(x) * v; });
        return job.missed(
            lasry::minimize(lasry::Ridge(0), lasry::composed(job.h, map), VectorXd::Zero(3), options).x);
      },
      [](const Ranges& job) { return job.missed(job.ransac()); });
}

}  // namespace

int main(int argc, char** argv) {
  bench::print_contest_heading();
  return bench::run_parts(argc, argv,
                          {{"phases", phases},
                           {"rotations", rotations},
                           {"tomography", tomography},
                           {"dynamics", dynamics},
                           {"ranges", ranges}});
}
