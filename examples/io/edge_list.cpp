#include "io/edge_list.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "io/console.hpp"
#include "io/lines.hpp"

namespace io {

namespace {

using EndNames = std::array<const char*, 2>;

/// The names of the two ends, if they are among the words.
std::optional<EndNames> end_names(const Words& words) {
  const auto has = [&](std::string_view name) {
    return std::any_of(words.begin(), words.end(),
                       [&](std::string_view word) { return lower_case(word) == name; });
  };
  for (const EndNames names : {EndNames{"source", "target"},
                               {"from", "to"},
                               {"src", "dst"},
                               {"u", "v"},
                               {"node1", "node2"},
                               {"node_1", "node_2"},
                               {"start", "end"},
                               {"tail", "head"}}) {
    if (has(names[0]) && has(names[1])) return names;
  }
  return std::nullopt;
}

}  // namespace

// More names than this are those of a matrix's variables, or a sentence.
bool names_edges(const Words& words) {
  return end_names(words) && (words.size() <= 3 || end_names({words[0], words[1]}));
}

Graph parse_edge_list(const std::string& path, std::string text, TableOptions options) {
  // NetworkX's and SNAP's files begin with comments.
  std::string_view rest = text;
  for (Index line = 0; line < options.skip && !rest.empty(); ++line) take_line(rest);
  for (; rest.starts_with('#'); take_line(rest)) ++options.skip;
  options.header = options.header.value_or(end_names(words_of(take_line(rest), " \t,;|\"")).has_value());
  const Table table(path, std::move(text), options);
  const std::optional<Index> weights = table.columns() == 3 && !table.has_header() ? 2 : table.find("weight");
  if (table.columns() < 2 || (!weights && table.columns() > 3))
    fail(path, "an edge list needs two columns of ends, and its weights in a third or in one named 'weight'");

  std::vector<std::string> names;
  for (Index column = 0; column < table.columns() && table.has_header(); ++column)
    names.push_back(table.name(column));
  std::array<Index, 2> places{0, 1};
  if (const auto found = end_names(Words(names.begin(), names.end()))) {
    places = {table.find((*found)[0]).value_or(0), table.find((*found)[1]).value_or(1)};
  }
  if (weights == places[0] || weights == places[1])
    fail(path, "name the columns of the ends 'source' and 'target'");

  Graph graph{"edges"};
  std::vector<Index> ends;
  for (Index end = 0; end < 2 * table.rows(); ++end)
    ends.push_back(parse_count(table.text(end / 2, places[end % 2 == 0 ? 0 : 1])).value_or(-1));
  const Index least = *std::min_element(ends.begin(), ends.end());
  std::map<std::string, Index> numbers;
  for (std::size_t end = 0; end < ends.size(); ++end) {
    const auto row = static_cast<Index>(end / 2);
    const std::string name = table.text(row, places[end % 2]);
    if (name.empty()) fail(table.place(row, places[end % 2]), "an end is missing");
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
