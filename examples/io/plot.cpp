#include "io/plot.hpp"

#include <fcntl.h>
#include <sys/wait.h>

#include <array>
#include <cmath>

#include "io/console.hpp"
#include "io/file.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

// gnuplot runs what stands between backticks, even inside quotes; an octal escape it only draws.
std::string gnuplot_string(const std::string& text) {
  std::string result = "\"";
  for (const char letter : printable(text)) {
    if (std::string_view("\"'`\\@$#;").find(letter) == std::string_view::npos) {
      result += letter;
    } else {
      // Versions differ in how many digits an escape may have, so the string ends right after it.
      result += joined('\\', std::oct, letter < 64 ? "0" : "", int{letter}, "\".\"");
    }
  }
  return result + '"';
}

std::string data_block(const std::string& name, const Series& series) {
  const auto cell = [](double value) { return (std::isfinite(value) ? rounded(value, 8) : "NaN") + ' '; };
  std::string block = name + " << EOD\n";
  for (std::size_t i = 0; i < series.y.size(); ++i) {
    block += cell(series.x[series.style == Series::Style::box ? 0 : i]) + cell(series.y[i]);
    block += (series.low.empty() ? "" : cell(series.low[i]) + cell(series.high[i])) + '\n';
  }
  return block + "EOD\n";
}

/// The commands. The data, which must come before them, are added to `data`.
std::string panel_script(const Panel& panel, std::size_t panel_number, std::string& data) {
  constexpr std::array styles{"lines lw 2", "lines lw 2 dt 2", "points pt 7 ps 0.5", "linespoints lw 2 pt 7",
                              "boxplot pt 7 ps 0.4"};
  constexpr std::array colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#555555"};
  const bool boxes = panel.series.front().style == Series::Style::box;
  std::string script = "set title " + gnuplot_string(panel.title) + "\nset xlabel " +
                       gnuplot_string(panel.x_label) + "\nset ylabel " + gnuplot_string(panel.y_label) +
                       (panel.logarithmic ? "\nset" : "\nunset") + " logscale y\n" + (boxes ? "unset" : "set") +
                       " xtics\nplot ";
  for (std::size_t i = 0; i < panel.series.size(); ++i) {
    const Series& series = panel.series[i];
    // Named blocks, since gnuplot 6 warns of inline data within a multiplot.
    const std::string name = "$data" + std::to_string(panel_number) + "_" + std::to_string(i);
    script +=
        (i > 0 ? ", " : "") + name + " using " + (series.low.empty() ? "1:2" : "1:2:3:4") + " with " +
        (series.low.empty() ? styles.at(static_cast<std::size_t>(series.style)) : "yerrorlines lw 2 pt 7") +
        " lc rgb '" + colours.at(i % colours.size()) + "' title " + gnuplot_string(series.name);
    data += data_block(name, series);
  }
  return script + '\n';
}

// Returns false if there is no gnuplot to run.
bool draw(const std::string& path, const std::string& script) {
  const NewFile source(path + ".gp");
  source.file().write(0, std::as_bytes(std::span(script)));
  const NewFile picture(path);
  // The command holds no text of the user's: gnuplot reads the script, and writes the picture, by descriptor.
  for (const NewFile* file : {&source, &picture}) ::fcntl(file->file().descriptor(), F_SETFD, 0);
  const int status = std::system(joined("gnuplot --default-settings </dev/fd/", source.file().descriptor(),
                                        " >/dev/fd/", picture.file().descriptor(), " 2>/dev/null")
                                     .c_str());
  constexpr int not_found = 127;
  if (WIFEXITED(status) && WEXITSTATUS(status) == not_found) return false;
  // gnuplot does not notice a full disk, so look for the end of the picture.
  const std::string content =
      picture.file().size() < 16 ? "" : picture.file().read_part(picture.file().size() - 16, 16);
  if (status != 0 || (content.find("IEND") == std::string::npos && content.find("</svg>") == std::string::npos))
    fail(path, "gnuplot could not write the picture; a name that ends in .gp gives the script");
  picture.commit();
  return true;
}

}  // namespace

void check_plot_name(const std::string& path) {
  if (!path.empty() && !is_one_of(extension_of(path), {".png", ".svg", ".gp"})) {
    fail(path, "a plot's name must end in .png, .svg or .gp");
  }
}

std::string gnuplot_script(const std::vector<Panel>& panels, bool svg) {
  const std::size_t across = std::min<std::size_t>(panels.size(), panels.size() == 4 ? 2 : 3);
  const std::size_t down = (panels.size() + across - 1) / across;
  const std::size_t width = across == 1 ? 720 : 420;
  std::string data;
  std::string plots;
  for (std::size_t i = 0; i < panels.size(); ++i) plots += panel_script(panels[i], i, data);
  return joined("reset\nset datafile separator whitespace\nset encoding utf8\nset terminal ",
                svg ? "svg background 'white'" : "pngcairo", " noenhanced font ',10' size ", across * width,
                ",", down * (across == 1 ? 440 : 340), "\nset key below\nset grid\n", data,
                "set multiplot layout ", down, ",", across, '\n', plots, "unset multiplot\n");
}

void write_plot(const std::string& path, const std::vector<Panel>& panels) {
  check_plot_name(path);
  const std::string script = gnuplot_script(panels, extension_of(path) == ".svg");
  if (extension_of(path) == ".gp") return write_file(path, script);
  if (draw(path, script)) return;
  write_file(path + ".gp", script);
  warn("gnuplot is not installed, so " + path + " was not drawn; its script is " + path + ".gp");
}

}  // namespace io
