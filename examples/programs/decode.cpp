// Decodes received vectors from files, or simulates a channel and reports its error rate.
#include <lasry/models/decode.hpp>
#include <nlohmann/json.hpp>
#include <variant>

#include "io/command_line.hpp"
#include "io/mat.hpp"
#include "io/matrix.hpp"
#include "io/number.hpp"
#include "io/plot.hpp"
#include "io/text.hpp"
#include "programs/trials.hpp"

namespace {

using lasry::Index;
using Complex = std::complex<double>;
using AnyAlphabet = std::variant<lasry::Binary, lasry::Pam, lasry::Qam, lasry::Psk>;

struct Request {
  io::CommonFlags flags;
  io::TableOptions table;
  lasry::DecodeOptions options;
  std::string channel, received, alphabet, vectors, out, plot;
  bool unit_energy = false;
  Index inputs = 8, outputs = 8, trials = 200;
  double snr_from = 0, snr_to = 12, snr_step = 3;
};

AnyAlphabet alphabet_named(const std::string& given, bool unit_energy) {
  std::string name = io::lower_case(given);
  std::erase(name, '-');
  if (name == "bits") return lasry::Binary{0, 1};
  if (io::is_one_of(name, {"binary", "bpsk"})) return lasry::Binary{};
  if (name == "qpsk") name = "qam4";
  const bool kind_first = name.find_first_of("0123456789") != 0;
  const std::string kind = name.size() < 4 ? "" : name.substr(kind_first ? 0 : name.size() - 3, 3);
  const Index order =
      kind.empty() ? 0 : io::parse_count(name.substr(kind_first ? 3 : 0, name.size() - 3)).value_or(0);
  if (!io::is_one_of(kind, {"pam", "qam", "psk"}) || order < 2 || order > 4096 || (order & (order - 1)) != 0) {
    io::fail("--alphabet",
             io::in_quotes(given) +
                 " is not binary, bits, qpsk, or pamN, qamN or pskN with N a power of two up to 4096");
  }
  const auto size = static_cast<int>(order);
  if (kind == "pam") return lasry::Pam(size, unit_energy ? std::sqrt(3.0 / (size * size - 1)) : 1);
  if (kind == "qam") return lasry::Qam(size, unit_energy ? std::sqrt(1.5 / (size - 1)) : 1);
  return lasry::Psk(size);
}

bool is_complex(const AnyAlphabet& alphabet) {
  return std::holds_alternative<lasry::Qam>(alphabet) || std::holds_alternative<lasry::Psk>(alphabet);
}

Eigen::MatrixXcd complex_matrix(const io::MatrixFile& file) {
  Eigen::MatrixXcd matrix = file.real.cast<Complex>();
  if (file.imaginary.size() > 0) matrix.imag() = file.imaginary;
  return matrix;
}

lasry::Decoder<Complex> decoder_for(const Eigen::MatrixXcd& channel, const AnyAlphabet& alphabet,
                                    const lasry::DecodeOptions& options) {
  return std::visit([&](const auto& points) { return lasry::Decoder<Complex>(channel, points, options); },
                    alphabet);
}

// Returns one received vector a column.
Eigen::MatrixXcd oriented(const Request& request, const Eigen::MatrixXcd& received, Index outputs) {
  const bool as_rows = received.cols() == outputs && request.vectors != "columns";
  const bool as_columns = received.rows() == outputs && request.vectors != "rows";
  if (as_rows && as_columns && outputs > 1)
    io::fail(request.received, "the table is square; give --vectors rows or --vectors columns");
  if (!as_rows && !as_columns) {
    io::fail(request.received,
             "a table of " + std::to_string(received.rows()) + " x " + std::to_string(received.cols()) +
                 " does not hold vectors of the channel's " + std::to_string(outputs) + " outputs");
  }
  return as_rows ? Eigen::MatrixXcd(received.transpose()) : received;
}

void report(const Request& request, const std::vector<lasry::DecodeResult<Complex>>& results, bool complex) {
  const Index inputs = results[0].symbols.size();
  io::MatrixFile symbols{Eigen::MatrixXd(std::ssize(results), inputs),
                         Eigen::MatrixXd(complex ? std::ssize(results) : 0, inputs),
                         {}};
  io::Json vectors;
  io::TextRows table{{"vector", "cost", "bits", "symbols"}};
  for (const auto& result : results) {
    symbols.real.row(std::ssize(vectors)) = result.symbols.real();
    if (complex) symbols.imaginary.row(std::ssize(vectors)) = result.symbols.imag();
    io::Json entry{{"symbols", io::Json::array()},
                   {"bits", std::vector(result.bits.begin(), result.bits.end())},
                   {"llr", std::vector(result.llr.begin(), result.llr.end())},
                   {"cost", result.best_cost}};
    table.push_back({std::to_string(table.size()), io::rounded(result.best_cost), "", ""});
    for (const int bit : result.bits) table.back()[2] += std::to_string(bit);
    for (const Complex symbol : result.symbols) {
      entry["symbols"].push_back(complex ? io::Json{symbol.real(), symbol.imag()} : io::Json(symbol.real()));
      const Complex shown(std::round(symbol.real() * 1e4) / 1e4, std::round(symbol.imag() * 1e4) / 1e4);
      table.back()[3].append(" ").append(complex ? io::exact(shown) : io::exact(shown.real()));
    }
    vectors.push_back(entry);
  }
  if (!request.out.empty()) io::write_matrix(request.out, symbols);
  request.flags.json ? io::print_json({{"vectors", vectors}}) : io::print_table(table);
}

void decode_files(Request request) {
  io::check_outputs({request.out},
                    {io::without_variable(request.channel), io::without_variable(request.received)});
  const io::MatrixFile channel = io::read_matrix(request.channel, request.table);
  const io::MatrixFile received_file = io::read_matrix(request.received, request.table);
  io::require_within(request.channel, "inputs", channel.real.cols(), io::limit::channel_inputs);
  const bool complex_data = channel.imaginary.size() + received_file.imaginary.size() > 0;
  if (request.alphabet.empty()) {
    request.alphabet = complex_data ? "qpsk" : "binary";
    io::inform("no --alphabet given: using " + request.alphabet);
  }
  const AnyAlphabet alphabet = alphabet_named(request.alphabet, request.unit_energy);
  // Real data are decoded as complex, where half of the variance falls on the real part.
  if (request.options.noise_variance && !complex_data && !is_complex(alphabet))
    *request.options.noise_variance *= 2;
  const Eigen::MatrixXcd received = oriented(request, complex_matrix(received_file), channel.real.rows());
  const lasry::Decoder<Complex> decoder = decoder_for(complex_matrix(channel), alphabet, request.options);
  std::vector<lasry::DecodeResult<Complex>> results(static_cast<std::size_t>(received.cols()));
  programs::run_trials(received.cols(), 0, request.flags.threads, [&](Index i) {
    results[static_cast<std::size_t>(i)] = decoder(received.col(i));
    return Eigen::VectorXd();
  });
  report(request, results, is_complex(alphabet));
}

// The bits sent, and the bits that came out wrong, in one use of a Rayleigh channel.
Eigen::Vector2d simulate(const Request& request, const AnyAlphabet& alphabet, double snr,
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
  for (Index i = 0; i < bits.size(); ++i)
    wrong += bits(i) ^ points.bit(choice[static_cast<std::size_t>(i / points.bits)], i % points.bits);
  return {static_cast<double>(bits.size()), wrong};
}

// Wilson's 95% interval. Errors come in bursts, so it counts as many bits as would give the variance seen.
std::array<double, 3> rate_with_interval(const Eigen::MatrixXd& counts) {
  const Eigen::ArrayXd rates = counts.row(1).array() / counts.row(0).array();
  const double rate = rates.mean();
  const double spread = (rates - rate).square().mean();
  const double size =
      static_cast<double>(rates.size()) * (spread > 0 ? std::min(rate * (1 - rate) / spread, counts(0, 0)) : 1);
  const double pull = 1.96 * 1.96 / size;
  const double reach = std::sqrt(pull * rate * (1 - rate) + pull * pull / 4);
  return {rate, std::max(0.0, (rate + pull / 2 - reach) / (1 + pull)), (rate + pull / 2 + reach) / (1 + pull)};
}

void sweep(const Request& request) {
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
  if (!request.plot.empty() && !series.x.empty())
    io::write_plot(request.plot, {{title, "SNR, dB", "bit-error rate", {series}, true}});
  if (request.flags.json) return io::print_json({{"rows", rows}});
  io::print_line("A simulated Rayleigh channel: " + title);
  io::print_table(table);
}

}  // namespace

