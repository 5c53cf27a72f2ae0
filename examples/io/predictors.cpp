#include "io/predictors.hpp"

#include <map>
#include <set>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

// NaN for a missing cell.
double cell_value(const Table& table, Index row, Index column, const char* remedy) {
  const std::optional<double> value = table.number(row, column);
  if (!value || std::isinf(*value)) table.refuse_number(row, column, remedy);
  return *value;
}

bool lacks_label(const Table& table, Index row, Index column) {
  return is_one_of(table.text(row, column), {"", "NA"});
}

std::vector<std::string> labels_in(const Table& table, Index column) {
  std::set<std::string> values;
  for (Index row = 0; row < table.rows(); ++row) {
    if (!lacks_label(table, row, column)) values.insert(table.text(row, column));
  }
  return {values.begin(), values.end()};
}

/// As 0 and 1. Of two other numbers the greater is 1, and of two words the later in the alphabet, as in R.
Eigen::VectorXd classes_in(const Table& table, Index column) {
  // Numbers go by their value, and words by their folded text.
  const auto label_at = [&](Index row) {
    const std::optional<double> number = table.number(row, column);
    return std::pair(number.value_or(0), number ? "" : folded(table.text(row, column)));
  };
  std::map<std::pair<double, std::string>, Index> rows;
  bool only_signs = true;
  for (Index row = 0; row < table.rows(); ++row) {
    const auto label = label_at(row);
    if (std::isnan(label.first)) continue;
    rows.emplace(label, row);
    only_signs = only_signs && label.second.empty() && (label.first == 0 || std::abs(label.first) == 1);
    if (rows.size() > 2 && !only_signs)
      fail(table.place(row, column), in_quotes(table.text(row, column)),
           " is a third value, but --logistic needs two");
  }
  if (!table.holds_numbers(column)) warn_of_look_alikes(table.path(), labels_in(table, column), "count as one");
  const auto positive = rows.size() > 1 ? rows.rbegin()->first : std::pair(1.0, std::string());
  if (rows.contains(positive))
    describe(table.path(), "the response ", in_quotes(table.text(rows[positive], column)), " counts as 1");
  return Eigen::VectorXd::NullaryExpr(table.rows(), [&](Index row) {
    return std::isnan(label_at(row).first) ? no_value : (label_at(row) == positive ? 1 : 0);
  });
}

double indicator(const Table& table, Index row, Index column, const Predictor& predictor) {
  if (lacks_label(table, row, column)) return no_value;
  const std::string text = table.text(row, column);
  if (!std::ranges::binary_search(*predictor.levels, text))
    fail(table.place(row, column), in_quotes(text), " does not occur in the fitted table");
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
    Index gap = 0;
    if (values.row(row).array().isNaN().maxCoeff(&gap) && !drop)
      fail(table.place(row, columns[static_cast<std::size_t>(gap)]),
           "the value is missing; give --drop-incomplete");
    if (!values.row(row).hasNaN()) rows.push_back(row);
  }
  if (rows.empty()) fail(table.path(), "no row is complete");
  if (std::ssize(rows) < values.rows())
    warn(table.path() + ": left out " + std::to_string(values.rows() - std::ssize(rows)) + " incomplete rows");
  return rows;
}

}  // namespace

std::vector<Index> find_columns(const Table& table, const std::string& flag,
                                const std::vector<std::string>& names) {
  std::vector<Index> columns;
  for (const std::string& name : names) {
    for (const std::string_view part :
         table.find(name) ? std::vector<std::string_view>{name} : words_of(name, ",")) {
      columns.push_back(table.column_for(flag, part));
    }
  }
  return columns;
}

RegressionData regression_data(const Table& table, const ColumnChoice& choice) {
  std::vector<Index> targets{table.column_for("--response", choice.response)};
  if (!choice.weights.empty()) targets.push_back(table.column_for("--weights", choice.weights));
  const std::vector<Index> ignored = find_columns(table, "--ignore", choice.ignore);
  const std::vector<Index> expanded = find_columns(table, "--expand", choice.expand);
  RegressionData data;
  std::vector<Index> columns;
  std::set<std::string> seen;
  for (Index column = 0; column < table.columns(); ++column) {
    const auto among = [column](const std::vector<Index>& list) {
      return std::ranges::count(list, column) > 0;
    };
    if (among(targets) || among(ignored)) continue;
    if (!seen.insert(table.name(column)).second)
      fail(table.path(), "two columns are named ", in_quotes(table.name(column)), "; rename one");
    if (among(expanded)) {
      const auto levels = std::make_shared<const std::vector<std::string>>(labels_in(table, column));
      warn_of_look_alikes(table.path(), *levels);
      for (std::size_t i = 1; i < levels->size(); ++i)
        data.predictors.push_back({table.name(column), (*levels)[i], levels});
    } else if (column == 0 && table.has_row_names() && !among(find_columns(table, "--keep", choice.keep))) {
      describe(table.path(), in_quotes(table.name(0)), " only labels the rows");
    } else {
      data.predictors.push_back({table.name(column)});
    }
    columns.resize(data.predictors.size(), column);
  }
  if (columns.empty()) fail(table.path(), "there is no column to predict from");

  const Index count = std::ssize(columns);
  Eigen::MatrixXd values = values_at(table, data.predictors, columns);
  values.conservativeResize(Eigen::NoChange, count + std::ssize(targets));
  const char* remedy = table.holds_numbers(targets[0]) ? "" : "for a response of two labels, give --logistic";
  if (choice.classes) values.col(count) = classes_in(table, targets[0]);
  for (Index row = 0; row < table.rows(); ++row) {
    if (!choice.classes) values(row, count) = cell_value(table, row, targets[0], remedy);
    if (targets.size() > 1 && (values(row, count + 1) = cell_value(table, row, targets[1], "")) < 0)
      fail(table.place(row, targets[1]), "a weight must not be negative");
  }
  columns.insert(columns.end(), targets.begin(), targets.end());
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
    columns[j] = table.column_for("the model", predictors[j].column);
  }
  return values_at(table, predictors, columns);
}

}  // namespace io
