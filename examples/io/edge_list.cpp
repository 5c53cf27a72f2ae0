#include <algorithm>
#include <array>
#include <unordered_map>

#include "io/console.hpp"
#include "io/graph.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

using Ends = std::array<Index, 2>;
using Pair = std::array<std::string, 2>;

/// The columns of the ends, if the table's names, or else its first row, have a pair that is known.
std::optional<Ends> named_ends(const Table& table) {
  static const std::vector<std::string_view> pairs = words_of(
      "source target, source destination, origin destination, from to, src dst, u v, node1 node2, start end, "
      "tail head",
      " ,");
  std::vector<std::string> keys;
  for (Index column = 0; column < table.columns(); ++column) {
    std::string& key =
        keys.emplace_back(folded(table.has_names() ? table.name(column) : table.text(0, column)));
    std::erase_if(key, [](char letter) { return letter == '_' || letter == '#'; });
    for (const std::string_view ending : {"id", "node"})
      key.resize(key.size() - (key.ends_with(ending) ? ending.size() : 0));
  }
  for (std::size_t i = 0; i < pairs.size(); i += 2) {
    const Ends ends{std::ranges::find(keys, pairs[i]) - keys.begin(),
                    std::ranges::find(keys, pairs[i + 1]) - keys.begin()};
    if (std::max(ends[0], ends[1]) < table.columns()) return ends;
  }
  return std::nullopt;
}

bool names_weights(const std::string& name) {
  return is_one_of(folded(name), {"weight", "weights", "w", "wt", "edgeweight", "edge_weight"});
}

/// The columns that the flag or their names give, or else the first two that are neither index nor weights.
Ends end_columns(const Table& table, const std::string& flag) {
  if (const std::vector<std::string_view> given = words_of(flag, ","); !flag.empty()) {
    if (given.size() != 2) fail("--ends", "name two columns, with a comma between them");
    return {table.column_for("--ends", given[0]), table.column_for("--ends", given[1])};
  }
  if (const std::optional<Ends> named = named_ends(table); named && table.has_names()) return *named;
  // An index without a header counts the rows from 0. So does the first end of a path, which the second
  // follows.
  bool may_be_index = !table.has_header() && table.columns() > 2 && table.rows() > 3;
  bool is_path = true;
  for (Index row = 0; row < table.rows() && may_be_index; ++row) {
    may_be_index = parse_count(table.text(row, 0)) == row && !table.text(row, 2).starts_with('{');
    is_path = is_path && (row == 0 || parse_count(table.text(row - 1, 1)) == row);
  }
  if (may_be_index && !is_path)
    fail(table.path(), "column 1 may only count the rows; give --ends 2,3 or --ends 1,2");
  std::vector<Index> free;
  for (Index column = 0; column < table.columns(); ++column) {
    if (!names_weights(table.name(column))) free.push_back(column);
  }
  if (free.size() > 2 && table.has_row_names() && table.holds_numbers(0)) return {free[1], free[2]};
  return free.size() < 2 ? Ends{0, 1} : Ends{free[0], free[1]};
}

/// The column that the flag, a name or the format gives. If there is none, other numbers are refused.
std::optional<Index> weight_column(const Table& table, const Ends& ends, const std::string& flag) {
  const bool named = table.has_header() || (table.has_names() && named_ends(table));
  if (flag == "none") return std::nullopt;
  if (!flag.empty()) return table.column_for("--weights", flag);
  std::optional<Index> other;
  for (Index column = 0; column < table.columns(); ++column) {
    if (column == ends[0] || column == ends[1]) continue;
    if (names_weights(table.name(column)) || table.text(0, column).starts_with('{') ||
        (!named && column == ends[1] + 1 && column + 1 == table.columns()))
      return column;
    const bool is_index =
        names_an_index(table.name(column)) || (column == 0 && (table.has_row_names() || !named));
    if (!other && !is_index && table.holds_numbers(column) && !table.text(0, column).empty()) other = column;
  }
  if (!other) return std::nullopt;
  const std::string name = named ? in_quotes(table.name(*other)) : std::to_string(*other + 1);
  fail(table.path(), "column ", name, " may hold the weights; give --weights ", name, " or --weights none");
}

/// A number, or NetworkX's dictionary of attributes, in which a missing weight is 1.
double weight_at(const Table& table, Index row, Index column) {
  const std::string cell = table.text(row, column);
  std::optional<double> weight = table.number(row, column);
  if (cell.starts_with('{')) {
    const std::size_t key = std::min(cell.find("'weight':"), cell.find("\"weight\":"));
    if (key == std::string::npos) return 1;
    // NumPy 2 writes a number as np.float64(1.5).
    const std::vector<std::string_view> value = words_of(std::string_view(cell).substr(key + 9), ",}()");
    if (!value.empty()) weight = parse_number(value[value[0].starts_with("np.") && value.size() > 1 ? 1 : 0]);
  }
  if (!weight || !std::isfinite(*weight))
    table.refuse_number(row, column, "correct it, or give --weights none");
  return *weight;
}

