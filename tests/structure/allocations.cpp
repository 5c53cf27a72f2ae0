// After its first solve, a Solver allocates nothing. The linker sends every request for memory through here.
#include <cstdio>
#include <cstdlib>
#include <lasry/lasry.hpp>

namespace {
long allocations = 0;
}

void* real_malloc(std::size_t size) __asm__("__real_malloc");
void* real_calloc(std::size_t count, std::size_t size) __asm__("__real_calloc");
void* real_realloc(void* memory, std::size_t size) __asm__("__real_realloc");
void* real_new(std::size_t size) __asm__("__real__Znwm");
void* counted_malloc(std::size_t size) __asm__("__wrap_malloc");
void* counted_calloc(std::size_t count, std::size_t size) __asm__("__wrap_calloc");
void* counted_realloc(void* memory, std::size_t size) __asm__("__wrap_realloc");
void* counted_new(std::size_t size) __asm__("__wrap__Znwm");

void* counted_malloc(std::size_t size) { return ++allocations, real_malloc(size); }
void* counted_calloc(std::size_t count, std::size_t size) { return ++allocations, real_calloc(count, size); }
void* counted_realloc(void* memory, std::size_t size) { return ++allocations, real_realloc(memory, size); }
void* counted_new(std::size_t size) { return ++allocations, real_new(size); }

namespace {

template <class H>
bool allocates_once(const char* name, const H& h, lasry::Index starts, bool prove = false) {
  lasry::Random random(1);
  const Eigen::MatrixXd targets = 3 * random.normal_matrix(20, 30);
  const Eigen::VectorXd zero = Eigen::VectorXd::Zero(12);
  lasry::LeastSquares g(random.normal_matrix(20, 12), targets.col(0));
  const long before = allocations;
  lasry::Solver solver(g, h, zero, {.starts = starts});
  prove ? void(lasry::minimize_globally(solver)) : void(solver.solve());
  const long first = allocations;
  for (const auto target : targets.colwise()) {
    g.set_target(target);
    prove ? void(lasry::minimize_globally(solver)) : void(solver.solve(zero));
  }
  std::printf("%s: %ld allocations at first, and %ld later\n", name, first - before, allocations - first);
  return first > before && allocations == first;
}

/// Large enough that nothing fits on the stack.
template <class H>
bool large_term_allocates_once(const char* name, const H& h, lasry::Index size) {
  const Eigen::VectorXd x = lasry::Random(1).normal_vector(size);
  Eigen::VectorXd out(size);
  const auto envelope = lasry::envelope(h, {1, 0.5});
  long before = 0;
  for (int call = 0; call < 2; ++call) {
    before = allocations;
    h.prox(x, 1, out);
    envelope(x, out);
  }
  std::printf("large %s: %ld allocations in the second call\n", name, allocations - before);
  return allocations == before;
}

}  // namespace

int main() {
  const Eigen::MatrixXd sum = Eigen::MatrixXd::Ones(1, 12);
  const Eigen::MatrixXd rows = lasry::Random(2).normal_matrix(3, 12);
  const auto mixed = lasry::subject_to(lasry::MixedIntegers{-1, 1, Eigen::ArrayXi::LinSpaced(12, 0, 11) < 6},
                                       lasry::linear(rows, 0.5, 1));
  const std::array passed{
      allocates_once("a dive", mixed, 1),
      allocates_once("a mixed proof", mixed, 1, true),
      allocates_once("Binary", lasry::Binary{}, 1),
      allocates_once("Integers", lasry::Integers{-1, 1}, 20),
      allocates_once("L0", lasry::L0{2}, 20),
      allocates_once("Cardinality", lasry::Cardinality{4}, 20),
      allocates_once("Box", lasry::Box{0, 1}, 1),
      allocates_once("RankConstraint", lasry::RankConstraint{1, 3, 4}, 1),
      allocates_once("OrthonormalColumns", lasry::OrthonormalColumns{4, 3}, 1),
      large_term_allocates_once("RankConstraint", lasry::RankConstraint{5, 400, 50}, 20'000),
      large_term_allocates_once("affine groups", lasry::affine(lasry::GroupL0{1, 2}, 2, 1), 20'000),
      large_term_allocates_once("Binary", lasry::Binary{}, 300'000),
      allocates_once("a constraint", lasry::subject_to(lasry::Binary{}, lasry::linear(sum, 0, 0)), 4),
      allocates_once("a convex program", lasry::subject_to(lasry::Box{-0.5, 0.5}, lasry::linear(sum, 1, 2)), 1),
      allocates_once(
          "a curved row",
          lasry::subject_to(lasry::Cardinality{4},
                            lasry::nonlinear(lasry::Quadratic(Eigen::MatrixXd::Identity(12, 12)), 0, 0.5)),
          2),
      allocates_once("a term at a map",
                     lasry::subject_to(lasry::Box{-9, 9}, lasry::composed(lasry::L0{2}, sum)), 2),
      allocates_once("Rotations", lasry::Rotations{2}, 1),
      allocates_once("a proof", lasry::Integers{-1, 1}, 1, true)};
  return std::count(passed.begin(), passed.end(), false) == 0 ? 0 : 1;
}
