// Decodes received vectors from files, or simulates a channel and reports its error rate.
#include "programs/decode/files.hpp"
#include "programs/decode/sweep.hpp"

int main(int argc, char** argv) {
  decoding::Request request;
  io::CommandLine command(
      "decode", "Finds the symbols x behind y = Hx + noise. Without files it simulates a sweep over SNR.",
      "decode --channel H.csv --received y.csv --alphabet qam16 --noise-variance 0.1", request.flags);
  command.add("--channel", request.channel, "H, with a row for each output: a table, .npy or .mat");
  command.add("--received", request.received, "One or more vectors y");
  command.add("--vectors", request.vectors, "Whether those are rows or columns, if both would fit",
              {"rows", "columns"});
  command.add("--alphabet", request.alphabet, "binary (-1, 1), bits (0, 1), qpsk, pamN, qamN or pskN");
  command.add("--unit-energy", request.unit_energy,
              "Scale PAM and QAM from the odd integers to a mean energy of 1");
  command.add("--noise-variance", request.options.noise_variance,
              "Of one entry of y; gives soft outputs and fewer bit errors", 0, 1e300);
  command.add("--out", request.out, "Write the symbols, a vector a row, as CSV or .npy");
  command.add("--starts", request.options.starts, "For each vector", 1, 1e6);
  command.add("--seconds", request.seconds, "A time limit for each vector", 0);
  command.add("--prove", request.options.prove, "Go on until each best fit is proved, or --seconds are up");
  command.add("--labels", request.labels,
              "The bits of a symbol: Gray from the lowest point (the default), or those of 3GPP TS 38.211",
              {"gray", "3gpp"});
  command.add(request.options.method);
  command.add("--inputs", request.inputs, "Of the simulated channel", 1, io::limit::channel_inputs);
  command.add("--outputs", request.outputs, "Of the simulated channel", 1, io::limit::channel_inputs);
  command.add("--trials", request.trials, "Simulated vectors at each SNR", 1, 1e7);
  command.add("--snr-from", request.snr_from, "In decibels, at one output", -100, 300);
  command.add("--snr-to", request.snr_to, "In decibels", -100, 300);
  command.add("--snr-step", request.snr_step, "In decibels", 0.01, 400);
  command.add("--plot", request.plot, "Draw the sweep: .png, .svg or .gp");
  command.add(request.table);
  for (const char* flag : {"--received", "--vectors", "--noise-variance", "--out", "--prove", "--labels"}) {
    command.needs(flag, "--channel");
  }
  for (const char* flag :
       {"--inputs", "--outputs", "--trials", "--snr-from", "--snr-to", "--snr-step", "--plot"}) {
    command.exclude(flag, "--channel");
  }
  command.needs("--channel", "--received");
  return command.run(argc, argv, [&] {
    request.options.seed = request.flags.seed;
    request.options.time_limit = request.seconds.value_or(lasry::no_limit);
    if (request.labels == "3gpp") request.options.labels = lasry::Labels::nr;
    request.channel.empty() ? decoding::sweep(request) : decoding::decode_files(request);
    return 0;
  });
}
