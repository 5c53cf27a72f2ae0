#include "io/predictors.hpp"

#include <map>
#include <set>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

Index find_column(const Table& table, const std::string& purpose, std::string_view name) {
  if (const std::optional<Index> column = table.find(name)) return *column;
  if (!table.has_header()) {
    fail(table.path(), purpose + " needs a column " + in_quotes(name) +
                           ", but the table has no header; give a number from 1 to " +
                           std::to_string(table.columns()));
  }
  std::string names;
  for (Index column = 0; column < std::min<Index>(table.columns(), 8); ++column) {
    names += in_quotes(table.name(column)) + " ";
  }
  fail(table.path(), purpose + " needs a column " + in_quotes(name) + ", but the header has " + names +
                         (table.columns() > 8 ? "... " : "") +
                         "(if that is a title, give --skip; if it is data, --header no)");
}

// NaN for a missing cell.
double cell_value(const Table& table, Index row, Index column, const char* remedy) {
  const std::optional<double> value = table.number(row, column);
  if (!value || std::isinf(*value)) {
    fail(table.place(row, column), in_quotes(table.text(row, column)) + " is not a finite number; " + remedy);
  }
  return *value;
}

bool is_missing(const Table& table, Index row, Index column) {
  return is_one_of(table.text(row, column), {"", "NA"});
}

std::set<std::string> labels_in(const Table& table, Index column) {
  std::set<std::string> values;
  for (Index row = 0; row < table.rows(); ++row) {
    if (!is_missing(table, row, column)) values.insert(table.text(row, column));
  }
  std::map<std::string, std::string> spellings;
  for (const std::string& value : values) {
    const auto [first, is_new] = spellings.emplace(lower_case(value), value);
    if (is_new) continue;
    warn(table.path() + ": in the column " + in_quotes(table.name(column)) + ", " + in_quotes(first->second) +
         " and " + in_quotes(value) +
         " differ only in case or in how an accent is stored, but count as two values");
  }
  return values;
}

/// As 0 and 1. Of two other numbers the greater is 1, and of two words the later in the alphabet, as in R.
Eigen::VectorXd classes_in(const Table& table, Index column) {
  using Label = std::pair<double, std::string>;
  std::map<Label, Index> rows;
  std::vector<std::optional<Label>> labels;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::optional<double> number = table.number(row, column);
    labels.emplace_back();
    if (number && std::isnan(*number)) continue;
    rows.emplace(labels.back().emplace(number.value_or(0), number ? "" : lower_case(table.text(row, column))),
                 row);
    const auto is_usual = [](const auto& known) {
      return known.first.second.empty() && (known.first.first == 0 || std::abs(known.first.first) == 1);
    };
    if (rows.size() > 2 && !std::all_of(rows.begin(), rows.end(), is_usual)) {
      fail(table.place(row, column),
           in_quotes(table.text(row, column)) + " is a third value, but --logistic needs a response of two");
    }
  }
  const Label positive = rows.size() > 1 ? rows.rbegin()->first : Label{1, ""};
  if (rows.contains(positive))
    describe(table.path(), "the response " + in_quotes(table.text(rows[positive], column)) + " counts as 1");
  return Eigen::VectorXd::NullaryExpr(table.rows(), [&](Index row) {
    const std::optional<Label>& label = labels[static_cast<std::size_t>(row)];
    return label ? (*label == positive ? 1 : 0) : no_value;
  });
}

void add_indicators(const Table& table, Index column, std::vector<Predictor>& predictors) {
  const std::set<std::string> values = labels_in(table, column);
  const auto levels = std::make_shared<const std::vector<std::string>>(values.begin(), values.end());
  for (std::size_t i = 1; i < levels->size(); ++i) {
    predictors.push_back({table.name(column), (*levels)[i], levels});
  }
}

double indicator(const Table& table, Index row, Index column, const Predictor& predictor) {
  if (is_missing(table, row, column)) return no_value;
  const std::string text = table.text(row, column);
  if (!std::binary_search(predictor.levels->begin(), predictor.levels->end(), text)) {
    fail(table.place(row, column), in_quotes(text) + " does not occur in the fitted table");
  }
  return text == predictor.level ? 1 : 0;
}

