#pragma once

#include "io/plot.hpp"
#include "programs/decode/request.hpp"
#include "programs/trials.hpp"

// Simulates a channel over a range of SNR.
namespace decoding {

// The bits sent, and the bits that came out wrong, in one use of a Rayleigh channel.
inline Eigen::Vector2d simulate(const Request& request, const AnyAlphabet& alphabet, double snr,
                                lasry::Random random) {
  const auto points =
      std::visit([](const auto& own) { return lasry::detail::Constellation<double>(own); }, alphabet);
  const Index parts = is_complex(alphabet) ? 2 : 1;
  std::vector<int> choice(static_cast<std::size_t>(request.inputs * parts / points.width()));
  for (int& point : choice) point = static_cast<int>(random.below(points.size()));
  const Eigen::VectorXd coordinates = points.coordinates(choice);
  const Eigen::VectorXcd sent =
      parts == 2 ? Eigen::VectorXcd(lasry::as_complex(coordinates)) : coordinates.cast<Complex>();
  const auto normal = [&](Index rows, Index cols) {
    io::MatrixFile draws{
        random.normal_matrix(rows, cols), random.normal_matrix(parts == 2 ? rows : 0, cols), {}};
    return complex_matrix(draws);
  };
  const Eigen::MatrixXcd channel = normal(request.outputs, request.inputs);
  // Of one real part of one output.
  const double variance = static_cast<double>(request.inputs * parts) * points.points.array().square().mean() /
                          std::pow(10.0, snr / 10);
  lasry::DecodeOptions options = request.options;
  options.noise_variance = 2 * variance;
  const Eigen::VectorXcd received = channel * sent + std::sqrt(variance) * normal(request.outputs, 1);
  const Eigen::VectorXi bits = decoder_for(channel, alphabet, options)(received).bits;
  double wrong = 0;
  for (Index i = 0; i < bits.size(); ++i) {
    wrong += bits(i) ^ points.bit(choice[static_cast<std::size_t>(i / points.bits)], i % points.bits);
  }
  return {static_cast<double>(bits.size()), wrong};
}

// Wilson's 95% interval. Errors come in bursts, so it counts as many bits as would give the variance seen.
inline std::array<double, 3> rate_with_interval(const Eigen::MatrixXd& counts) {
  const Eigen::ArrayXd rates = counts.row(1).array() / counts.row(0).array();
  const double rate = rates.mean();
  const double spread = (rates - rate).square().mean();
  const double size =
      static_cast<double>(rates.size()) * (spread > 0 ? std::min(rate * (1 - rate) / spread, counts(0, 0)) : 1);
  const double pull = 1.96 * 1.96 / size;
  const double reach = std::sqrt(pull * rate * (1 - rate) + pull * pull / 4);
  return {rate, std::max(0.0, (rate + pull / 2 - reach) / (1 + pull)), (rate + pull / 2 + reach) / (1 + pull)};
}

inline void sweep(const Request& request) {
  io::check_plot_name(request.plot);
  io::check_outputs({request.plot}, {});
  if (request.snr_to < request.snr_from) io::fail("--snr-to", "it lies below --snr-from");
  const std::string name = request.alphabet.empty() ? "qpsk" : request.alphabet;
  const AnyAlphabet alphabet = alphabet_named(name, request.unit_energy);
  io::Json rows;
  io::TextRows table{{"SNR, dB", "bit-error rate", "95% from", "to"}};
  io::Series series{.name = name};
  for (int step = 0; step <= (request.snr_to - request.snr_from) / request.snr_step + 1e-9; ++step) {
    const double snr = request.snr_from + step * request.snr_step;
    const auto trial = [&](Index i) {
      return simulate(request, alphabet, snr, lasry::Random(request.flags.seed, static_cast<std::uint64_t>(i)));
    };
    const auto [rate, low, high] =
        rate_with_interval(programs::run_trials(request.trials, 2, request.flags.threads, trial));
    rows.push_back({{"snr", snr}, {"ber", rate}, {"low", low}, {"high", high}});
    table.push_back({io::rounded(snr), io::rounded(rate, 3), io::rounded(low, 3), io::rounded(high, 3)});
    if (rate == 0) continue;
    series.add(snr, rate);
    series.low.push_back(low);
    series.high.push_back(high);
  }
  const std::string title =
      name + ", " + std::to_string(request.inputs) + " inputs, " + std::to_string(request.outputs) + " outputs";
  if (!request.plot.empty() && series.x.empty()) io::warn("there were no errors to plot");
  if (!request.plot.empty() && !series.x.empty()) {
    io::write_plot(request.plot, {{title, "SNR, dB", "bit-error rate", {series}, true}});
  }
  if (request.flags.json) return io::print_json({{"rows", rows}});
  io::print_line("A simulated Rayleigh channel: " + title);
  io::print_table(table);
}

}  // namespace decoding
