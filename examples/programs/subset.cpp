// Best-subset regression on a table.
#include <lasry/models/best_subset.hpp>
#include <nlohmann/json.hpp>
#include <set>

#include "common/decoding_problem.hpp"
#include "io/command_line.hpp"
#include "io/console.hpp"
#include "io/matrix.hpp"
#include "io/number.hpp"
#include "io/plot.hpp"
#include "io/predictors.hpp"
#include "io/text.hpp"

namespace {

using lasry::Index;
using Path = lasry::SubsetPath<double>;

struct Request {
  io::CommonFlags flags;
  io::TableOptions table;
  io::ColumnChoice columns;
  lasry::SubsetOptions options;
  std::string file, sizes = "0:10", criterion = "ebic", predict, out, plot;
  std::optional<double> seconds;
  Index folds = 5;
  bool cv = false, logistic = false, no_intercept = false;
};

io::Table built_in_table(std::uint64_t seed) {
  io::inform("no file given: a seeded table of 30 correlated columns, with y = 3 x3 - 2 x4 + x20 + noise");
  lasry::Random random(seed);
  const Eigen::MatrixXd X = experiments::correlated_rows(100, 30, 0.7, random);
  std::string text = "y";
  for (Index j = 1; j <= X.cols(); ++j) text += ",x" + std::to_string(j);
  for (const auto row : X.rowwise()) {
    text += '\n' + io::exact(3 * row(2) - 2 * row(3) + row(19) + random.normal() / 2);
    for (const double value : row) text += ',' + io::exact(value);
  }
  return {"the built-in table", text};
}

std::pair<Index, Index> size_range(const std::string& text) {
  const std::size_t mark = text.find_first_of(":-");
  const std::optional<Index> first = io::parse_count(text.substr(0, mark));
  const std::optional<Index> last = mark == std::string::npos ? first : io::parse_count(text.substr(mark + 1));
  if (!first || !last || *last < *first) {
    io::fail("-k", io::in_quotes(text) + " is neither a size nor a range such as 1:10");
  }
  return {*first, *last};
}

// The indicators of one column form a group, so they enter together.
lasry::SubsetOptions options_for(const Request& request, const io::Table& table,
                                 const io::RegressionData& data) {
  lasry::SubsetOptions options = request.options;
  options.loss = request.logistic ? lasry::Loss::logistic : lasry::Loss::least_squares;
  options.intercept = !request.no_intercept;
  options.weights = data.weights;
  options.seed = request.flags.seed;
  options.threads = request.flags.threads;
  options.time_limit = request.seconds.value_or(lasry::no_limit);
  for (std::size_t j = 0; j < data.predictors.size() && !request.columns.expand.empty(); ++j) {
    options.groups.push_back(j > 0 && data.predictors[j].column == data.predictors[j - 1].column
                                 ? options.groups.back()
                                 : static_cast<Index>(j));
  }
  for (const Index column : io::find_columns(table, "--keep", request.columns.keep)) {
    const auto found = std::find_if(data.predictors.begin(), data.predictors.end(),
                                    [&](const auto& own) { return own.column == table.name(column); });
    if (found == data.predictors.end()) {
      io::fail("--keep", io::in_quotes(table.name(column)) + " is not one of the predictors");
    }
    options.keep.push_back(found - data.predictors.begin());
  }
  return options;
}

Path fit(const Request& request, const io::RegressionData& data, lasry::SubsetOptions options) {
  io::ProgressBar bar("subset");
  io::catch_interrupts();
  options.callback = [&](const lasry::SubsetProgress& progress) {
    const bool bounded = std::isfinite(progress.lower_bound);
    bar.update(progress.done, "k = " + std::to_string(progress.k) +
                                  (bounded ? ", best " + io::rounded(progress.objective) + ", bound " +
                                                 io::rounded(progress.lower_bound)
                                           : ""));
    return !io::interrupted();
  };
  const auto [first, last] = size_range(request.sizes);
  const lasry::Criterion criterion =
      request.criterion == "bic" ? lasry::Criterion::bic : lasry::Criterion::ebic;
  std::set<std::string> kept;
  for (const Index column : options.keep) kept.insert(data.predictors[static_cast<std::size_t>(column)].column);
  if (last < std::ssize(kept))
    io::fail("-k", "it must be at least the " + std::to_string(kept.size()) + " columns of --keep");
  const Index rows = data.weights.size() > 0 ? (data.weights.array() > 0).count() : data.y.size();
  if (request.cv && request.folds > rows)
    io::fail("--folds", "there are only " + std::to_string(rows) + " rows");
  try {
    return lasry::best_subset_path(
        data.X, data.y, last,
        {request.cv ? lasry::Criterion::cross_validation : criterion, request.folds, first}, options);
  } catch (const std::invalid_argument& error) {
    io::fail(request.file.empty() ? "the built-in table" : request.file, error.what());
  }
}

io::Json described(const lasry::SubsetResult<double>& model, const std::vector<io::Predictor>& predictors) {
  io::Json result{{"support", io::Json::array()},
                  {"coefficients", io::Json::array()},
                  {"intercept", model.intercept},
                  {"rss", model.rss},
                  {"deviance", model.deviance},
                  {"k", model.k},
                  {"capped", model.capped},
                  {"separable", model.separable},
                  {"status", lasry::to_string(model.status)},
                  {"lower_bound", model.lower_bound},
                  {"proved", model.proved},
                  {"reason", model.reason}};
  for (const Index column : model.support) {
    result["support"].push_back(predictors[static_cast<std::size_t>(column)].name());
    result["coefficients"].push_back(model.coefficients(column));
  }
  return result;
}

// Only the chosen columns are read, so the second table need not have the others.
Eigen::VectorXd predictions(const io::Table& table, lasry::SubsetResult<double> model,
                            const std::vector<io::Predictor>& predictors) {
  std::vector<io::Predictor> chosen;
  for (const Index column : model.support) chosen.push_back(predictors[static_cast<std::size_t>(column)]);
  model.coefficients = model.coefficients(model.support).eval();
  Eigen::VectorXd result = model.predict(io::predictor_values(table, chosen));
  if (result.hasNaN()) {
    io::warn(table.path() + ": " + std::to_string(result.array().isNaN().count()) +
             " rows lack a value, and get no prediction");
  }
  return result;
}

void print(const io::Json& result, const std::string& score_name, bool logistic) {
  const char* fit_name = logistic ? "deviance" : "rss";
  io::TextRows path{{"k", fit_name, score_name, ""}};
  for (const io::Json& model : result["path"]) {
    path.push_back({model["k"].dump(), io::rounded(model[fit_name], 8), io::rounded(model["score"]),
                    model["support"] == result["support"] ? "chosen" : ""});
  }
  path.emplace_back();
  if (result["path"].size() > 1) io::print_table(path);
  io::TextRows terms{{"column", "coefficient"}, {"(intercept)", io::rounded(result["intercept"], 8)}};
  for (std::size_t i = 0; i < result["support"].size(); ++i) {
    terms.push_back({result["support"][i], io::rounded(result["coefficients"][i], 8)});
  }
  terms.insert(terms.end(), {{},
                             {fit_name, io::rounded(result[fit_name], 10)},
                             {"status", result["status"]},
                             {"reason", result["reason"]}});
  const io::Json& bound = result["lower_bound"];
  terms.push_back({"proved optimal",
                   result["proved"]
                       ? "yes"
                       : (bound.get<double>() > 0 ? "no; the bound is " + io::rounded(bound, 10) : "no")});
  io::print_table(terms);
}

// A first row that holds the response's name is the header, unless that name could be a column's number.
io::Table fitted_table(const Request& request) {
  const std::string& response = request.columns.response;
  return io::read_table(request.file, request.table, [&](const io::Table& table, io::FirstRow by_types) {
    if (table.find(response)) return by_types;
    for (Index column = 0; column < table.columns(); ++column) {
      if (io::folded(table.text(0, column)) == io::folded(response)) return io::FirstRow::names;
    }
    return by_types;
  });
}

// Columns are matched by name, so the second table has a header if the first has one.
io::Table second_table(const Request& request, const io::Table& fitted) {
  io::TableOptions options = request.table;
  options.shared = true;
  return io::read_table(request.predict, options, [&](const io::Table& table, io::FirstRow by_types) {
    return fitted.has_header() &&
                   (by_types != io::FirstRow::data || fitted.find(table.text(0, table.columns() - 1)))
               ? io::FirstRow::names
               : by_types;
  });
}

void run(Request request) {
  io::check_plot_name(request.plot);
  io::check_outputs({request.out, request.plot}, {request.file, request.predict});
  if (request.file.empty() && request.columns.response.empty()) request.columns.response = "y";
  const io::Table table = request.file.empty() ? built_in_table(request.flags.seed) : fitted_table(request);
  const std::optional<io::Table> second =
      request.predict.empty() ? std::nullopt : std::optional(second_table(request, table));
  request.columns.classes = request.logistic;
  const io::RegressionData data = io::regression_data(table, request.columns);
  const Path path = fit(request, data, options_for(request, table, data));
  if (path.best().capped) {
    io::warn("k is capped at " + std::to_string(path.best().k) + ", as no other column improves the fit");
  }
  if (path.best().separable) {
    io::warn("the classes are separable, so the coefficients give only a direction; --ridge makes them finite");
  }

  const std::string score_name = request.cv ? "cross-validated error" : request.criterion;
  io::Json result = described(path.best(), data.predictors);
  io::Series errors{.name = "", .style = io::Series::Style::line_and_points};
  io::Series scores = errors;
  for (std::size_t i = 0; i < path.models.size(); ++i) {
    result["path"].push_back(described(path.models[i], data.predictors));
    result["path"].back()["score"] = path.scores[i];
    errors.add(static_cast<double>(path.models[i].k), path.models[i].deviance);
    scores.add(errors.x.back(), path.scores[i]);
  }
  const Eigen::VectorXd predicted =
      second ? predictions(*second, path.best(), data.predictors) : Eigen::VectorXd();
  if (second) result["predictions"] = std::vector(predicted.begin(), predicted.end());
  request.flags.json ? io::print_json(result) : print(result, score_name, request.logistic);
  for (Index row = 0; row < predicted.size() && !request.flags.json && request.out.empty(); ++row) {
    io::print_line((row == 0 ? "predictions  " : "             ") + io::rounded(predicted(row), 10));
  }
  if (!request.out.empty()) io::write_matrix(request.out, {predicted, {}, {request.columns.response}});
  if (!request.plot.empty()) {
    io::write_plot(request.plot,
                   {{request.columns.response, "k", request.logistic ? "deviance" : "rss", {errors}},
                    {request.columns.response, "k", score_name, {scores}}});
  }
}

}  // namespace

