#pragma once

#include <Eigen/SparseCore>
#include <lasry/core/checks.hpp>
#include <memory>
#include <utility>

namespace lasry::detail {

template <class M>
struct StorageFor {
  using type = std::conditional_t<M::IsRowMajor != 0 && M::ColsAtCompileTime != 1,
                                  Eigen::Matrix<ScalarOf<M>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>,
                                  Matrix<ScalarOf<M>>>;
};

template <class M>
requires(!DenseMatrix<M>) struct StorageFor<M> {
  using type = Eigen::SparseMatrix<ScalarOf<M>, M::IsRowMajor ? Eigen::RowMajor : Eigen::ColMajor,
                                   typename M::StorageIndex>;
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
    if constexpr (is_lvalue && DenseMatrix<Stored> && borrowable<Given>) {
      point_at(matrix);
    } else if constexpr (is_lvalue && std::is_same_v<Given, Stored>) {
      sparse_ = &matrix;
    } else {
      auto owned = std::make_shared<Stored>();
      if constexpr (std::is_same_v<M, Stored>) {
        owned->swap(matrix);
      } else {
        *owned = matrix;
      }
      if constexpr (DenseMatrix<Stored>) point_at(*owned);
      sparse_ = owned.get();
      owned_ = std::move(owned);
    }
    require_finite_entries(name, **this);
  }

  View operator*() const {
    if constexpr (DenseMatrix<Stored>) {
      return View(data_, rows_, cols_, Eigen::OuterStride<>(stride_));
    } else {
      return *sparse_;
    }
  }

  [[nodiscard]] Index rows() const { return (**this).rows(); }
  [[nodiscard]] Index cols() const { return (**this).cols(); }

 private:
  template <class M>
  static constexpr bool borrowable = requires(const M& matrix) {
    requires(M::Flags & Eigen::DirectAccessBit) != 0;
    requires M::InnerStrideAtCompileTime == 1;
  };

  template <class M>
  void point_at(const M& matrix) {
    data_ = matrix.data();
    rows_ = matrix.rows();
    cols_ = matrix.cols();
    stride_ = matrix.outerStride();
  }

  std::shared_ptr<const Stored> owned_;
  const Stored* sparse_ = nullptr;
  const ScalarOf<Stored>* data_ = nullptr;
  Index rows_ = 0;
  Index cols_ = 0;
  Index stride_ = 0;
};

}  // namespace lasry::detail
