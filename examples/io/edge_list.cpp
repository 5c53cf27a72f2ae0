#include "io/edge_list.hpp"

#include <map>

#include "io/console.hpp"
#include "io/lines.hpp"

namespace io {

bool names_edges(const Words& words) {
  return words.size() >= 2 && is_one_of(lower_case(words[0]) + " " + lower_case(words[1]),
                                        {"source target", "from to", "src dst", "u v", "node1 node2",
                                         "node_1 node_2", "start end", "tail head"});
}

Graph parse_edge_list(const std::string& path, std::string text, TableOptions options) {
  // NetworkX's and SNAP's files begin with comments.
  std::string_view rest = text;
  for (Index line = 0; line < options.skip && !rest.empty(); ++line) take_line(rest);
  for (; rest.starts_with('#'); take_line(rest)) ++options.skip;
  options.header = options.header.value_or(names_edges(words_of(take_line(rest), " \t,;|\"")));
  const Table table(path, std::move(text), options);
  const std::optional<Index> weights = table.columns() == 3 && !table.has_header() ? 2 : table.find("weight");
  if (table.columns() < 2 || (!weights && table.columns() > 3))
    fail(path, "an edge list needs two columns of ends, and its weights in a third or in one named 'weight'");

  Graph graph{"edges"};
  std::vector<Index> ends;
  for (Index end = 0; end < 2 * table.rows(); ++end)
    ends.push_back(parse_count(table.text(end / 2, end % 2)).value_or(-1));
  const Index least = *std::min_element(ends.begin(), ends.end());
  std::map<std::string, Index> numbers;
  for (std::size_t end = 0; end < ends.size(); ++end) {
    const auto row = static_cast<Index>(end / 2);
    const std::string name = table.text(row, end % 2 == 0 ? 0 : 1);
    if (name.empty()) fail(table.place(row, end % 2 == 0 ? 0 : 1), "an end is missing");
    ends[end] = least < 0 ? numbers.emplace(name, std::ssize(numbers)).first->second
                          : ends[end] - std::min<Index>(least, 1);
    require_within(path, "nodes", graph.size = std::max(graph.size, ends[end] + 1), limit::nodes);
    if (end % 2 == 0) continue;
    const double weight = table.columns() == 2 ? 1 : table.number(row, weights.value_or(2)).value_or(no_value);
    if (!std::isfinite(weight))
      fail(table.place(row, weights.value_or(2)),
           "the weight is not a finite number; if this row names the columns, give --header yes");
    graph.entries.push_back({static_cast<int>(ends[end - 1]), static_cast<int>(ends[end]), weight});
  }
  describe(path, std::string(table.has_header() ? "below a header, " : "") + "nodes " +
                     (least < 0 ? "in the order in which they appear" : (least == 0 ? "from 0" : "from 1")));
  return graph;
}

}  // namespace io
