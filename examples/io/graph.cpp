#include "io/graph.hpp"

#include <algorithm>

#include "io/console.hpp"
#include "io/matrix.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

/// For the entries of Q or, with the format "edges", of an adjacency matrix.
Graph empty_graph(const std::string& path, Index rows, Index columns, const std::string& format) {
  if (!is_one_of(format, {"", "matrix", "edges"}))
    fail(path, "this is a matrix, so --format can only be matrix or edges");
  if (rows != columns) fail(path, "a matrix of ", rows, " x ", columns, " is not square");
  return {format.empty() ? "matrix" : format, rows};
}

Graph graph_of(const std::string& path, const SparseFile& file, const std::string& format) {
  Graph graph = empty_graph(path, file.rows, file.columns, format);
  for (const auto& [row, column, value] : file.entries) {
    if (value.imag() != 0 || !std::isfinite(value.real())) fail(path, "the numbers must be real and finite");
    if (value.real() != 0) graph.entries.push_back({row, column, value.real()});
  }
  return graph;
}

Graph graph_of(const std::string& path, MatrixFile file, const std::string& format) {
  const Eigen::MatrixXd matrix = real_part(path, std::move(file));
  Graph graph = empty_graph(path, matrix.rows(), matrix.cols(), format);
  for (int i = 0; i < matrix.size(); ++i) {
    if (matrix(i) != 0)
      graph.entries.push_back({i % static_cast<int>(graph.size), i / static_cast<int>(graph.size), matrix(i)});
  }
  return graph;
}

Graph parse_market_graph(const std::string& path, std::string_view text, const std::string& format) {
  const SparseFile file = parse_matrix_market(path, text);
  const auto is_diagonal = [](const auto& entry) { return entry.row == entry.column; };
  if (format.empty() && !file.is_pattern && std::ranges::none_of(file.entries, is_diagonal))
    fail(path, "this may be a graph to cut or a QUBO; give --format edges or --format matrix");
  return graph_of(path, file, format.empty() && file.is_pattern ? "edges" : format);
}

bool is_square(const Table& table) {
  return table.rows() + Index{table.has_row_names()} == table.columns() &&
         table.holds_numbers(Index{table.has_row_names()});
}

/// Whether the table, below at most one row of names, is symmetric with zeros on its diagonal.
bool is_undirected(const Table& table) {
  const Index top = table.rows() - table.columns();
  bool symmetric = top == 0 || top == 1;
  for (Index i = 0; i < table.columns() && symmetric; ++i) {
    symmetric = table.number(top + i, i) == 0;
    for (Index j = 0; j < i && symmetric; ++j) symmetric = table.number(top + i, j) == table.number(top + j, i);
  }
  return symmetric;
}

/// As a graph, a square table is an adjacency matrix if it is symmetric, too wide for a list, or labelled so.
bool is_adjacency(const Table& table) {
  const bool has_corner =
      table.has_names() ? table.has_row_names() && table.name(1) == table.text(0, 0) : table.text(0, 0).empty();
  return (is_square(table) && (table.columns() > 4 || has_corner)) || is_undirected(table);
}

Graph parse_table(const std::string& path, std::string text, const std::string& format,
                  const GraphOptions& options) {
  const auto has_edges = [&](const Table& table) {
    return format != "matrix" &&
           (names_ends(table) || (format == "edges" && !(options.ends.empty() && is_adjacency(table))));
  };
  const Table table(path, std::move(text), options.table, [&](const Table& all, FirstRow by_types) {
    if (has_edges(all)) return judge_edges(all, by_types);
    if (format == "edges" && is_undirected(all))
      return all.rows() > all.columns() ? FirstRow::names : FirstRow::data;
    if (by_types != FirstRow::in_doubt || !is_square(all)) return by_types;
    return all.text(0, 0).empty() ? FirstRow::names : FirstRow::data;
  });
  if (format.empty() && has_edges(table) && table.find("u") && is_square(table))
    fail(path, "this may be a list of edges or a matrix; give --format edges or --format matrix");
  if (has_edges(table)) return edges_in(table, options);
  if (format.empty() && !is_square(table))
    fail(path, "a table of ", table.rows(), " x ", table.columns(), " is not a square matrix; ",
         table.rows() == table.columns() + 1 && !table.has_header()
             ? "if its first row holds names, give --header yes; "
             : "",
         "for a list, give --format edges (a graph) or --format coo (a QUBO)");
  return graph_of(path, matrix_of(table), format);
}

