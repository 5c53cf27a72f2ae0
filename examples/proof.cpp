// Proves the ground state of a spin glass. Give a name to get a picture of the two bounds closing.
#include <iostream>
#include <lasry/lasry.hpp>

#include "io/plot.hpp"

int main(int argc, char** argv) {
  // The picture needs a proof that takes a while.
  const Eigen::Index spins = argc > 1 ? 90 : 50;
  const lasry::Quadratic g(lasry::Random(1).normal_matrix(spins, spins));

  io::Series upper{.name = "best point"};
  io::Series lower{.name = "lower bound"};
  const auto note = [&](const lasry::GlobalProgress& now) {
    upper.add(now.seconds, now.objective);
    if (std::isfinite(now.lower_bound)) lower.add(now.seconds, now.lower_bound);
    return true;
  };
  const auto result =
      lasry::minimize_globally(g, lasry::Binary{}, Eigen::VectorXd::Zero(spins), {.callback = note});

  std::cout << result << '\n';
  if (argc > 1)
    io::write_plot(argv[1], {{.x_label = "seconds", .y_label = "objective", .series = {upper, lower}}});
  return result.proved ? 0 : 1;
}
