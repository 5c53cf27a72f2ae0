// One libFuzzer target for each of our parsers; LASRY_PARSER names the function to call.
#include "io/envi.hpp"
#include "io/graph.hpp"
#include "io/matrix.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace fuzz {

void table(const std::string& bytes) {
  const io::Table parsed(
      "input", io::decode_text("input", bytes),
      {.header = bytes.size() % 3 == 0 ? std::nullopt : std::optional(bytes.size() % 3 == 1)});
  for (io::Index column = 0; column < parsed.columns(); ++column) {
    for (io::Index row = 0; row < parsed.rows(); ++row) {
      if (!parsed.complex_number(row, column)) {
        io::csv_field(parsed.place(row, column) + parsed.text(row, column));
      }
    }
  }
}

void graph(const std::string& bytes) {
  const io::Graph parsed = io::parse_graph("input", io::decode_text("input", bytes));
  for (const io::Graph::Entry& entry : parsed.entries) {
    if (std::min(entry.row, entry.column) < 0 || std::max(entry.row, entry.column) >= parsed.size) std::abort();
  }
}

void envi(const std::string& bytes) {
  const io::EnviHeader header("input", io::decode_text("input", bytes));
  const io::Layout layout = header.layout();
  if (layout.end() <= layout.offset) std::abort();
  const std::vector<std::string> names = header.list("band names", layout.shape[2]);
  if (header.numbers("wavelength", layout.shape[2]).empty() || names.empty() ||
      header.number("data ignore value")) {
    return;
  }
  io::envi_header_text(layout.shape, "bsq", names, header.georeference());
}

void npy(const std::string& bytes) {
  const io::Layout layout = io::parse_npy_header("input", bytes);
  if (layout.end() > std::ssize(bytes)) return;
  const auto raw = std::as_bytes(std::span(bytes));
  std::vector<double> values(static_cast<std::size_t>(layout.entries()));
  io::Array(std::vector(raw.begin(), raw.end()), layout).read({{}, layout.shape}, values.data());
}

}  // namespace fuzz

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    fuzz::LASRY_PARSER({data, size});
  } catch (const io::BadInput&) {
    // A refusal is a right answer. Any other exception is a finding.
  }
  return 0;
}
