#include <map>

#include "io/console.hpp"
#include "io/file.hpp"
#include "io/graph.hpp"
#include "io/lines.hpp"

namespace io {
namespace {

/// The word after `key` in a comment, in lower case, or nothing.
std::string stated(std::string_view text, std::string_view key) {
  while (!text.empty()) {
    const std::string_view line = trimmed(take_line(text));
    if (!is_comment(line)) continue;
    const std::string lower = lower_case(line);
    const std::size_t place = lower.find(key);
    if (place == std::string::npos) continue;
    const Words words = words_of(std::string_view(lower).substr(place + key.size()), " \t=:;");
    if (!words.empty()) return std::string(words[0].substr(0, words[0].find_last_not_of(",.)") + 1));
  }
  return {};
}

/// The first entry of a COO file. The format has no header, but a spreadsheet's export may.
Words first_entry(Lines& lines, std::optional<bool> header) {
  Words top = lines.next();
  if (std::ranges::none_of(top, looks_numeric)) return header == false ? top : lines.next();
  // A header such as "col,row,q" or "# i j q" has been passed over as a comment.
  if (words_of(lines.last_comment(), " \t,;=#%").size() == 3) return top;
  // pandas calls its columns 0, 1 and 2. With the format's own spaces between them, they are an entry.
  if (!header && top == Words{"0", "1", "2"} && !std::string_view(top[0].data(), 2).ends_with(' '))
    fail(lines.place(), "this row may be names or data; give --header yes or --header no");
  return header == true ? lines.next() : top;
}

/// Spins become bits, with 1 for +1.
Graph read_coo(const std::string& path, Lines& lines, std::string kind, const GraphOptions& options) {
  if (!is_one_of(kind, {"", "binary", "spin"}))
    fail(path, "the vartype ", in_quotes(kind), " is neither BINARY nor SPIN");
  if (kind.empty()) kind = options.vartype;
  if (!options.vartype.empty() && kind != options.vartype)
    fail(path, "the file says vartype=", kind, ", but --vartype says otherwise");
  if (kind.empty() && options.format.empty())
    fail(path, "no comment states the vartype; give --vartype binary or --vartype spin");
  Graph graph{"coo"};
  for (Words line = first_entry(lines, options.table.header); !line.empty(); line = lines.next()) {
    if (line.size() != 3) fail(lines.place(), "expected 'i j bias', as dimod's COO format has it");
    const int i = lines.node(line[0], limit::nodes, 0);
    const int j = lines.node(line[1], limit::nodes, 0);
    const double bias = lines.weight(line[2]);
    graph.size = std::max<Index>({graph.size, i + 1, j + 1});
    graph.entries.push_back({i, j, kind != "spin" ? bias : (i == j ? 2 : 4) * bias});
    if (kind != "spin") continue;
    graph.offset += i == j ? -bias : bias;
    if (i != j) graph.entries.insert(graph.entries.end(), {{i, i, -2 * bias}, {j, j, -2 * bias}});
  }
  describe(path, kind == "spin" ? "spins, whose −1 is written as 0" : "bits");
  return graph;
}

/// The graph is simple, though many files list each edge in both directions.
Graph read_dimacs(const std::string& path, Lines& lines) {
  const Words header = lines.expect(4, "p edge nodes edges");
  Graph graph{"dimacs", lines.count(header[2])};
  require_within(lines.place(), "nodes", graph.size, limit::nodes);
  const Index promised = lines.count(header[3]);
  std::map<std::pair<int, int>, double> edges;
  Index listed = 0;
  for (Words line = lines.next(); !line.empty(); line = lines.next()) {
    // Node weights and the geometry that made the graph do not affect a cut.
    if (is_one_of(line[0], {"n", "d", "v", "x"})) continue;
    if (line[0] != "e" || line.size() < 3 || line.size() > 4)
      fail(lines.place(), "expected 'e i j', as a DIMACS graph has it");
    const double weight = line.size() == 4 ? lines.weight(line[3]) : 1;
    const std::pair<int, int> ends =
        std::minmax({lines.node(line[1], graph.size, 1), lines.node(line[2], graph.size, 1)});
    if (edges.emplace(ends, weight).first->second != weight)
      fail(lines.place(), "this edge was listed before with another weight");
    ++listed;
  }
  for (const auto& [ends, weight] : edges) graph.entries.push_back({ends.first, ends.second, weight});
  if (promised != listed && promised != std::ssize(edges) && promised != 2 * listed)
    fail(path, "the header promises ", promised, " edges, but the file has ", listed);
  return graph;
}

Graph read_problem(Lines& lines, const std::string& format) {
  const bool qbsolv = format == "qbsolv";
  const Words header =
      qbsolv ? lines.expect(6, "p qubo topology size nodes couplers") : lines.expect(2, "nodes entries");
  Graph graph{format, lines.count(header[qbsolv ? 3 : 0])};
  const Index entries = lines.count(header.back()) + (qbsolv ? lines.count(header[4]) : 0);
  require_within(lines.place(), "nodes", graph.size, limit::nodes);
  // The shortest entry takes six bytes with its line end.
  if (entries > (lines.bytes_left() + 1) / 6)
    fail(lines.place(), "the header promises ", entries, " entries, more than the file holds");
  graph.entries.reserve(static_cast<std::size_t>(entries));
  const bool one_triangle = format == "orlib" || format == "biqmac";
  for (Index i = 0; i < entries; ++i) {
    const Words line = lines.expect(3, "i j weight");
    Graph::Entry entry{lines.node(line[0], graph.size, qbsolv ? 0 : 1),
                       lines.node(line[1], graph.size, qbsolv ? 0 : 1), 0};
    entry.weight = (one_triangle && entry.row != entry.column ? 2 : 1) * lines.weight(line[2]);
    if (!std::isfinite(entry.weight)) fail(lines.place(), "the weight ", in_quotes(line[2]), " is too large");
    graph.entries.push_back(entry);
  }
  return graph;
}

}  // namespace

std::string recognise_list(const std::string& path, std::string_view text, const GraphOptions& options) {
  const std::string extension = extension_of(path);
  if (!stated(text, "vartype").empty() || extension == ".coo" || !options.vartype.empty()) return "coo";
  Lines lines(path, text, options.table.skip);
  const Words first = lines.next();
  if (first.size() > 1 && lower_case(first[0]) == "p") {
    if (lower_case(first[1]) == "qubo") return "qbsolv";
    if (first.size() == 4 && is_one_of(first[1], {"edge", "edges", "col", "clq"})) return "dimacs";
  }
  // KONECT's files begin so, and NetworkX ends each line with the edge's attributes.
  if (is_one_of(extension, {".edges", ".edgelist"}) || text.starts_with("% sym") ||
      text.starts_with("% asym") || (!first.empty() && first.back().ends_with('}')))
    return "edges";
  Words line = lines.next();
  const bool counts = std::ranges::all_of(first, [](auto word) { return parse_count(word).has_value(); });
  if (counts && first.size() == 1 && line.size() == 2) return "orlib";
  const bool has_corner = text.find_first_of(",;") == 0 || text.starts_with("\"\"");
  if (!counts || has_corner || first.size() != 2 || (line.size() != 3 && !line.empty())) return {};
  if (is_one_of(extension, {".sparse", ".qs"}) || !stated(text, "objectiveoffset").empty()) return "biqmac";
  for (; line.size() == 3 && !is_one_of(extension, {".rudy", ".rud", ".mc"}); line = lines.next()) {
    if (line[0] == line[1])
      fail(lines.place(),
           "this may be a self-loop of a graph or a diagonal entry of a QUBO; give --format rudy or --format "
           "biqmac");
  }
  return "rudy";
}

Graph parse_entry_list(const std::string& path, std::string_view text, const std::string& format,
                       const GraphOptions& options) {
  Lines lines(path, text, options.table.skip);
  lines.find_decimal_mark(options.table.decimal);
  if (format == "coo") return read_coo(path, lines, stated(text, "vartype"), options);
  if (format == "dimacs") return read_dimacs(path, lines);
  const Index problems = format == "orlib" ? lines.count(lines.expect(1, "the number of problems")[0]) : 1;
  const Index wanted = options.problem.value_or(problems > 1 ? 0 : 1);
  if (wanted < 1 || wanted > problems)
    fail(path, "the number of problems in the file is ", problems, "; pick one with --problem");
  Graph graph;
  for (Index problem = 0; problem < wanted; ++problem) graph = read_problem(lines, format);
  const Words after = lines.next();
  if (!after.empty() && (wanted == problems || after.size() != 2))
    fail(lines.place(), "there are more entries than the header promises");
  if (const std::string offset = stated(text, "objectiveoffset"); !offset.empty())
    graph.offset = lines.weight(offset);
  return graph;
}

}  // namespace io
