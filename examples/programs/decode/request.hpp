#pragma once

#include <bit>
#include <lasry/models/decode.hpp>
#include <nlohmann/json.hpp>
#include <variant>

#include "io/command_line.hpp"
#include "io/matrix.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

// What the flags ask for, and the decoder that follows from it.
namespace decoding {

using lasry::Index;
using Complex = std::complex<double>;
using AnyAlphabet = std::variant<lasry::Binary, lasry::Pam, lasry::Qam, lasry::Psk>;

struct Request {
  io::CommonFlags flags;
  io::TableOptions table;
  lasry::DecodeOptions options;
  std::string channel, received, alphabet, vectors, labels, out, plot;
  std::optional<double> seconds;
  bool unit_energy = false;
  Index inputs = 8, outputs = 8, trials = 200;
  double snr_from = 0, snr_to = 12, snr_step = 3;
};

inline AnyAlphabet alphabet_named(const std::string& given, bool unit_energy) {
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
  if (kind == "qam" && std::countr_zero(static_cast<unsigned>(size)) % 2 != 0) {
    io::fail("--alphabet", io::in_quotes(given) + " is not square; N must be 4, 16, 64, ...");
  }
  if (kind == "qam") return lasry::Qam(size, unit_energy ? std::sqrt(1.5 / (size - 1)) : 1);
  return lasry::Psk(size);
}

inline bool is_complex(const AnyAlphabet& alphabet) {
  return std::holds_alternative<lasry::Qam>(alphabet) || std::holds_alternative<lasry::Psk>(alphabet);
}

inline Eigen::MatrixXcd complex_matrix(const io::MatrixFile& file) {
  Eigen::MatrixXcd matrix = file.real.cast<Complex>();
  if (file.imaginary.size() > 0) matrix.imag() = file.imaginary;
  return matrix;
}

inline lasry::Decoder<Complex> decoder_for(const Eigen::MatrixXcd& channel, const AnyAlphabet& alphabet,
                                           const lasry::DecodeOptions& options) {
  return std::visit([&](const auto& points) { return lasry::Decoder<Complex>(channel, points, options); },
                    alphabet);
}

}  // namespace decoding
