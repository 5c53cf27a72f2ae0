#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>
#include <thread>
#include <vector>

namespace lasry::detail {

/// Runs `work()` once on each of up to `threads` threads, the caller's among them. The first
/// exception reaches the caller after all have ended.
inline void run_workers(int threads, const std::function<void()>& work) {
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
  std::vector<std::thread> workers(static_cast<std::size_t>(threads - 1));
  try {
    for (std::thread& worker : workers) worker = std::thread(guarded);
  } catch (const std::exception&) {
    // The system has no more threads to give; those that started share the work.
  }
  guarded();
  for (std::thread& worker : workers) {
    if (worker.joinable()) worker.join();
  }
#endif
  if (failure) std::rethrow_exception(failure);
}

/// Calls `task(i)` for each i below `count`, handing out indices in order.
template <std::invocable<Index> Task>
void parallel_for(Index count, int threads, const Task& task) {
  std::atomic<Index> next{0};
  const auto work = [&] {
    try {
      for (Index i = next++; i < count; i = next++) task(i);
    } catch (...) {
      next = count;
      throw;
    }
  };
  run_workers(static_cast<int>(smaller(count, threads)), std::ref(work));
}

}  // namespace lasry::detail
