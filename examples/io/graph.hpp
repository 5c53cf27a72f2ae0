#pragma once

#include "io/table.hpp"

namespace io {

/// The flags of `qubo`. An empty one was not given.
struct GraphOptions {
  /// rudy, orlib, biqmac, qbsolv, coo, dimacs, edges or matrix.
  std::string format{};
  /// From 1. It may be left out if the file holds one problem.
  std::optional<Index> problem{};
  /// The columns of an edge list that hold the ends, as "A,B", and the one that holds the weights, or "none".
  std::string ends{};
  std::string weights{};
  /// "once" or "add", for a pair that is listed in both directions.
  std::string mirrored{};
  /// "binary" or "spin", for a COO file.
  std::string vartype{};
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

// The parts of that reader: edge lists, and then rudy, biqmac, orlib, qbsolv, coo and dimacs.
/// Whether the table's names, or else its first row, have a pair such as "source" and "target".
bool names_ends(const Table& table);
/// For a table that is known to list edges.
FirstRow judge_edges(const Table& table, FirstRow by_types);
/// From two ends, and perhaps a weight, in each row. Ends that are whole numbers count from 0 if there is a 0,
/// and else from 1. Other names are numbered in the order in which they appear.
Graph edges_in(const Table& table, const GraphOptions& options);
/// A format that lists entries by number, or "edges" for a file that says it is an edge list, or nothing for
/// any other table.
std::string recognise_list(const std::string& path, std::string_view text, const GraphOptions& options);
Graph parse_entry_list(const std::string& path, std::string_view text, const std::string& format,
                       const GraphOptions& options);

}  // namespace io