Eigen::MatrixXd values_at(const Table& table, const std::vector<Predictor>& predictors,
                          const std::vector<Index>& columns) {
  require_within(table.path(), "values of predictors", table.rows() * std::ssize(columns),
                 limit::array_entries);
  Eigen::MatrixXd values(table.rows(), std::ssize(columns));
  for (Index row = 0; row < table.rows(); ++row) {
    for (std::size_t j = 0; j < columns.size(); ++j) {
      values(row, static_cast<Index>(j)) =
          predictors[j].level
              ? indicator(table, row, columns[j], predictors[j])
              : cell_value(table, row, columns[j], "correct it, or give the column to --ignore or --expand");
    }
  }
  return values;
}

std::vector<Index> complete_rows(const Table& table, const Eigen::MatrixXd& values,
                                 const std::vector<Index>& columns, bool drop) {
  std::vector<Index> rows;
  for (Index row = 0; row < values.rows(); ++row) {
    Index j = 0;
    while (j < values.cols() && !std::isnan(values(row, j))) ++j;
    if (j == values.cols()) {
      rows.push_back(row);
    } else if (!drop) {
      fail(table.place(row, columns[static_cast<std::size_t>(j)]),
           "the value is missing; give --drop-incomplete, or the column to --ignore");
    }
  }
  if (rows.empty()) fail(table.path(), "no row is complete");
  if (std::ssize(rows) < values.rows()) {
    warn(table.path() + ": left out " + std::to_string(values.rows() - std::ssize(rows)) + " incomplete rows");
  }
  return rows;
}

}  // namespace

std::vector<Index> find_columns(const Table& table, const std::string& flag,
                                const std::vector<std::string>& names) {
  std::vector<Index> columns;
  for (const std::string& name : names) {
    for (const std::string_view part :
         table.find(name) ? std::vector<std::string_view>{name} : words_of(name, ",")) {
      columns.push_back(find_column(table, flag, part));
    }
  }
  return columns;
}

RegressionData regression_data(const Table& table, const ColumnChoice& choice) {
  std::vector<Index> targets{find_column(table, "--response", choice.response)};
  if (!choice.weights.empty()) targets.push_back(find_column(table, "--weights", choice.weights));
  const std::vector<Index> ignored = find_columns(table, "--ignore", choice.ignore);
  const std::vector<Index> expanded = find_columns(table, "--expand", choice.expand);
  RegressionData data;
  std::vector<Index> columns;
  std::set<std::string> seen;
  for (Index column = 0; column < table.columns(); ++column) {
    const auto among = [column](const std::vector<Index>& list) {
      return std::find(list.begin(), list.end(), column) != list.end();
    };
    if (among(targets) || among(ignored)) continue;
    if (!seen.insert(table.name(column)).second) {
      fail(table.path(), "two columns are named " + in_quotes(table.name(column)) + "; rename one");
    }
    if (among(expanded)) {
      add_indicators(table, column, data.predictors);
    } else if (column == 0 && table.has_row_names()) {
      warn(table.path() + ": " + in_quotes(table.name(0)) + " is taken for the names of the rows");
    } else {
      data.predictors.push_back({table.name(column)});
    }
    columns.resize(data.predictors.size(), column);
  }
  if (columns.empty()) fail(table.path(), "there is no column to predict from");
  table.announce();

  const Index count = std::ssize(columns);
  Eigen::MatrixXd values = values_at(table, data.predictors, columns);
  values.conservativeResize(Eigen::NoChange, count + std::ssize(targets));
  for (const Index target : targets) {
    auto own = values.col(std::ssize(columns));
    const bool is_response = std::ssize(columns) == count;
    if (is_response && choice.classes) own = classes_in(table, target);
    for (Index row = 0; row < table.rows() && !(is_response && choice.classes); ++row) {
      own(row) =
          cell_value(table, row, target,
                     is_response ? "for a response of two labels, give --logistic" : "a weight must be one");
      if (!is_response && own(row) < 0) fail(table.place(row, target), "a weight must not be negative");
    }
    columns.push_back(target);
  }
  const std::vector<Index> rows = complete_rows(table, values, columns, choice.drop_incomplete);
  data.X = values(rows, Eigen::seqN(0, count));
  data.y = values(rows, count);
  if (targets.size() > 1) data.weights = values(rows, count + 1);
  if (targets.size() > 1 && data.weights.isZero(0)) fail(table.path(), "--weights names a column of zeros");
  return data;
}

Eigen::MatrixXd predictor_values(const Table& table, const std::vector<Predictor>& predictors) {
  std::vector<Index> columns(predictors.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    columns[j] = find_column(table, "the model", predictors[j].column);
  }
  return values_at(table, predictors, columns);
}

}  // namespace io