int main(int argc, char** argv) {
  Request request;
  io::CommandLine command("subset", "Finds the k columns of a table that predict another best.",
                          "subset prostate.csv --response y -k 1:6 --cv --plot error.png", request.flags);
  command.add("FILE", request.file, "A table; a seeded one without it");
  command.add("--response", request.columns.response, "The column to predict; without a header, its number");
  command.needs("FILE", "--response");
  command.add("-k", request.sizes, "A size, or a range to choose from");
  command.add("--criterion", request.criterion, "Chooses within a range; ebic by default", {"bic", "ebic"});
  command.add("--cv", request.cv, "Choose by cross-validation instead");
  command.exclude("--cv", "--criterion");
  command.add("--folds", request.folds, "For --cv", 2, 1e6);
  command.needs("--folds", "--cv");
  command.add("--ignore", request.columns.ignore, "Columns to leave out");
  command.add("--keep", request.columns.keep, "Columns that are always chosen");
  command.add("--expand", request.columns.expand, "Text columns to turn into indicators, which count once");
  command.add("--drop-incomplete", request.columns.drop_incomplete, "Leave out rows with a missing value");
  command.add("--weights", request.columns.weights, "The column of observation weights");
  command.add("--counts", request.options.counts,
              "Each weight is the number of observations that its row stands for");
  command.needs("--counts", "--weights");
  command.add("--logistic", request.logistic, "For a response of two values");
  command.add("--nonnegative", request.options.nonnegative, "No negative coefficients");
  command.add("--no-intercept", request.no_intercept, "Fit through the origin");
  command.add("--ridge", request.options.ridge, "The price of the squared standardised coefficients", 0);
  command.add("--predict", request.predict, "A second table, to predict for");
  command.add("--out", request.out, "Write those predictions as CSV or .npy");
  command.needs("--out", "--predict");
  command.add("--plot", request.plot, "Draw the error against k: .png, .svg or .gp");
  command.add("--starts", request.options.starts, "Searches for each k", 1);
  command.add("--seconds", request.seconds, "A time limit", 0);
  command.add("--prove", request.options.prove,
              "Go on until each subset is proved the best, or --seconds are up");
  for (const char* flag : {"--logistic", "--expand"}) command.exclude("--prove", flag);
  command.add(request.options.method);
  command.add(request.table);
  return command.run(argc, argv, [&] {
    run(request);
    return 0;
  });
}
