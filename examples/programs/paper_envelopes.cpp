// The paper's two figures, and a gallery of the scalar terms.
#include <lasry/lasry.hpp>
#include <nlohmann/json.hpp>

#include "common/paper_methods.hpp"
#include "io/command_line.hpp"
#include "io/plot.hpp"
#include "programs/trials.hpp"

namespace {

using Style = io::Series::Style;

io::Series curve(const std::string& name, Style style,
                 const std::function<double(const Eigen::VectorXd&)>& function) {
  io::Series series{.name = name, .style = style};
  for (int step = -200; step <= 200; ++step) {
    series.add(step / 100.0, function(Eigen::VectorXd::Constant(1, step / 100.0)));
  }
  return series;
}

template <lasry::Term<double> H>
io::Series envelope_curve(const std::string& name, const H& h, double lambda, double mu) {
  const auto envelope = lasry::envelope(h, lasry::Smoothing{lambda, mu});
  Eigen::VectorXd gradient(1);
  // Steep walls are cut off, so that the well stays in view.
  return curve(name, Style::line, [&](const Eigen::VectorXd& x) {
    const double value = envelope(x, gradient);
    return value <= 2 ? value : lasry::no_limit;
  });
}

template <lasry::Term<double> H>
io::Panel term_panel(const std::string& title, const H& h) {
  const io::Series term = curve("h", Style::points, [&](const Eigen::VectorXd& x) { return h.value(x); });
  return {.title = title,
          .series = {term, envelope_curve("λ = 1, μ = 0.5", h, 1, 0.5),
                     envelope_curve("λ = 0.3, μ = 0.2", h, 0.3, 0.2)}};
}

template <lasry::Term<double> H>
void add_figure_one_row(std::vector<io::Panel>& panels, const std::string& name, const H& h) {
  const io::Series term = term_panel(name, h).series[0];
  const io::Series moreau = curve("Moreau envelope", Style::dashes,
                                  [&](const Eigen::VectorXd& x) { return lasry::moreau_envelope(h, 1, x); });
  const io::Series hull = curve("proximal hull", Style::dashes,
                                [&](const Eigen::VectorXd& x) { return lasry::proximal_hull(h, 1, x); });
  panels.push_back({.title = name + ": between two bounds (λ = 1)",
                    .series = {term, envelope_curve("μ = 0.5", h, 1, 0.5), moreau, hull}});
  panels.push_back({.title = "μ rises to λ = 1",
                    .series = {term, envelope_curve("μ = 0.1", h, 1, 0.1), envelope_curve("0.5", h, 1, 0.5),
                               envelope_curve("0.9", h, 1, 0.9)}});
  panels.push_back({.title = "λ falls, with μ = λ/2",
                    .series = {term, envelope_curve("λ = 1", h, 1, 0.5), envelope_curve("0.5", h, 0.5, 0.25),
                               envelope_curve("0.25", h, 0.25, 0.125)}});
}

std::vector<io::Panel> figure_one() {
  std::vector<io::Panel> panels;
  add_figure_one_row(panels, "Binary", lasry::Binary{});
  add_figure_one_row(panels, "L0", lasry::L0{1});
  return panels;
}

std::vector<io::Panel> figure_two(const Eigen::MatrixXd& spectra, lasry::Index trials,
                                  const io::CommonFlags& flags) {
  const Eigen::MatrixXd scores = programs::run_trials(trials, 8, flags.threads, [&](lasry::Index i) {
    const experiments::UnmixingProblem problem(spectra,
                                               lasry::Random(flags.seed, static_cast<std::uint64_t>(i) + 1));
    return (Eigen::VectorXd(8) << experiments::score_of_paper_schedule(problem, 1e3),
            experiments::score_of_admm(problem))
        .finished();
  });
  const auto box = [&](const char* name, double place, lasry::Index row) {
    return io::Series{name, {place}, {scores.row(row).begin(), scores.row(row).end()}, Style::box};
  };
  std::vector<io::Panel> panels;
  for (const char* title : {"RMSE", "sensitivity, %", "specificity, %"}) {
    panels.push_back(
        {.title = title, .series = {box("LL", 1, std::ssize(panels)), box("ADMM", 2, 4 + std::ssize(panels))}});
  }
  return panels;
}

std::vector<io::Panel> gallery() {
  return {term_panel("Binary{}", lasry::Binary{}),
          term_panel("Pam{4, 0.5}", lasry::Pam{4, 0.5}),
          term_panel("Integers{}", lasry::Integers{}),
          term_panel("L0{1}", lasry::L0{1}),
          term_panel("NonnegativeL0{1}", lasry::NonnegativeL0{1}),
          term_panel("Mcp{1, 1.5}", lasry::Mcp{1, 1.5}),
          term_panel("Scad{0.5, 3}", lasry::Scad{0.5, 3}),
          term_panel("CappedL1{1, 1}", lasry::CappedL1{1, 1}),
          term_panel("LHalf{1}", lasry::LHalf{1}),
          term_panel("LogPenalty{0.5, 0.2}", lasry::LogPenalty{0.5, 0.2}),
          term_panel("L1{1}", lasry::L1{1}),
          term_panel("Box{-1, 1}", lasry::Box{-1, 1})};
}

}  // namespace

int main(int argc, char** argv) {
  io::CommonFlags flags;
  std::string folder = "figures";
  std::string library;
  lasry::Index trials = 20;
  io::CommandLine command("paper_envelopes",
                          "Draws the paper's Figures 1 and 2, and a gallery of the scalar terms.",
                          "paper_envelopes --out figures", flags);
  command.add("--out", folder, "The folder for the pictures");
  command.add("--library", library, "The spectra for Figure 2; synthetic ones without it");
  command.add("--trials", trials, "Pixels for Figure 2", 4, 1e6);
  return command.run(argc, argv, [&] {
    io::make_folder(folder);
    const std::vector<std::string> files{folder + "/figure1.png", folder + "/figure2.png",
                                         folder + "/gallery.png"};
    io::check_outputs(files, {library});
    io::write_plot(files[1], figure_two(programs::spectra_to_mix(library, {}, flags.seed), trials, flags));
    io::write_plot(files[0], figure_one());
    io::write_plot(files[2], gallery());
    flags.json ? io::print_json({{"files", files}}) : io::print_table({{files[0]}, {files[1]}, {files[2]}});
    return 0;
  });
}
