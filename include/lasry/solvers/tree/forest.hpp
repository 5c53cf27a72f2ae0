#pragma once

#include <lasry/core/parallel.hpp>
#include <lasry/solvers/tree/tree.hpp>

namespace lasry::detail {

/// A Tree for each thread, and the pool that they share.
template <Real S, Resumable<Wide<S>> R>
class Forest {
 public:
  explicit Forest(Incumbent<S>& incumbent) : incumbent_(incumbent) {}

  [[nodiscard]] Index size() const { return size_of(trees_); }
  void clear() { trees_.clear(); }

  /// The arguments are those of the relaxation, after the incumbent.
  template <class... Arguments>
  void add(Arguments&&... arguments) {
    trees_.push_back(std::make_unique<Tree<S, R>>(incumbent_, std::forward<Arguments>(arguments)...));
  }

  /// `to_root(relaxation)` takes each one to the root.
  template <std::invocable<R&> ToRoot>
  void begin(const ToRoot& to_root) {
    for (const auto& tree : trees_) to_root(tree->relaxation);
    pool_.begin(static_cast<int>(size()));
  }

  /// Goes on for so many nodes on each of so many threads, and returns the least bound of what is left.
  Wide<S> search(Index nodes, int threads, const Deadline* turn = nullptr) {
    std::atomic<int> next{0};
    const auto work = [&] {
      const int thread = next++;
      try {
        at(trees_, thread)->search(pool_, thread, nodes, turn);
      } catch (...) {
        incumbent_.limits.stop(Status::cancelled);
        pool_.wake();
        throw;
      }
    };
    run_workers(threads, std::ref(work));
    return pool_.least_bound();
  }

 private:
  Incumbent<S>& incumbent_;
  NodePool<S> pool_;
  std::vector<std::unique_ptr<Tree<S, R>>> trees_;
};

}  // namespace lasry::detail
