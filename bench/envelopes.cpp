// Value and gradient of the envelopes: kernel/ beside a copy and a branching loop, term/ for each closed
// form beside the path from its prox, and growth/ for Cardinality.
#include <benchmark/benchmark.h>

#include "support/term_list.hpp"

namespace {

using lasry::Index;
using lasry::Vector;

const lasry::Smoothing smoothing{1, 0.5};

template <class S, class Work>
benchmark::internal::Benchmark* add(const std::string& name, Work work) {
  return benchmark::RegisterBenchmark(name.c_str(), [work](benchmark::State& state) {
    Vector<S> x = lasry::Random(1).normal_vector<S>(state.range(0));
    Vector<S> gradient = Vector<S>::Zero(x.size());
    for ([[maybe_unused]] auto turn : state) {
      benchmark::DoNotOptimize(work(x, gradient));
      benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * x.size());
  });
}

// The textbook form of Binary's envelope, at λ = 1 and μ = 1/2.
template <class S>
S branching_loop(const Vector<S>& x, Vector<S>& gradient) {
  S sum = 0;
  for (Index i = 0; i < x.size(); ++i) {
    if (std::abs(x(i)) > S(0.5)) {
      const S offset = x(i) > 0 ? x(i) - 1 : x(i) + 1;
      sum += offset * offset;
      gradient(i) = 2 * offset;
    } else {
      sum += S(0.5) - x(i) * x(i);
      gradient(i) = -2 * x(i);
    }
  }
  return sum;
}

template <class S>
void add_kernels(const std::string& precision) {
  const auto add_kernel = [&](const char* name, auto work) {
    add<S>("kernel/" + precision + "/" + name, work)->RangeMultiplier(10)->Range(100, 10'000'000);
  };
  add_kernel("copy", [](const Vector<S>& x, Vector<S>& copy) { return (copy = x)(0); });
  add_kernel("branching", branching_loop<S>);
  add_kernel("Binary", lasry::envelope(lasry::Binary{}, smoothing));
  add_kernel("L0", lasry::envelope(lasry::L0{0.5}, smoothing));
  add_kernel("NonnegativeL0", lasry::envelope(lasry::NonnegativeL0{0.5}, smoothing));
}

void add_terms(Index size) {
  for (const auto& term : samples::all_terms<double>(size)) {
    const auto closed = [term](const Vector<double>& x, Vector<double>& gradient) {
      return term.closed_form(x, smoothing, gradient);
    };
    // A new envelope each time, so that nothing is remembered from the last call.
    const auto generic = [term](const Vector<double>& x, Vector<double>& gradient) {
      return term.scalar_prox ? lasry::envelope(lasry::from_scalar_prox(term.scalar_prox, term.scalar_value),
                                                smoothing)(x, gradient)
                              : lasry::envelope(term, smoothing)(x, gradient);
    };
    add<double>("term/" + term.name + "/closed", closed)->Arg(size);
    add<double>("term/" + term.name + "/generic", generic)->Arg(size);
  }
}

}  // namespace

int main(int argc, char** argv) {
  add_kernels<float>("float");
  add_kernels<double>("double");
  add_kernels<long double>("long_double");
  add_terms(120);
  const auto tenth = [](const Vector<double>& x, Vector<double>& gradient) {
    return lasry::Cardinality{x.size() / 10}.envelope(x, smoothing, gradient);
  };
  add<double>("growth/Cardinality", tenth)->RangeMultiplier(10)->Range(1000, 10'000'000);
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
  return 0;
}