int main(int argc, char** argv) {
  Request request;
  io::CommandLine command(
      "decode", "Finds the symbols x behind y = Hx + noise. Without files it simulates a sweep over SNR.",
      "decode --channel H.csv --received y.csv --alphabet qam16 --noise-variance 0.1", request.flags);
  command.add("--channel", request.channel, "H, with a row for each output: a table, .npy or .mat");
  command.add("--received", request.received, "One or more vectors y");
  command.add("--vectors", request.vectors, "Whether those are rows or columns, if both would fit",
              {"rows", "columns"});
  command.add("--alphabet", request.alphabet, "binary (-1, 1), bits (0, 1), qpsk, pamN, qamN or pskN");
  command.add("--unit-energy", request.unit_energy,
              "Scale PAM and QAM from the odd integers to a mean energy of 1");
  command.add("--noise-variance", request.options.noise_variance,
              "Of one entry of y; gives soft outputs and fewer bit errors", 0, 1e300);
  command.add("--out", request.out, "Write the symbols, a vector a row, as CSV or .npy");
  command.add("--starts", request.options.starts, "For each vector", 1, 1e6);
  command.add(request.options.method);
  command.add("--inputs", request.inputs, "Of the simulated channel", 1, io::limit::channel_inputs);
  command.add("--outputs", request.outputs, "Of the simulated channel", 1, io::limit::channel_inputs);
  command.add("--trials", request.trials, "Simulated vectors at each SNR", 1, 1e7);
  command.add("--snr-from", request.snr_from, "In decibels, at one output", -100, 300);
  command.add("--snr-to", request.snr_to, "In decibels", -100, 300);
  command.add("--snr-step", request.snr_step, "In decibels", 0.01, 400);
  command.add("--plot", request.plot, "Draw the sweep: .png, .svg or .gp");
  command.add(request.table);
  for (const char* flag : {"--received", "--vectors", "--noise-variance", "--out"})
    command.needs(flag, "--channel");
  for (const char* flag :
       {"--inputs", "--outputs", "--trials", "--snr-from", "--snr-to", "--snr-step", "--plot"})
    command.exclude(flag, "--channel");
  command.needs("--channel", "--received");
  return command.run(argc, argv, [&] {
    request.options.seed = request.flags.seed;
    request.channel.empty() ? sweep(request) : decode_files(request);
    return 0;
  });
}
