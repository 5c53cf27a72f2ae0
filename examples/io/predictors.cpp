#include "io/predictors.hpp"

#include <set>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

Index find_column(const Table& table, const std::string& purpose, std::string_view name) {
  if (const std::optional<Index> column = table.find(name)) return *column;
  std::string names;
  for (Index column = 0; column < std::min<Index>(table.columns(), 8); ++column) {
    names += in_quotes(table.name(column)) + " ";
  }
  fail(table.path(), purpose + " needs a column " + in_quotes(name) + ", but the header has " + names +
                         (table.columns() > 8 ? "... " : "") + "(if that is no header, give --skip)");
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

void add_indicators(const Table& table, Index column, std::vector<Predictor>& predictors) {
  std::set<std::string> values;
  for (Index row = 0; row < table.rows(); ++row) {
    if (!is_missing(table, row, column)) values.insert(table.text(row, column));
  }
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
  for (const std::string& note : table.notes()) warn(note);

  const Index count = std::ssize(columns);
  Eigen::MatrixXd values = values_at(table, data.predictors, columns);
  values.conservativeResize(Eigen::NoChange, count + std::ssize(targets));
  for (const Index target : targets) {
    for (Index row = 0; row < table.rows(); ++row) {
      values(row, std::ssize(columns)) = cell_value(table, row, target, "a response or a weight must be one");
    }
    columns.push_back(target);
  }
  const std::vector<Index> rows = complete_rows(table, values, columns, choice.drop_incomplete);
  data.X = values(rows, Eigen::seqN(0, count));
  data.y = values(rows, count);
  if (targets.size() > 1) data.weights = values(rows, count + 1);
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
