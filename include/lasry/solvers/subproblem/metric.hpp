#pragma once

#include <lasry/linalg/sparse_vectors.hpp>
#include <lasry/linalg/symmetric_matrix.hpp>
#include <lasry/linalg/updatable_ldl.hpp>
#include <lasry/solvers/model/constraints.hpp>

namespace lasry::detail {

/// Solves with M = H + diag(w) + Jᵀ·diag(σ)·J, where w and σ are one vector of weights, the variables' first.
/// It factorises the quasi-definite matrix
///
///     [ H + diag(w)   Jᵀ          ]
///     [ J             −diag(1/σ)  ]
///
/// so that a dense row causes no fill. A row with σ = 0 drops out, and so does a variable with w = ∞. Where few
/// weights change, the factor is updated.
template <Real S>
class Metric {
  using W = Wide<S>;

 public:
  /// Takes H, which is zero if it is null, and J. They are analysed unless J has the pattern of the last one,
  /// and J is not even read if it `is_constant`. False if the factor would be out of proportion to the two.
  /// The entries of `varying` off its diagonal are added to H, each with its mirror image. Its pattern must
  /// stay.
  bool take(const SymmetricMatrix<S>* hessian, const SparseRows<S>& jacobian, bool is_constant,
            const SparseVectors<S>* varying = nullptr) {
    if (!is_analysed_ || !(is_constant || set_jacobian(jacobian)))
      is_analysed_ = analyse(hessian, jacobian, varying);
    auto entry = entries_.begin() + jacobian.nonZeros();
    for_each_off_diagonal(varying,
                          [&](Index /*i*/, Index /*j*/, S value) { *entry++ = value, is_formed_ = false; });
    return is_analysed_;
  }

  /// The next matrices are new ones.
  void forget() { is_analysed_ = false; }

  /// False if M is then not positive definite, or the time ran out.
  bool set_weights(const Vector<S>& weights, const Deadline& deadline) {
    const Index free =
        std::count_if(weights.data(), weights.data() + variables_, [](S w) { return w < infinity<S>; });
    const auto is_definite = [&] { return factor_.positive_pivots() == free; };
    if (!update(weights) || !is_definite()) {
      for (Index i = 0; i < weights.size(); ++i) diagonal_(i) = diagonal_for(i, weights(i));
      is_formed_ = factor_.factorise(entries_, diagonal_, deadline);
      is_updated_ = false;
    }
    weights_ = weights;
    return is_formed_ && is_definite();
  }

  /// Makes the next `set_weights` factorise afresh. False if that would give the same factor.
  bool discard_updates() { return is_updated_ && (is_formed_ = false, true); }

  /// Overwrites v with M⁻¹v. A v that also has an entry for each row is solved with the whole matrix.
  void solve(Vector<S>& v) {
    std::fill(std::copy_n(v.data(), v.size(), work_.data()), work_.data() + work_.size(), W(0));
    factor_.solve(work_);
    for (Index j = 0; j < v.size(); ++j) v(j) = static_cast<S>(work_(j));
  }

  /// In multiply-adds.
  [[nodiscard]] double work_of_factorising() const { return factor_.work_of_factorising(); }

 private:
  bool analyse(const SymmetricMatrix<S>* hessian, const SparseRows<S>& jacobian,
               const SparseVectors<S>* varying) {
    // These bound the memory: in proportion to the problem, or else 100 MB.
    constexpr Index most_fill = 50;
    constexpr Index always_affordable = Index{1} << 23;
    variables_ = jacobian.cols();
    const Index size = variables_ + jacobian.rows();
    hessian_ = hessian;
    starts_.assign(jacobian.outerIndexPtr(), jacobian.outerIndexPtr() + jacobian.rows() + 1);
    columns_.assign(jacobian.innerIndexPtr(), jacobian.innerIndexPtr() + jacobian.nonZeros());
    std::vector<EntryPlace> positions;
    entries_.clear();
    const auto add = [&](Index i, Index j, S value) {
      positions.emplace_back(i, j), entries_.push_back(value);
    };
    for_each_entry(jacobian, [&](Index i, Index j, S value) { add(variables_ + i, j, value); });
    for_each_off_diagonal(varying, add);
    for (Index j = 0; j < variables_ && hessian != nullptr; ++j) {
      hessian->for_each_in_column(j, [&](Index i, S value) { i > j&& value != 0 ? add(i, j, value) : void(); });
    }
    weights_.setZero(size), diagonal_.setZero(size), work_.setZero(size);
    make_room(changed_, size);
    is_formed_ = false;
    const Index most = clamped<Index>(most_fill * (size + size_of(entries_)), always_affordable, largest<int>);
    return factor_.analyse(static_cast<int>(size), positions, most);
  }

  /// False, with nothing changed, if its pattern is not the one that was analysed.
  bool set_jacobian(const SparseRows<S>& jacobian) {
    const int* columns = jacobian.innerIndexPtr();
    if (!std::equal(starts_.begin(), starts_.end(), jacobian.outerIndexPtr()) ||
        !std::equal(columns_.begin(), columns_.end(), columns))
      return false;
    if (std::equal(jacobian.valuePtr(), jacobian.valuePtr() + jacobian.nonZeros(), entries_.begin()))
      return true;
    std::copy_n(jacobian.valuePtr(), jacobian.nonZeros(), entries_.begin());
    is_formed_ = false;
    return true;
  }

  template <class Visit>
  static void for_each_off_diagonal(const SparseVectors<S>* columns, const Visit& visit) {
    for (Index j = 0; columns != nullptr && j < columns->count(); ++j)
      columns->for_each(j, [&](Index i, S value) { i != j ? visit(i, j, value) : void(); });
  }

  [[nodiscard]] W diagonal_for(Index i, W weight) const {
    if (i >= variables_) return weight > 0 ? -1 / weight : -infinity<W>;
    return weight + (hessian_ != nullptr ? hessian_->diagonal()(i) : 0);
  }

  /// False if factorising afresh is cheaper, or is needed.
  bool update(const Vector<S>& weights) {
    double work = 0;
    changed_.clear();
    for (Index i = 0; i < weights.size() && is_formed_; ++i) {
      if (weights(i) == weights_(i)) continue;
      changed_.push_back(i);
      if ((work += factor_.work_of_updating(i)) > factor_.work_of_factorising()) return false;
    }
    // Weights that grow go first, so that no matrix on the way is nearer to singular than the last.
    for (const bool growing : {true, false}) {
      for (const Index i : changed_) {
        if ((weights(i) > weights_(i)) == growing && !factor_.update(i, diagonal_for(i, weights(i))))
          return false;
      }
    }
    is_updated_ = is_updated_ || !changed_.empty();
    return is_formed_;
  }

  Index variables_ = 0;
  const SymmetricMatrix<S>* hessian_ = nullptr;
  // The pattern of J.
  std::vector<int> starts_;
  std::vector<int> columns_;
  // Those of J, those that vary, and then those below the diagonal of H.
  std::vector<W> entries_;
  UpdatableLdl<W> factor_;
  bool is_analysed_ = false;
  bool is_formed_ = false;
  bool is_updated_ = false;
  Vector<S> weights_;
  std::vector<Index> changed_;
  Vector<W> diagonal_;
  Vector<W> work_;
};

}  // namespace lasry::detail
