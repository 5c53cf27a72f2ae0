#pragma once

#include <array>
#include <lasry/solvers/tree/spans.hpp>

namespace lasry::detail {

/// For each variable and direction, the mean rise of the bound for each unit that a split has moved it. Where
/// there is none yet, the mean over all variables stands in.
template <Real W>
class PseudoCosts {
 public:
  void reset(Index size) { refill(means_, size), all_ = {}; }

  /// The gain is infinite if the child was infeasible.
  void learn(const Decision<W>& decision, W gain) {
    if (decision.distance == 0 || !(gain > -infinity<W>)) return;
    const Index side = decision.distance > 0 ? 1 : 0;
    for (Mean* mean : {&at(at(means_, decision.entry), side), &at(all_, side)})
      std::isinf(gain) ? ++mean->refuted
                       : (mean->sum += larger(gain, 0) / std::abs(decision.distance), ++mean->count);
  }

  /// The rise that a decision promises. It is positive, and an infeasible child counts as a usual gain more.
  [[nodiscard]] W estimate(const Decision<W>& decision) const {
    // So that of two splits with one side that gains nothing, the other side decides.
    constexpr W least_share = W(1e-4);
    const Index side = decision.distance > 0 ? 1 : 0;
    const Mean& own = at(at(means_, decision.entry), side);
    const W total = all_[0].sum + all_[1].sum;
    const W usual = total > 0 ? total / (all_[0].count + all_[1].count) : 1;
    const W rate = own.count > 0 ? own.sum / own.count + least_share * usual : usual;
    return std::abs(decision.distance) * rate + usual * own.refuted / (own.count + own.refuted + 1);
  }

 private:
  struct Mean {
    W sum = 0;
    W count = 0;
    W refuted = 0;
  };

  // Downwards, and upwards.
  std::vector<std::array<Mean, 2>> means_;
  std::array<Mean, 2> all_;
};

}  // namespace lasry::detail