bool any_later_edge(const Table& table, const std::function<bool(const Pair&)>& test) {
  for (Index row = 1; row < table.rows(); ++row) {
    if (test({table.text(row, 0), table.text(row, 1)})) return true;
  }
  return false;
}

/// Two kinds of header look like an edge: the numbers of nodes and edges, and pandas' names 0, 1 and 2.
bool may_be_numeric_header(const Table& table) {
  const Pair top{table.text(0, 0), table.text(0, 1)};
  const std::optional<Index> nodes = parse_count(top[0]);
  const auto is_beyond = [&](const Pair& ends) {
    return std::max(parse_count(ends[0]), parse_count(ends[1])) > nodes;
  };
  if (table.columns() == 2 && table.rows() > 2 && nodes && parse_count(top[1]) == table.rows() - 1)
    return !any_later_edge(table, is_beyond);
  if (top != Pair{"0", "1"} || !is_one_of(table.text(0, 2), {"", "2"})) return false;
  const bool is_csv = table.separator() == ',' || table.separator() == ';';
  const auto has_zero = [](const Pair& ends) { return ends[0] == "0" || ends[1] == "0"; };
  return (is_csv && (table.columns() > 2 || !any_later_edge(table, has_zero))) ||
         any_later_edge(table, [&](const Pair& ends) { return ends == top; });
}

}  // namespace

bool names_ends(const Table& table) { return named_ends(table).has_value(); }

// Among names of nodes, types cannot tell a header. A first row is an edge if it has a weight, or if one of
// its nodes occurs again.
FirstRow judge_edges(const Table& table, FirstRow by_types) {
  if (table.columns() < 2) return FirstRow::data;
  const std::string from = table.text(0, 0);
  const std::string to = table.text(0, 1);
  const std::string third = table.text(0, 2);
  const bool has_weight = !is_missing(third) && looks_numeric(third);
  if (from.empty() || (names_ends(table) && !has_weight)) return FirstRow::names;
  if (third.starts_with('{')) return FirstRow::data;
  if (may_be_numeric_header(table)) return FirstRow::in_doubt;
  const bool recurs = any_later_edge(table, [&](const Pair& ends) {
    return std::ranges::count(ends, from) + std::ranges::count(ends, to) > 0;
  });
  if (by_types == FirstRow::names)
    return recurs && (table.columns() == 2 || has_weight) ? FirstRow::data : by_types;
  const bool numbered = table.holds_numbers(0) && table.holds_numbers(1);
  return numbered || recurs || (has_weight && !looks_numeric(from)) ? FirstRow::data : FirstRow::in_doubt;
}

Graph edges_in(const Table& table, const GraphOptions& options) {
  if (table.columns() < 2) fail(table.path(), "an edge list needs two columns, for the ends");
  const Ends columns = end_columns(table, options.ends);
  const std::optional<Index> weight = weight_column(table, columns, options.weights);
  if (weight == columns[0] || weight == columns[1])
    fail(table.path(), "the weights cannot be in a column of the ends; name the ends with --ends");

  std::vector<Index> ends;
  for (Index row = 0; row < table.rows(); ++row) {
    for (const Index column : columns) ends.push_back(parse_count(table.text(row, column)).value_or(-1));
  }
  const auto [least, most] = std::ranges::minmax(ends);
  const bool by_name = least < 0 || most >= limit::nodes;
  std::unordered_map<std::string, Index> numbers;
  std::vector<std::string> names;
  Graph graph{"edges"};
  for (std::size_t end = 0; end < ends.size(); ++end) {
    const auto row = static_cast<Index>(end / 2);
    const std::string name = table.text(row, columns[end % 2]);
    if (name.empty()) fail(table.place(row, columns[end % 2]), "an end is missing");
    if (by_name && numbers.emplace(name, std::ssize(names)).second) names.push_back(name);
    ends[end] = by_name ? numbers[name] : ends[end] - std::min<Index>(least, 1);
    graph.size = std::max(graph.size, ends[end] + 1);
    if (end % 2 == 1)
      graph.entries.push_back({static_cast<int>(ends[end - 1]), static_cast<int>(ends[end]),
                               weight ? weight_at(table, row, *weight) : 1});
  }
  warn_of_look_alikes(table.path(), names);
  describe(table.path(),
           by_name ? "nodes in the order in which they appear" : (least == 0 ? "nodes from 0" : "nodes from 1"),
           weight ? ", weights from " + in_quotes(table.name(*weight)) : ", without weights");
  return graph;
}

}  // namespace io
