#include "support/files.hpp"

namespace testing {

TEST_CASE("decode reads a channel and its vectors") {
  const Folder folder;
  folder.write("h.csv", "1+1i,0.5\n0,2\n1i,-1\n");
  folder.write("y.csv", "2.5+2.5i,2-6i,-2+6i\n");
  const json vector = folder
                          .run(
                              "decode --channel h.csv --received y.csv --alphabet 16-QAM --noise-variance 0.01 "
                              "--out x.npy --json")
                          .json()["vectors"][0];
  CHECK(vector["cost"] < 3);
  CHECK(vector["llr"].size() == 8);
  CHECK(io::read_matrix(folder.path("x.npy")).imaginary(0, 1) == -3);
  folder.write("i.csv", MatrixXd::Identity(2, 2));
  folder.run("decode --channel i.csv --received i.csv --alphabet bits").check_refusal("--vectors");
  folder.run("decode --channel h.csv --received i.csv --alphabet qpsk").check_refusal("i.csv");
  folder.write("z.csv", "0.25,-1\n");
  const double llr = folder.run("decode --channel i.csv --received z.csv --noise-variance 0.5 --json")
                         .json()["vectors"][0]["llr"][0];
  CHECK(std::abs(llr - 2 * 0.25 / 0.5) < 0.05);
}

TEST_CASE("a simulated error rate brackets the formula for one Rayleigh tap") {
  const json row =
      Folder()
          .run("decode --inputs 1 --outputs 1 --snr-from 6 --snr-to 6 --trials 3000 --starts 1 --json")
          .json()["rows"][0];
  const double per_bit = std::pow(10.0, 0.6) / 2;
  const double expected = (1 - std::sqrt(per_bit / (1 + per_bit))) / 2;
  CHECK(row["low"] < expected);
  CHECK(row["high"] > expected);
}

}  // namespace testing
