// The local search's jobs, beside each field's usual method. Parts: clusters, sensors, ambiguities, pruning,
// colouring, dense, chain.
#include "baselines/search_rivals.hpp"
#include "contest.hpp"

namespace {

using namespace bench;
using lasry::Random;

void clusters() {
  for (const bool as_product : {false, true}) {
    for (const double spread : {1.5, 4.0, 10.0}) {
      duel(
          "k-means, spread " + lasry::detail::to_text(spread) + (as_product ? ", as a product" : ""), 10,
          [&](Random random) { return samples::Clustering(300, 4, 12, 12, spread, random); },
          [&](const auto& job) { return job.minimize({.starts = 8}, as_product).objective; },
          [](const auto& job) { return k_means(job.points, job.k, 10); });
    }
  }
}

void sensors() {
  for (const Index dimension : {10, 20}) {
    const auto draw = [&](Random random) { return samples::SensorDesign(300, dimension, random); };
    const auto rival = [](const auto& job) { return fedorov(job, 25); };
    duel(
        "25 sensors for " + std::to_string(dimension) + " unknowns", 20, draw,
        [](const auto& job) { return job.minimize(25, {.starts = 8}).objective; }, rival);
    duel(
        "the same by `KHot`", 20, draw,
        [](const auto& job) {
          return lasry::minimize(job, lasry::KHot{25}, VectorXd::Zero(300), {.starts = 8}).objective;
        },
        rival);
  }
}

void ambiguities() {
  for (const Index size : {12, 22, 32}) {
    const auto draw = [&](Random random) { return samples::Ambiguities(size, random); };
    const auto cost = [](const auto& job, const VectorXd& x) {
      return (job.A * (x - job.estimate)).squaredNorm();
    };
    const auto rival = [&](const auto& job) { return cost(job, Lambda(job.covariance, job.estimate).solve()); };
    duel(
        std::to_string(size) + " ambiguities, one start", 20, draw,
        [&](const auto& job) {
          return cost(
              job,
              lasry::minimize(lasry::LeastSquares(job.A, job.y), lasry::Integers{}, VectorXd::Zero(size)).x);
        },
        rival);
    duel(
        "with a proof", 20, draw,
        [&](const auto& job) {
          const auto result = lasry::minimize_globally(lasry::LeastSquares(job.A, job.y), lasry::Integers{},
                                                       VectorXd::Zero(size), {.time_limit = 0.2});
          return result.proved ? cost(job, result.x) : lasry::no_limit;
        },
        rival);
  }
}

/// Errors are shares of SparseGPT's, whose own time is in both columns.
void pruning() {
  constexpr Index size = 256;
  for (const double decay : {0.25, 0.5, 1.0}) {
    const auto draw = [&](Random random) {
      const MatrixXd H = samples::layer_hessian(size, decay, 1e-2, random);
      const VectorXd w = random.normal_vector(size);
      const VectorXd left = sparse_gpt(H, w) - w;
      return std::pair(MatrixXd(H / left.dot(H * left)), w);
    };
    const auto error = [](const auto& job, const VectorXd& q) {
      return (q - job.second).dot(job.first * (q - job.second));
    };
    duel(
        "2:4 pruning, decay " + lasry::detail::to_text(decay), 20, draw,
        [&](const auto& job) {
          const lasry::Quadratic g(job.first, -job.first * job.second);
          return error(job,
                       lasry::minimize(g, lasry::repeat(lasry::Cardinality{2}, 4), VectorXd::Zero(size)).x);
        },
        [&](const auto& job) {
          return error(job, exact_swaps(job.first, job.second, sparse_gpt(job.first, job.second)));
        });
  }
}

void colouring() {
  constexpr Index colours = 18;
  duel(
      "Colouring, conflicts", 40,
      [](Random random) {
        const auto graph = samples::random_neighbours(125, 0.5, random);
        return std::pair(graph, samples::colour_conflicts(graph, colours));
      },
      [](const auto& job) {
        return lasry::minimize(lasry::Quadratic(job.second), lasry::OneHot{colours},
                               VectorXd::Zero(job.second.rows()),
                               {.starts = lasry::unlimited, .time_limit = 1, .target = 0})
            .objective;
      },
      [](const auto& job) { return tabucol(job.first, colours, 1); });
}

void dense() {
  constexpr Index size = 5000;
  duel(
      "A dense QUBO, 2 s", 3,
      [](Random random) {
        MatrixXd Q = MatrixXd::Zero(size, size);
        for (Index j = 0; j < size; ++j) {
          for (Index i = j; i < size; ++i)
            Q(i, j) = Q(j, i) = random.sign() > 0 ? static_cast<double>(random.below(201) - 100) : 0;
        }
        return std::pair(Q, lasry::Qubo(Q));
      },
      [](const auto& job) { return lasry::solve(job.second, {.time_limit = 2}).value; },
      [](const auto& job) { return iterated_tabu(job.first, 2); });
}

void chain() {
  for (const Index spins : {200, 300}) {
    duel(
        "A chain of " + std::to_string(spins) + " spins, 1 s", 5,
        [&](Random random) { return samples::spin_chain(spins, 2.5, random); },
        [&](const MatrixXd& J) {
          return lasry::solve(lasry::Ising(J / 2, VectorXd::Zero(spins)), {.time_limit = 1}).value;
        },
        [](const MatrixXd& J) { return flip_runs(J, 1); });
  }
}

}  // namespace

int main(int argc, char** argv) {
  print_duel_heading();
  return run_parts(argc, argv,
                   {{"clusters", clusters},
                    {"sensors", sensors},
                    {"ambiguities", ambiguities},
                    {"pruning", pruning},
                    {"colouring", colouring},
                    {"dense", dense},
                    {"chain", chain}});
}
