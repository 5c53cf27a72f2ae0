// decode beside other detectors, on the same draws. Parts: table, qam [PLOT], exact.
#include "io/plot.hpp"
#include "report.hpp"
#include "support/transmission.hpp"

namespace {

using samples::Transmission;
using Detector = std::function<Eigen::VectorXd(const Transmission&)>;
using Draw = std::function<Transmission(std::uint64_t seed, std::uint64_t trial)>;

struct Score {
  std::vector<double> rates;
  double milliseconds = 0;

  Score(const Detector& detector, const Draw& draw, std::uint64_t trials, std::uint64_t seed = 1) {
    for (std::uint64_t trial = 0; trial < trials; ++trial) {
      const Transmission use = draw(seed, trial);
      Eigen::VectorXd estimate;
      milliseconds += 1e3 * bench::seconds_of([&] { estimate = detector(use); }) / static_cast<double>(trials);
      rates.push_back(use.error_rate(estimate));
    }
  }
};

Detector ours(lasry::Method method, lasry::Index starts = lasry::DecodeOptions{}.starts) {
  return [=](const Transmission& use) { return use.decode({.starts = starts, .method = method}); };
}

Eigen::VectorXd mmse(const Transmission& use) { return samples::mmse(use.detection); }

/// The best damping and length on other draws, among those that take at most this long.
Detector tuned_propagation(const Draw& draw, std::uint64_t trials, double milliseconds) {
  std::pair<double, Detector> best{lasry::no_limit, {}};
  for (const double step : {0.05, 0.1, 0.2, 0.4}) {
    const auto with = [step](int iterations) {
      return [=](const Transmission& use) {
        return samples::expectation_propagation(use.detection, step, iterations);
      };
    };
    const int most = std::max(1, static_cast<int>(10 * milliseconds / Score(with(10), draw, 18).milliseconds));
    for (const int iterations : {std::min(most, 10), std::min(most, 30), most}) {
      const double rate = bench::mean(Score(with(iterations), draw, trials, 1000).rates);
      if (rate < best.first) best = {rate, with(iterations)};
    }
  }
  return best.second;
}

void table() {
  const Draw draw = [](std::uint64_t seed, std::uint64_t trial) {
    return Transmission::of_table_one(experiments::decoding_settings[trial % 18], lasry::Random(seed, trial));
  };
  const Score both(ours(lasry::Method::both), draw, 1800);
  const auto at_equal_time = [&](lasry::Method method) {
    return ours(method, std::lround(16 * both.milliseconds / Score(ours(method), draw, 90).milliseconds));
  };
  std::printf(
      "Table I's 18 settings, 100 trials each.\n\n| Detector | Bit errors, %% | Minus lasry, paired | ms "
      "|\n|---|---|---|---|\n");
  const auto row = [&](const char* name, const Score& score) {
    std::vector<double> differences(score.rates.size());
    std::transform(score.rates.begin(), score.rates.end(), both.rates.begin(), differences.begin(),
                   std::minus<>());
    std::printf("| %s | %.2f | %.2f ± %.2f | %.2f |\n", name, 100 * bench::mean(score.rates),
                100 * bench::mean(differences), 100 * bench::standard_error(differences), score.milliseconds);
  };
  row("lasry", both);
  row("homotopy alone", {at_equal_time(lasry::Method::homotopy), draw, 1800});
  row("search alone", {at_equal_time(lasry::Method::search), draw, 1800});
  row("expectation propagation", {tuned_propagation(draw, 360, both.milliseconds), draw, 1800});
  row("box relaxation",
      {[](const Transmission& use) { return samples::box_relaxation(use.detection); }, draw, 1800});
  row("MMSE", {mmse, draw, 1800});
}

Draw rayleigh(lasry::Index size, int levels, double snr) {
  return [=](std::uint64_t seed, std::uint64_t trial) {
    return Transmission::rayleigh(size, levels, snr, lasry::Random(seed, trial));
  };
}

/// Raises the SNR until the error rate is well below 1e-2, and prints where it crossed that.
io::Series curve(const char* name, const Detector& detector, lasry::Index size, int levels, int snr,
                 std::uint64_t trials) {
  io::Series series{.name = name, .style = io::Series::Style::line_and_points};
  for (; series.y.empty() || series.y.back() > 3e-3; ++snr) {
    const Score score(detector, rayleigh(size, levels, snr), trials);
    const double rate = bench::mean(score.rates);
    if (!series.y.empty() && series.y.back() > 1e-2 && rate <= 1e-2) {
      std::printf("| %td x %td | %s | %.2f | %.2f |\n", size, size, name,
                  snr - std::log(1e-2 / rate) / std::log(series.y.back() / rate), score.milliseconds);
    }
    series.add(snr, rate);
  }
  return series;
}

void qam(const char* plot) {
  std::printf("\n| 16-QAM | Detector | SNR at 1e-2, dB | ms |\n|---|---|---|---|\n");
  std::vector<io::Panel> panels;
  for (const lasry::Index size : {32, 64}) {
    const auto trials = static_cast<std::uint64_t>(9600 / size);
    const Detector detector = ours(lasry::Method::both);
    const Draw tuning = rayleigh(size, 4, 18);
    const Detector propagation =
        tuned_propagation(tuning, trials / 3, Score(detector, tuning, 20).milliseconds);
    panels.push_back({"16-QAM, " + std::to_string(size) + " × " + std::to_string(size),
                      "SNR, dB",
                      "bit-error rate",
                      {curve("lasry", detector, size, 4, 14, trials),
                       curve("expectation propagation", propagation, size, 4, 14, trials),
                       curve("MMSE", mmse, size, 4, 14, trials)},
                      true});
  }
  if (plot != nullptr) io::write_plot(plot, panels);
}

void exact() {
  std::printf("\n| QPSK | Detector | SNR at 1e-2, dB | ms |\n|---|---|---|---|\n");
  curve("lasry", ours(lasry::Method::both), 8, 2, 8, 8000);
  curve(
      "exact search",
      [](const Transmission& use) { return Eigen::VectorXd(samples::ExactSearch(use.detection).best()); }, 8, 2,
      8, 8000);
}

}  // namespace

int main(int argc, char** argv) {
  if (bench::wanted(argc, argv, "table")) table();
  if (bench::wanted(argc, argv, "qam")) qam(argc > 2 ? argv[2] : nullptr);
  if (bench::wanted(argc, argv, "exact")) exact();
  return 0;
}
