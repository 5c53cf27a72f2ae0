#pragma once

#include <Eigen/SparseCore>
#include <lasry/core/checks.hpp>
#include <memory>
#include <utility>

namespace lasry::detail {

template <class M>
inline constexpr bool is_self_adjoint_view = false;
template <class M, unsigned int Triangle>
inline constexpr bool is_self_adjoint_view<Eigen::SelfAdjointView<M, Triangle>> = true;
template <class M, unsigned int Triangle>
inline constexpr bool is_self_adjoint_view<Eigen::SparseSelfAdjointView<M, Triangle>> = true;

/// One triangle of a dense or sparse matrix, which stands for the symmetric whole.
template <class M>
concept SelfAdjointView = Real<ScalarOf<M>> && is_self_adjoint_view<std::remove_cvref_t<M>>;

template <class M>
concept RealMatrixOrView = RealMatrix<M> || SelfAdjointView<M>;

template <class M>
struct StorageFor {
  using type = std::conditional_t<M::IsRowMajor != 0 && M::ColsAtCompileTime != 1,
                                  Eigen::Matrix<ScalarOf<M>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>,
                                  Matrix<ScalarOf<M>>>;
};

template <class M>
requires(!DenseMatrix<M> && !SelfAdjointView<M>) struct StorageFor<M> {
  using type = Eigen::SparseMatrix<ScalarOf<M>, M::IsRowMajor ? Eigen::RowMajor : Eigen::ColMajor,
                                   typename M::StorageIndex>;
};

template <class M, unsigned int Triangle>
struct StorageFor<Eigen::SelfAdjointView<M, Triangle>> {
  using type = Matrix<ScalarOf<M>>;
};

template <class M, unsigned int Triangle>
struct StorageFor<Eigen::SparseSelfAdjointView<M, Triangle>> {
  using type = Eigen::SparseMatrix<ScalarOf<M>, Eigen::ColMajor, typename M::StorageIndex>;
};

/// The matrix type, dense or sparse, that holds the value of the expression M.
template <class M>
using StoredMatrix = typename StorageFor<std::remove_cvref_t<M>>::type;

/// A matrix argument that outlives the call. It borrows an lvalue that has storage, takes over an
/// rvalue, and evaluates an expression. Copies share the data.
template <class Stored>
class HeldMatrix {
  using View =
      std::conditional_t<DenseMatrix<Stored>, Eigen::Map<const Stored, 0, Eigen::OuterStride<>>, const Stored&>;

 public:
  template <class M>
  HeldMatrix(std::string_view name, M&& matrix) {
    using Given = std::remove_cvref_t<M>;
    constexpr bool is_lvalue = std::is_lvalue_reference_v<M>;
    if constexpr (is_lvalue && std::is_same_v<Given, Stored>) {
      whole_ = &matrix;
    } else if constexpr (is_lvalue && DenseMatrix<Stored> && borrowable<Given>) {
      part_ = {matrix.data(), matrix.rows(), matrix.cols(), matrix.outerStride()};
    } else {
      auto owned = std::make_shared<Stored>();
      if constexpr (std::is_same_v<M, Stored>) {
        owned->swap(matrix);
      } else {
        *owned = matrix;
      }
      whole_ = owned.get();
      owned_ = std::move(owned);
    }
    require_finite_entries(name, **this);
  }

  View operator*() const {
    if constexpr (DenseMatrix<Stored>) {
      const auto [data, rows, cols, stride] =
          whole_ == nullptr ? part_
                            : Part{whole_->data(), whole_->rows(), whole_->cols(), whole_->outerStride()};
      return View(data, rows, cols, Eigen::OuterStride<>(stride));
    } else {
      return *whole_;
    }
  }

  [[nodiscard]] Index rows() const { return (**this).rows(); }
  [[nodiscard]] Index cols() const { return (**this).cols(); }
  [[nodiscard]] bool is_borrowed() const { return owned_ == nullptr; }

 private:
  template <class M>
  static constexpr bool borrowable = requires(const M& matrix) {
    requires(M::Flags & Eigen::DirectAccessBit) != 0;
    requires M::InnerStrideAtCompileTime == 1;
  };

  /// A block, a map or a matrix of fixed size.
  struct Part {
    const ScalarOf<Stored>* data = nullptr;
    Index rows = 0;
    Index cols = 0;
    Index stride = 0;
  };

  std::shared_ptr<const Stored> owned_;
  // The matrix itself and not its storage, which an assignment to the matrix may replace.
  const Stored* whole_ = nullptr;
  Part part_;
};

}  // namespace lasry::detail
