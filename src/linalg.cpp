// Products and factorisations, for the target lasry::compiled.
#include <lasry/linalg/cholesky.hpp>
#include <lasry/linalg/gram.hpp>
#include <lasry/linalg/products.hpp>

namespace lasry::detail {

template class GramSum<double>;
template void add_product(const DenseView<double>&, const double*, double*);
template void add_transposed_product(const DenseView<double>&, const double*, double*);
template void add_matrix_product(const DenseView<double>&, const DenseView<double>&, double*);
template void add_transposed_matrix_product(const DenseView<double>&, const DenseView<double>&, double*);
template bool factorise(MatrixRef<double>);
template void solve_factorised(const Matrix<double>&, Vector<double>&);
template Matrix<double> inverse_factor_of(Matrix<double>);

}  // namespace lasry::detail
