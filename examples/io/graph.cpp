#include "io/graph.hpp"

#include <algorithm>

#include "io/matrix.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

using Words = std::vector<std::string_view>;

/// The lines that are neither empty nor comments, cut into words.
class GraphLines {
 public:
  GraphLines(const std::string& path, std::string_view text, Index skip) : path_(path), rest_(text) {
    for (; number_ < skip && !rest_.empty(); ++number_) take_line(rest_);
  }

  /// Empty at the end of the file.
  Words next() {
    while (!rest_.empty()) {
      ++number_;
      std::string_view line = trimmed(take_line(rest_));
      if (line.find_first_of("cC%`") == 0) continue;
      line = line.substr(0, line.find('#'));
      Words words = words_of(line, " \t;\"");
      // Where spaces separate the words, a comma inside one belongs to its number.
      const bool by_commas = words.size() == 1 || std::any_of(words.begin(), words.end(),
                                                              [](auto word) { return word.ends_with(','); });
      if (by_commas && !(line.find('"') != std::string_view::npos && words.size() > 1)) {
        words = words_of(line, " \t,\"");
      }
      std::erase(words, ",");
      if (!words.empty()) return words;
    }
    return {};
  }

  [[nodiscard]] Index number() const { return number_; }
  [[nodiscard]] bool has_commas() const { return rest_.find(',') != std::string_view::npos; }
  [[nodiscard]] Index bytes_left() const { return std::ssize(rest_); }
  [[nodiscard]] std::string place() const { return at_line(path_, number_); }

  [[nodiscard]] Index count(std::string_view word) const {
    const std::optional<Index> value = parse_count(word);
    if (!value) fail(place(), in_quotes(word) + " is not a whole number; if this line is a title, give --skip");
    return *value;
  }

  /// The next line, which must have the given form.
  Words expect(std::size_t words, const char* form) {
    Words line = next();
    if (line.empty()) fail(place(), std::string("the file ends where '") + form + "' should follow");
    if (line.size() != words) {
      fail(place(), std::string("expected '") + form + "', but the line has " + std::to_string(line.size()) +
                        " fields; check it, or give --format or --skip");
    }
    return line;
  }

 private:
  const std::string& path_;
  std::string_view rest_;
  Index number_ = 0;
};

class GraphParser {
 public:
  GraphParser(const std::string& path, std::string_view text, const GraphOptions& options)
      : path_(path), options_(options), lines_(path, text, options.table.skip) {}

  [[nodiscard]] std::string recognise() const {
    GraphLines lines = lines_;
    const Words first = lines.next();
    if (first.empty()) fail(path_, "the file holds no problem");
    if (lower_case(first[0]) == "p" && first.size() > 1 && lower_case(first[1]) == "qubo") return "qbsolv";
    const Words second = lines.next();
    const bool counts =
        std::all_of(first.begin(), first.end(), [](auto word) { return parse_count(word).has_value(); });
    if (counts && first.size() == 1 && second.size() == 2) return "orlib";
    if (!counts || first.size() != 2 || (second.size() != 3 && !second.empty())) return "matrix";
    if (extension_of(path_) == ".sparse") return "biqmac";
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
    return graph;
  }

 private:
  [[nodiscard]] char decimal_mark() const {
    DecimalMark mark;
    GraphLines lines = lines_;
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
      Graph::Entry entry{node(line[0], graph.size, qbsolv ? 0 : 1), node(line[1], graph.size, qbsolv ? 0 : 1),
                         parse_number(line[2], decimal_).value_or(HUGE_VAL)};
      if (mirrored && entry.row != entry.column) entry.weight *= 2;
      if (!std::isfinite(entry.weight)) {
        fail(lines_.place(), "the weight " + in_quotes(line[2]) + " is not a finite number");
      }
      graph.entries.push_back(entry);
    }
  }

  [[nodiscard]] int node(std::string_view word, Index size, Index first) const {
    const Index index = parse_count(word).value_or(-1) - first;
    if (index < 0 || index >= size) {
      fail(lines_.place(), "the node " + in_quotes(word) + " is not one of " + std::to_string(first) + " to " +
                               std::to_string(size - 1 + first));
    }
    return static_cast<int>(index);
  }

  const std::string& path_;
  const GraphOptions& options_;
  GraphLines lines_;
  char decimal_ = '.';
};

Graph graph_of(const std::string& path, MatrixFile file, const GraphOptions& options) {
  if (options.problem.value_or(1) != 1) {
    fail(path, "--problem is " + std::to_string(*options.problem) + ", but the file holds 1");
  }
  const Eigen::MatrixXd matrix = real_part(path, std::move(file));
  if (matrix.rows() != matrix.cols()) {
    fail(path, "a table of " + std::to_string(matrix.rows()) + " x " + std::to_string(matrix.cols()) +
                   " is not a square matrix; for a list of entries give --format, and its header line");
  }
  Graph graph{"matrix", matrix.rows(), {}};
  for (int column = 0; column < graph.size; ++column) {
    for (int row = 0; row < graph.size; ++row) {
      if (matrix(row, column) != 0) graph.entries.push_back({row, column, matrix(row, column)});
    }
  }
  return graph;
}

}  // namespace

Graph parse_graph(const std::string& path, std::string text, const GraphOptions& options) {
  GraphParser parser(path, text, options);
  const std::string format = options.format.empty() ? parser.recognise() : options.format;
  if (format != "matrix") return parser.parse(format);
  try {
    return graph_of(path, matrix_of(Table(path, std::move(text), options.table)), options);
  } catch (const BadInput& error) {
    if (!options.format.empty()) throw;
    throw BadInput(std::string(error.what()) + " (read as a matrix; --format names another format)");
  }
}

Graph read_graph(const std::string& path, const GraphOptions& options) {
  return is_array_file(path) ? graph_of(path, read_matrix(path), options)
                             : parse_graph(path, read_text(path), options);
}

}  // namespace io
