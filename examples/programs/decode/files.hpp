#pragma once

#include "io/console.hpp"
#include "io/matrix.hpp"
#include "programs/decode/request.hpp"
#include "programs/trials.hpp"

// Decodes a user's vectors.
namespace decoding {

// Returns one received vector a column.
inline Eigen::MatrixXcd oriented(const Request& request, const io::MatrixFile& file, Index outputs) {
  const Eigen::MatrixXcd received = complex_matrix(file);
  const bool as_rows = received.cols() == outputs && request.vectors != "columns";
  const bool as_columns = received.rows() == outputs && request.vectors != "rows";
  if (as_rows && as_columns && outputs > 1) {
    io::fail(request.received, "the table is square; give --vectors rows or --vectors columns");
  }
  if (!as_rows && !as_columns) {
    const bool has_name = received.rows() == outputs + 1 && received.row(0).isZero(0);
    io::fail(request.received, "a table of ", received.rows(), " x ", received.cols(),
             file.row_names.empty() ? "" : " beside the label " + io::in_quotes(file.row_names[0]),
             " does not hold vectors of the channel's ", outputs, " outputs",
             has_name ? "; if its first row is a name, give --header yes" : "");
  }
  io::describe(request.received, as_rows ? "a vector in each row" : "a vector in each column");
  return as_rows ? Eigen::MatrixXcd(received.transpose()) : received;
}

inline void report(const Request& request, const std::vector<lasry::DecodeResult<Complex>>& results,
                   bool complex) {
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
                   {"cost", result.best_cost},
                   {"lower_bound", result.lower_bound},
                   {"proved", result.proved},
                   {"reason", result.reason}};
    table.push_back({std::to_string(table.size()), io::rounded(result.best_cost), "", ""});
    for (const int bit : result.bits) table.back()[2] += std::to_string(bit);
    for (const Complex symbol : result.symbols) {
      entry["symbols"].push_back(complex ? io::Json{symbol.real(), symbol.imag()} : io::Json(symbol.real()));
      const Complex shown(std::round(symbol.real() * 1e4) / 1e4, std::round(symbol.imag() * 1e4) / 1e4);
      table.back()[3].append(" ").append(complex ? io::exact(shown) : io::exact(shown.real()));
    }
    if (request.options.prove)
      table.back().push_back(result.proved ? "proved" : io::rounded(result.lower_bound));
    vectors.push_back(entry);
  }
  if (request.options.prove) table[0].emplace_back("bound");
  if (!request.out.empty()) io::write_matrix(request.out, symbols);
  request.flags.json ? io::print_json({{"vectors", vectors}}) : io::print_table(table);
}

inline void decode_files(Request request) {
  io::check_outputs({request.out},
                    {io::without_variable(request.channel), io::without_variable(request.received)});
  const bool share_a_file = io::is_mat(request.channel) &&
                            io::without_variable(request.channel) == io::without_variable(request.received);
  if (share_a_file && request.received == io::without_variable(request.received)) {
    io::fail(request.received, "it holds the channel too, so pick a variable for --received, as in F.mat:NAME");
  }
  request.table.serve_two(request.channel, !io::is_array_file(request.channel),
                          !io::is_array_file(request.received));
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
  if (request.options.noise_variance && !complex_data && !is_complex(alphabet)) {
    *request.options.noise_variance *= 2;
  }
  const Eigen::MatrixXcd received = oriented(request, received_file, channel.real.rows());
  if (request.options.labels == lasry::Labels::nr && std::holds_alternative<lasry::Psk>(alphabet))
    io::fail("--labels", "3GPP defines none for pskN; give --alphabet qpsk or qamN");
  io::ProgressBar bar("decode");
  request.options.proof_callback = [&bar](const lasry::GlobalProgress& now) {
    if (std::isfinite(now.lower_bound))
      bar.update(now.lower_bound / now.objective,
                 "cost " + io::rounded(2 * now.objective) + ", bound " + io::rounded(2 * now.lower_bound));
    return true;
  };
  const lasry::Decoder<Complex> decoder = decoder_for(complex_matrix(channel), alphabet, request.options);
  std::vector<lasry::DecodeResult<Complex>> results(static_cast<std::size_t>(received.cols()));
  programs::run_trials(received.cols(), 0, request.flags.threads, [&](Index i) {
    results[static_cast<std::size_t>(i)] = decoder(received.col(i));
    return Eigen::VectorXd();
  });
  report(request, results, is_complex(alphabet));
}

}  // namespace decoding
