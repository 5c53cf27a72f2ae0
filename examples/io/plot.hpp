#pragma once

#include <vector>

#include "io/error.hpp"

namespace io {

struct Series {
  enum class Style { line, dashes, points, line_and_points, box };

  std::string name;
  /// A box has one x, and the spread of its y.
  std::vector<double> x{};
  std::vector<double> y{};
  Style style = Style::line;
  /// The ends of error bars, if there are any.
  std::vector<double> low{};
  std::vector<double> high{};

  void add(double at, double value) {
    x.push_back(at);
    y.push_back(value);
  }
};

struct Panel {
  std::string title{};
  std::string x_label{};
  std::string y_label{};
  std::vector<Series> series{};
  bool logarithmic = false;
};

/// Fails unless the name ends in .png, .svg or .gp. An empty name passes.
void check_plot_name(const std::string& path);
std::string gnuplot_script(const std::vector<Panel>& panels, bool svg);
/// Draws with gnuplot; for .gp it writes the script, data included. Without gnuplot it warns, and
/// writes the script beside the name given.
void write_plot(const std::string& path, const std::vector<Panel>& panels);

}  // namespace io
