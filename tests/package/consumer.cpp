#include <lasry/lasry.hpp>

int main() {
  Eigen::VectorXd gradient(1);
  return lasry::envelope(lasry::Binary{}, {1, 0.5})(Eigen::VectorXd::Zero(1), gradient) == 0.5 ? 0 : 1;
}
