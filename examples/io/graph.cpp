#include "io/graph.hpp"

#include <algorithm>
#include <map>

#include "io/console.hpp"
#include "io/edge_list.hpp"
#include "io/lines.hpp"
#include "io/matrix.hpp"

namespace io {
namespace {

class GraphParser {
 public:
  GraphParser(const std::string& path, std::string_view text, const GraphOptions& options)
      : path_(path), options_(options), lines_(path, text, options.table.skip) {
    // Statements about the problem stand in comments at the top.
    constexpr std::size_t head_bytes = 1 << 14;
    head_ = lower_case(text.substr(0, std::min(text.rfind('\n', head_bytes), head_bytes)));
  }

  [[nodiscard]] std::string recognise() const {
    Lines lines = lines_;
    const Words first = lines.next();
    if (first.empty() && !stated("vartype")) fail(path_, "the file holds no problem");
    if (stated("vartype") || extension_of(path_) == ".coo") return "coo";
    if (first[0] == "p" && first.size() == 4 && is_one_of(first[1], {"edge", "edges", "col"})) return "dimacs";
    if (names_edges(first) || is_one_of(extension_of(path_), {".edges", ".edgelist"})) return "edges";
    if (lower_case(first[0]) == "p" && first.size() > 1 && lower_case(first[1]) == "qubo") return "qbsolv";
    const Words second = lines.next();
    const bool counts =
        std::all_of(first.begin(), first.end(), [](auto word) { return parse_count(word).has_value(); });
    if (counts && first.size() == 1 && second.size() == 2) return "orlib";
    if (!counts || first.size() != 2 || (second.size() != 3 && !second.empty())) return "matrix";
    if (is_one_of(extension_of(path_), {".sparse", ".qs"}) || stated("objectiveoffset")) return "biqmac";
    for (Words line = second; line.size() == 3 && !is_one_of(extension_of(path_), {".rudy", ".rud", ".mc"});
         line = lines.next()) {
      if (line[0] == line[1]) {
        fail(lines.place(),
             "this may be a self-loop of a graph or a diagonal entry of a QUBO; give --format rudy or --format "
             "biqmac");
      }
    }
    return "rudy";
  }

  Graph parse(const std::string& format) {
    decimal_ = options_.table.decimal ? *options_.table.decimal : decimal_mark();
    if (format == "coo") return read_coo();
    if (format == "dimacs") return read_dimacs();
    const Index problems = format == "orlib" ? lines_.count(lines_.expect(1, "the number of problems")[0]) : 1;
    if (problems > 1 && !options_.problem) {
      fail(path_, "the file holds " + std::to_string(problems) + " problems; pick one with --problem");
    }
    const Index wanted = options_.problem.value_or(1);
    if (wanted < 1 || wanted > problems) {
      fail(path_,
           "--problem is " + std::to_string(wanted) + ", but the file holds " + std::to_string(problems));
    }
    Graph graph{format, 0, {}};
    for (Index problem = 0; problem < wanted; ++problem) read_problem(graph);
    const Words after = lines_.next();
    if (!after.empty() && (wanted == problems || after.size() != 2)) {
      fail(lines_.place(), "there are more entries than the header promises");
    }
    if (const std::optional<std::string_view> offset = stated("objectiveoffset"))
      graph.offset = lines_.weight(*offset, decimal_);
    return graph;
  }

 private:
  /// The word after a key in a comment.
  [[nodiscard]] std::optional<std::string_view> stated(std::string_view key) const {
    for (std::string_view rest = head_; !rest.empty();) {
      const std::string_view line = trimmed(take_line(rest));
      const Words words = words_of(line, " \t#=:");
      if (line.starts_with('#') && words.size() > 1 && words[0] == key) return words[1];
    }
    return std::nullopt;
  }

  /// Spins become bits, with 1 for +1.
  Graph read_coo() {
    const std::string_view kind = stated("vartype").value_or("");
    if (kind.empty())
      warn(path_ +
           ": there is no line '# vartype=BINARY' or '# vartype=SPIN', so the variables are taken for bits");
    if (!is_one_of(kind, {"", "binary", "spin"}))
      fail(path_, "the vartype " + in_quotes(kind) + " is neither BINARY nor SPIN");
    Graph graph{"coo"};
    for (Words line = lines_.next(); !line.empty(); line = lines_.next()) {
      if (line.size() != 3) fail(lines_.place(), "expected 'i j bias', as dimod's COO format has it");
      const int i = lines_.node(line[0], limit::nodes, 0);
      const int j = lines_.node(line[1], limit::nodes, 0);
      const double bias = lines_.weight(line[2], decimal_);
      graph.size = std::max<Index>({graph.size, i + 1, j + 1});
      graph.entries.push_back({i, j, kind != "spin" ? bias : (i == j ? 2 : 4) * bias});
      if (kind != "spin") continue;
      graph.offset += i == j ? -bias : bias;
      if (i != j) graph.entries.insert(graph.entries.end(), {{i, i, -2 * bias}, {j, j, -2 * bias}});
    }
    if (kind == "spin") describe(path_, "spins, whose −1 is written as 0");
    return graph;
  }

