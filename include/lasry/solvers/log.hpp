#pragma once

#include <array>
#include <cstdio>
#include <lasry/solvers/options.hpp>
#include <ostream>

namespace lasry {

/// A callback for `minimize` that prints a heading, and then a line for each stage and each report of a search.
class Log {
 public:
  /// The stream must outlive the solve. Its formatting flags are neither read nor changed.
  explicit Log(std::ostream& out) : out_(&out) {}

  /// Prints one line, and lets the solve go on.
  bool operator()(const Progress& now) const {
    if (now.reports == 0)
      print("%6s  %-11s %9s %9s %6s %15s %15s %9s %9s\n", "start", "part", "mu", "gap", "iter", "objective",
            "best", "evals", "seconds");
    print("%6td  %-11s ", now.start, to_string(now.part).data());
    const Smoothing& smoothing = now.stage.stage.smoothing;
    if (now.part == Part::homotopy) {
      print("%9.2e %9.2e %6td ", smoothing.mu(), smoothing.gap(), now.stage.iterations);
    } else {
      print("%9s %9s %6s ", "-", "-", "-");
    }
    // These two have no stages, and `now.stage` is an earlier part's.
    now.part == Part::search || now.part == Part::polish ? print("%15s ", "-")
                                                         : print("%15.8g ", now.stage.objective);
    print("%15.8g %9td %9.3f\n", now.best_objective, now.evaluations, now.seconds);
    out_->flush();
    return true;
  }

 private:
  template <class... Values>
  void print(const char* format, Values... values) const {
    std::array<char, 128> text{};
    std::snprintf(text.data(), text.size(), format, values...);
    *out_ << text.data();
  }

  std::ostream* out_;
};

}  // namespace lasry
