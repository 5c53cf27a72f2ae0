#pragma once

#include <atomic>
#include <exception>
#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>
#include <thread>
#include <vector>

namespace lasry::detail {

/// Runs `work()` once on each of up to `threads` threads, the caller's among them. The first
/// exception reaches the caller after all have ended.
template <std::invocable Work>
void run_workers(int threads, const Work& work) {
  if (threads <= 1) {
    work();
    return;
  }
  std::exception_ptr failure;
  std::atomic<bool> failed{false};
  const auto guarded = [&]() noexcept {
    try {
      work();
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
#ifdef _OPENMP
#pragma omp parallel num_threads(threads)
  guarded();
#else
  std::vector<std::thread> workers;
  try {
    for (int i = 1; i < threads; ++i) workers.emplace_back(guarded);
  } catch (const std::exception&) {
    // The system has no more threads to give; those that started share the work.
  }
  guarded();
  for (std::thread& worker : workers) worker.join();
#endif
  if (failure) std::rethrow_exception(failure);
}

/// Calls `task(i)` for each i below `count`, handing out indices in order.
template <std::invocable<Index> Task>
void parallel_for(Index count, int threads, const Task& task) {
  std::atomic<Index> next{0};
  run_workers(static_cast<int>(smaller(count, threads)), [&] {
    try {
      for (Index i = next++; i < count; i = next++) task(i);
    } catch (...) {
      next = count;
      throw;
    }
  });
}

}  // namespace lasry::detail