  /// The graph is simple, though many files list each edge in both directions.
  Graph read_dimacs() {
    const Words header = lines_.expect(4, "p edge nodes edges");
    Graph graph{"dimacs", lines_.count(header[2])};
    require_within(lines_.place(), "nodes", graph.size, limit::nodes);
    const Index promised = lines_.count(header[3]);
    std::map<std::pair<int, int>, double> edges;
    Index listed = 0;
    for (Words line = lines_.next(); !line.empty(); line = lines_.next(), ++listed) {
      if (line[0] != "e" || line.size() < 3 || line.size() > 4)
        fail(lines_.place(), "expected 'e i j', as a DIMACS graph has it");
      const double weight = line.size() == 4 ? lines_.weight(line[3], decimal_) : 1;
      if (edges
              .emplace(std::minmax({lines_.node(line[1], graph.size, 1), lines_.node(line[2], graph.size, 1)}),
                       weight)
              .first->second != weight) {
        fail(lines_.place(), "this edge was listed before with another weight");
      }
    }
    for (const auto& [ends, weight] : edges) graph.entries.push_back({ends.first, ends.second, weight});
    if (promised != listed && promised != std::ssize(edges) && promised != 2 * listed) {
      fail(path_, "the header promises " + std::to_string(promised) + " edges, but the file has " +
                      std::to_string(listed));
    }
    if (listed > std::ssize(edges)) warn(path_ + ": an edge that is listed twice counts once");
    return graph;
  }

  [[nodiscard]] char decimal_mark() const {
    DecimalMark mark;
    Lines lines = lines_;
    if (!lines.has_commas()) return '.';
    for (Words line = lines.next(); !line.empty(); line = lines.next()) {
      mark.observe(line.back(), lines.number());
    }
    return mark.verdict(path_);
  }

  void read_problem(Graph& graph) {
    const bool qbsolv = graph.format == "qbsolv";
    const Words header =
        qbsolv ? lines_.expect(6, "p qubo topology size nodes couplers") : lines_.expect(2, "nodes entries");
    graph.size = lines_.count(header[qbsolv ? 3 : 0]);
    const Index entries = lines_.count(header.back()) + (qbsolv ? lines_.count(header[4]) : 0);
    require_within(lines_.place(), "nodes", graph.size, limit::nodes);
    // The shortest entry takes six bytes with its line end.
    if (entries > (lines_.bytes_left() + 1) / 6) {
      fail(lines_.place(),
           "the header promises " + std::to_string(entries) + " entries, more than the file holds");
    }
    graph.entries.clear();
    graph.entries.reserve(static_cast<std::size_t>(entries));
    const bool mirrored = graph.format == "orlib" || graph.format == "biqmac";
    for (Index i = 0; i < entries; ++i) {
      const Words line = lines_.expect(3, "i j weight");
      Graph::Entry entry{lines_.node(line[0], graph.size, qbsolv ? 0 : 1),
                         lines_.node(line[1], graph.size, qbsolv ? 0 : 1), 0};
      entry.weight = (mirrored && entry.row != entry.column ? 2 : 1) * lines_.weight(line[2], decimal_);
      if (!std::isfinite(entry.weight))
        fail(lines_.place(), "the weight " + in_quotes(line[2]) + " is too large");
      graph.entries.push_back(entry);
    }
  }

