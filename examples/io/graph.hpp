#pragma once

#include "io/table.hpp"

namespace io {

struct GraphOptions {
  /// rudy, orlib, biqmac, qbsolv, coo, dimacs, edges or matrix. Empty: recognise it.
  std::string format{};
  /// From 1. It may be left out if the file holds one problem.
  std::optional<Index> problem{};
  TableOptions table{};
};

/// A binary quadratic problem. For a graph the entries are edges to cut; else they are those of Q in
/// xᵀQx. Entries in the same place add up.
struct Graph {
  struct Entry {
    int row;
    int column;
    double weight;
  };

  std::string format;
  Index size = 0;
  std::vector<Entry> entries{};
  double offset = 0;

  [[nodiscard]] bool is_cut() const { return format == "rudy" || format == "dimacs" || format == "edges"; }
  [[nodiscard]] bool usually_maximised() const { return is_cut() || format == "orlib"; }
};

/// `text` comes from `decode_text`.
Graph parse_graph(const std::string& path, std::string text, const GraphOptions& options = {});
Graph read_graph(const std::string& path, const GraphOptions& options = {});

}  // namespace io