/// Settles the pairs that are listed both as (i, j) and as (j, i). To count one once is to take their mean.
void settle_mirrors(const std::string& path, Graph& graph, const std::string& flag) {
  const auto pair_of = [](const Graph::Entry& entry) {
    return std::pair<int, int>(std::minmax(entry.row, entry.column));
  };
  std::vector<Graph::Entry>& entries = graph.entries;
  if (!std::ranges::is_sorted(entries, {}, pair_of)) std::ranges::stable_sort(entries, {}, pair_of);
  std::vector<Graph::Entry*> mirrored;
  bool symmetric = true;
  bool repeats = false;
  for (auto first = entries.begin(), end = first; first != entries.end(); first = end) {
    std::array<double, 2> sums{};
    std::array<Index, 2> counts{};
    for (; end != entries.end() && pair_of(*end) == pair_of(*first); ++end) {
      sums[end->row < end->column ? 0 : 1] += end->weight;
      repeats = ++counts[end->row < end->column ? 0 : 1] > 1 || repeats;
    }
    const bool both = counts[0] > 0 && counts[1] > 0;
    symmetric = symmetric && (first->row == first->column || (both && sums[0] == sums[1]));
    for (; both && first != end; ++first) mirrored.push_back(&*first);
  }
  if (repeats) warn(path + ": some pairs are listed more than once in the same direction, and add up");
  if (mirrored.empty()) return;
  // In these two formats each line is a term of its own, so a few pairs in both directions are only repeats.
  const bool adds = !symmetric && is_one_of(graph.format, {"rudy", "qbsolv"});
  if (flag.empty() && !adds && !(symmetric && graph.is_cut()))
    fail(path, symmetric ? "every pair is" : "some pairs are",
         " listed in both directions; give --mirrored once to count such a pair once, or --mirrored "
         "add to add its lines");
  const bool once = flag.empty() ? !adds : flag == "once";
  describe(path, once ? "a pair in both directions counts once" : "the two directions of a pair add up");
  for (Graph::Entry* entry : mirrored) entry->weight /= once ? 2 : 1;
}

Graph checked(const std::string& path, Graph graph, const GraphOptions& options, bool from_table) {
  const bool is_list = !is_one_of(graph.format, {"matrix", "coo", "dimacs"});
  const auto refuse_if = [&](bool unfit, const std::string& flag) {
    if (unfit) fail(path, flag, " does not apply to this file, whose format is ", graph.format);
  };
  refuse_if(graph.format != "orlib" && options.problem.value_or(1) != 1, "--problem");
  refuse_if(!(options.ends + options.weights).empty() && !(from_table && graph.format == "edges"),
            "--weights or --ends");
  refuse_if(!options.mirrored.empty() && !is_list, "--mirrored");
  refuse_if(!options.vartype.empty() && graph.format != "coo", "--vartype");
  refuse_if(options.table.header == true && !from_table && graph.format != "coo", "--header");
  if (is_list) settle_mirrors(path, graph, options.mirrored);
  describe(path, "format ", graph.format, graph.is_cut() ? ", a graph of " : ", a QUBO of ", graph.size,
           graph.is_cut() ? " nodes and " : " variables and ", graph.entries.size(), " entries",
           graph.offset != 0 ? ", with an offset of " + rounded(graph.offset, 15) : "");
  return graph;
}

}  // namespace

Graph parse_graph(const std::string& path, std::string text, const GraphOptions& options) {
  if (is_matrix_market(text)) {
    options.table.require_unused(path);
    return checked(path, parse_market_graph(path, text, options.format), options, false);
  }
  std::string format = options.format.empty() ? recognise_list(path, text, options) : options.format;
  if (!is_one_of(format, {"", "edges", "matrix"}))
    return checked(path, parse_entry_list(path, text, format, options), options, false);
  if (format.empty() && !(options.ends + options.weights).empty()) format = "edges";
  return checked(path, parse_table(path, std::move(text), format, options), options, true);
}

Graph read_graph(const std::string& path, const GraphOptions& options) {
  if (!is_array_file(path)) return parse_graph(path, read_text(path), options);
  options.table.require_unused(path);
  const std::variant<Array, SparseFile> stored = open_array(path);
  const auto* sparse = std::get_if<SparseFile>(&stored);
  if (sparse != nullptr) return checked(path, graph_of(path, *sparse, options.format), options, false);
  return checked(path, graph_of(path, matrix_of(path, std::get<Array>(stored)), options.format), options,
                 false);
}

}  // namespace io