  const std::string& path_;
  const GraphOptions& options_;
  Lines lines_;
  std::string head_;
  char decimal_ = '.';
};

void require_square(const std::string& path, Index rows, Index columns) {
  if (rows == columns) return;
  fail(path, "a table of " + std::to_string(rows) + " x " + std::to_string(columns) +
                 " is not a square matrix; for a list, give --format edges (a graph) or --format coo (a QUBO)");
}

Graph graph_of(const std::string& path, MatrixFile file) {
  const Eigen::MatrixXd matrix = real_part(path, std::move(file));
  require_square(path, matrix.rows(), matrix.cols());
  Graph graph{"matrix", matrix.rows(), {}};
  for (int column = 0; column < graph.size; ++column) {
    for (int row = 0; row < graph.size; ++row) {
      if (matrix(row, column) != 0) graph.entries.push_back({row, column, matrix(row, column)});
    }
  }
  return graph;
}

/// As a graph, a place and its mirror image are one edge.
Graph graph_of(const std::string& path, const SparseFile& file, bool as_edges) {
  require_square(path, file.rows, file.columns);
  Graph graph{as_edges ? "edges" : "matrix", file.rows, {}};
  std::map<std::pair<int, int>, double> sums;
  for (const auto& [row, column, value] : file.entries) {
    if (value.imag() != 0 || !std::isfinite(value.real())) fail(path, "the numbers must be real and finite");
    as_edges ? void(sums[{row, column}] += value.real()) : graph.entries.push_back({row, column, value.real()});
  }
  for (const auto& [ends, weight] : sums) {
    const auto mirror = sums.find({ends.second, ends.first});
    if (mirror != sums.end() && mirror->second != weight)
      fail(path, "the matrix is not symmetric, so it is no undirected graph");
    if (mirror == sums.end() || ends.first < ends.second)
      graph.entries.push_back({ends.first, ends.second, weight});
  }
  return graph;
}

Graph parse_market_graph(const std::string& path, std::string_view text, const std::string& format) {
  const SparseFile file = parse_matrix_market(path, text);
  const bool has_diagonal = std::any_of(file.entries.begin(), file.entries.end(),
                                        [](const auto& entry) { return entry.row == entry.column; });
  if (format.empty() && !file.is_pattern && !has_diagonal) {
    fail(path,
         "this Matrix Market file may be a graph to cut or a QUBO; give --format edges or --format matrix");
  }
  return graph_of(path, file, format.empty() ? file.is_pattern : is_one_of(format, {"edges", "rudy"}));
}

// Repeats add up, which is seldom what the writer of a file meant.
void warn_of_repeats(const std::string& path, const Graph& graph) {
  const auto below = std::count_if(graph.entries.begin(), graph.entries.end(),
                                   [](const auto& entry) { return entry.row > entry.column; });
  if (is_one_of(graph.format, {"matrix", "coo"}) ||
      (graph.format != "qbsolv" && (below == 0 || below == std::ssize(graph.entries))))
    return;
  std::vector<std::pair<int, int>> places;
  places.reserve(graph.entries.size());
  for (const Graph::Entry& entry : graph.entries) places.emplace_back(std::minmax(entry.row, entry.column));
  std::sort(places.begin(), places.end());
  const auto repeat = std::adjacent_find(places.begin(), places.end());
  if (repeat == places.end()) return;
  const int first = graph.format == "qbsolv" ? 0 : 1;
  warn(path + ": the pair " + std::to_string(repeat->first + first) + ", " +
       std::to_string(repeat->second + first) +
       " is listed more than once, which the format does not foresee; the entries add up" +
       (is_one_of(graph.format, {"orlib", "biqmac"}) ? ", and each counts for both triangles" : ""));
}

Graph checked(const std::string& path, Graph graph, const GraphOptions& options) {
  if (graph.format != "orlib" && options.problem.value_or(1) != 1) {
    fail(path, "--problem is " + std::to_string(*options.problem) + ", but the file holds 1");
  }
  warn_of_repeats(path, graph);
  describe(path, "format " + graph.format + (graph.is_cut() ? ", a graph of " : ", a QUBO of ") +
                     std::to_string(graph.size) + (graph.is_cut() ? " nodes and " : " variables and ") +
                     std::to_string(graph.entries.size()) + " entries" +
                     (graph.offset != 0 ? ", with an offset of " + rounded(graph.offset, 15) : ""));
  return graph;
}

Graph parse_any(const std::string& path, std::string text, const GraphOptions& options) {
  if (is_matrix_market(text)) return parse_market_graph(path, text, options.format);
  GraphParser parser(path, text, options);
  const std::string format = options.format.empty() ? parser.recognise() : options.format;
  if (format == "edges") return parse_edge_list(path, std::move(text), options.table);
  if (format != "matrix") return parser.parse(format);
  try {
    return graph_of(path, matrix_of(Table(path, std::move(text), options.table)));
  } catch (const BadInput& error) {
    if (!options.format.empty()) throw;
    throw BadInput(std::string(error.what()) + " (read as a matrix; --format names another format)");
  }
}

}  // namespace

Graph parse_graph(const std::string& path, std::string text, const GraphOptions& options) {
  return checked(path, parse_any(path, std::move(text), options), options);
}

Graph read_graph(const std::string& path, const GraphOptions& options) {
  if (!is_array_file(path)) return parse_graph(path, read_text(path), options);
  const std::variant<Array, SparseFile> stored = open_array(path);
  const auto* sparse = std::get_if<SparseFile>(&stored);
  if (sparse != nullptr) return checked(path, graph_of(path, *sparse, options.format == "edges"), options);
  Graph graph = graph_of(path, matrix_of(path, std::get<Array>(stored)));
  if (options.format != "edges") return checked(path, std::move(graph), options);
  SparseFile adjacency{graph.size, graph.size};
  for (const auto& [row, column, weight] : graph.entries) adjacency.entries.push_back({row, column, weight});
  return checked(path, graph_of(path, adjacency, true), options);
}

}  // namespace io
