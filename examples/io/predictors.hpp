#pragma once

#include <Eigen/Core>

#include "io/table.hpp"

namespace io {

/// Columns by name, as the flags give them.
struct ColumnChoice {
  std::string response{};
  std::string weights{};
  std::vector<std::string> ignore{};
  /// Each becomes indicators of all its values but the first in sorted order.
  std::vector<std::string> expand{};
  /// Always chosen, so a predictor even if its name is that of an index.
  std::vector<std::string> keep{};
  bool drop_incomplete = false;
  /// The response has two labels, which become 0 and 1.
  bool classes = false;
};

struct Predictor {
  /// The column that it comes from.
  std::string column;
  /// For an indicator: the value that it stands for, and all that the column takes.
  std::optional<std::string> level{};
  std::shared_ptr<const std::vector<std::string>> levels{};

  [[nodiscard]] std::string name() const { return level ? column + "=" + *level : column; }
};

struct RegressionData {
  std::vector<Predictor> predictors;
  Eigen::MatrixXd X;
  Eigen::VectorXd y;
  /// Empty unless asked for.
  Eigen::VectorXd weights;
};

RegressionData regression_data(const Table& table, const ColumnChoice& choice);
/// The same predictors from another table. Missing cells are NaN.
Eigen::MatrixXd predictor_values(const Table& table, const std::vector<Predictor>& predictors);
/// Each flag's value is a name, or else a list of names with commas between them.
std::vector<Index> find_columns(const Table& table, const std::string& flag,
                                const std::vector<std::string>& names);

}  // namespace io
