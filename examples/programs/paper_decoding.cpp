// Table I of the paper: bit-error rates of four decoders.
#include <Eigen/QR>
#include <lasry/envelopes/binary.hpp>
#include <lasry/envelopes/box.hpp>
#include <lasry/smooth/least_squares.hpp>
#include <lasry/solvers/homotopy.hpp>
#include <nlohmann/json.hpp>

#include "common/paper_methods.hpp"
#include "io/command_line.hpp"
#include "io/number.hpp"
#include "programs/trials.hpp"

namespace {

using lasry::Index;

constexpr std::array methods{"LS", "AR", "AN", "LL"};

Eigen::Vector4d error_rates(const experiments::DecodingProblem& problem) {
  // The paper's g is ‖y − Hx‖², without the half.
  const Eigen::MatrixXd channel = std::sqrt(2.0) * problem.channel;
  const Eigen::VectorXd received = std::sqrt(2.0) * problem.received;
  const Eigen::VectorXd start = channel.colPivHouseholderQr().solve(received);
  const experiments::BalancedAdmm admm(channel, received);
  const lasry::Binary bits{0, 1};
  const auto homotopy =
      lasry::homotopy(lasry::LeastSquares(channel, received), bits, start, lasry::paper_decoding_schedule());
  return {problem.error_rate(start), problem.error_rate(admm.solve(lasry::Box(0, 1), start)),
          problem.error_rate(admm.solve(bits, start)), problem.error_rate(homotopy.relaxed_x)};
}

std::vector<std::string> beside_published(std::vector<std::string> row, const Eigen::Vector4d& ours,
                                          const Eigen::Vector4d& published) {
  for (Index i = 0; i < 4; ++i) row.push_back(io::fixed(ours(i), 2) + " (" + io::fixed(published(i), 2) + ")");
  return row;
}

void report(const Eigen::MatrixXd& rates, Index trials, bool json) {
  io::Json rows;
  io::TextRows table{{"P", "rho", "SNR", "LS (paper)", "AR (paper)", "AN (paper)", "LL (paper)"}};
  Eigen::Vector4d published_sum = Eigen::Vector4d::Zero();
  for (const experiments::DecodingSetting& setting : experiments::decoding_settings) {
    const Eigen::Vector4d ours = rates.middleCols(std::ssize(rows) * trials, trials).rowwise().mean();
    const Eigen::Vector4d published(setting.published.data());
    published_sum += published;
    table.push_back(beside_published(
        {std::to_string(setting.inputs), io::rounded(setting.rho), io::rounded(setting.snr)}, ours, published));
    io::Json row{{"P", setting.inputs}, {"rho", setting.rho}, {"snr", setting.snr}};
    for (std::size_t i = 0; i < methods.size(); ++i) row[methods[i]] = ours(static_cast<Index>(i));
    for (std::size_t i = 0; i < methods.size(); ++i) row["paper"][methods[i]] = setting.published[i];
    rows.push_back(row);
  }
  if (json) return io::print_json({{"trials", trials}, {"rows", rows}});
  table.push_back(beside_published({"mean", "", ""}, rates.rowwise().mean(),
                                   published_sum / static_cast<double>(rows.size())));
  io::print_line("Bit-error rates in percent, over " + std::to_string(trials) + " trials");
  io::print_table(table);
}

}  // namespace

int main(int argc, char** argv) {
  io::CommonFlags flags;
  Index trials = 50;
  io::CommandLine command("paper_decoding",
                          "Table I of the paper: least squares (LS), ADMM on the relaxed problem (AR) and on "
                          "the true one (AN), and the homotopy (LL).",
                          "paper_decoding --trials 200 --threads 2", flags);
  command.add("--trials", trials, "For each setting", 1, 1e6);
  return command.run(argc, argv, [&] {
    const auto trial = [&](Index i) {
      const auto setting = static_cast<std::size_t>(i / trials);
      return error_rates({experiments::decoding_settings[setting],
                          lasry::Random(flags.seed, setting << 32U | static_cast<std::uint64_t>(i % trials))});
    };
    report(programs::run_trials(trials * std::ssize(experiments::decoding_settings), 4, flags.threads, trial),
           trials, flags.json);
    return 0;
  });
}
