#pragma once

#include <lasry/lasry.hpp>
#include <string>

#define NO_STDIO1
#include <ampl-netlib-solvers/asl.h>
#undef filename
#undef getenv
#undef real
#undef list
#undef range

namespace bench {

/// A program with complementarity constraints, read by the AMPL Solver Library. Each bound of a variable that
/// complements a row makes a pair: the distance from that bound, and the row's value on that side of zero.
class AmplProgram {
 public:
  explicit AmplProgram(std::string path) : asl(ASL_alloc(ASL_read_fg)) {
    FILE* file = jac0dim(path.data(), static_cast<fint>(path.size()));
    want_xpi0 = 1;
    if (n_cc > 0) cvar = static_cast<int*>(M1zapalloc(static_cast<std::size_t>(n_con) * sizeof(int)));
    fg_read(file, 0);
    for (int row = 0; row < n_con && n_cc > 0; ++row) {
      for (int side = 0; side < 2 && cvar[row] > 0; ++side) {
        const double bound = LUv[2 * (cvar[row] - 1) + side];
        const double origin = LUrhs[2 * row + side];
        if (std::isfinite(bound))
          pairs_.push_back({row, cvar[row] - 1, side == 0 ? 1.0 : -1.0, bound,
                            std::isfinite(origin) ? origin : 0, !std::isfinite(origin)});
      }
    }
    values_.resize(n_con);
    derivatives_.resize(nzc);
    list_entries();
  }

  AmplProgram(const AmplProgram&) = delete;
  AmplProgram& operator=(const AmplProgram&) = delete;
  ~AmplProgram() { ASL_free(&asl); }

  [[nodiscard]] double sign() const { return n_obj > 0 && objtype[0] != 0 ? -1 : 1; }

  lasry::MinimizeResult<double> minimize(const lasry::MinimizeOptions& options) {
    using Eigen::VectorXd;
    const Eigen::Map<const Eigen::Matrix2Xd> bounds(LUv, 2, n_var);
    Eigen::Matrix2Xd row_bounds = Eigen::Map<const Eigen::Matrix2Xd>(LUrhs, 2, n_con);
    const auto g = [this](const VectorXd& x, VectorXd& gradient) {
      if (n_obj == 0) return gradient.setZero(), 0.0;
      fint failed = 0;
      const double value = objval(0, const_cast<double*>(x.data()), &failed);
      if (failed == 0) objgrd(0, const_cast<double*>(x.data()), gradient.data(), &failed);
      gradient *= sign();
      return failed == 0 ? sign() * value : NAN;
    };
    const auto jacobian_of = [this](const std::vector<Entry>& entries) {
      return [this, &entries](const VectorXd& x, Eigen::SparseMatrix<double>& out) { fill(entries, x, out); };
    };
    const lasry::SmoothMap rows(
        n_con, [this](const VectorXd& x, VectorXd& out) { out = values(x); },
        [this](const VectorXd& x, const VectorXd& v, VectorXd& out) { pull_back(x, v, out); },
        jacobian_of(of_rows_));
    const auto pair_values = [&](const VectorXd& x, VectorXd& out) {
      values(x);
      lasry::Index place = 0;
      for (const Pair& pair : pairs_) {
        out(place++) = is_cut_off(pair) ? 0 : pair.sign * (values_(pair.row) - pair.origin);
        out(place++) = pair.sign * (x(pair.variable) - pair.bound);
      }
    };
    const auto pair_pullback = [&](const VectorXd& x, const VectorXd& v, VectorXd& out) {
      values(x);
      VectorXd on_rows = VectorXd::Zero(n_con);
      for (lasry::Index i = 0; const Pair& pair : pairs_)
        on_rows(pair.row) += (is_cut_off(pair) ? 0 : pair.sign) * v(2 * i), ++i;
      pull_back(x, on_rows, out);
      for (lasry::Index i = 0; const Pair& pair : pairs_) out(pair.variable) += pair.sign * v(2 * i++ + 1);
    };
    const auto h = lasry::subject_to(
        lasry::Box{bounds.row(0).transpose(), bounds.row(1).transpose()},
        lasry::nonlinear(rows, row_bounds.row(0).transpose(), row_bounds.row(1).transpose()),
        lasry::composed(lasry::Complementarity{}, lasry::SmoothMap(2 * std::ssize(pairs_), pair_values,
                                                                   pair_pullback, jacobian_of(of_pairs_))));
    const VectorXd x0 = X0 != nullptr ? VectorXd(Eigen::Map<VectorXd>(X0, n_var)) : VectorXd::Zero(n_var);
    return lasry::minimize(g, h, x0.cwiseMax(bounds.row(0).transpose()).cwiseMin(bounds.row(1).transpose()),
                           options);
  }

 private:
  struct Pair {
    int row;
    int variable;
    double sign;
    double bound;
    double origin;
    /// The row may take either sign, and the other belongs to the variable's other bound.
    bool two_sided;
  };

  /// An entry of a Jacobian: the library's derivative at `place`, or 1 if that is negative, times a pair's
  /// sign.
  struct Entry {
    int row;
    int column;
    int place;
    const Pair* pair;
  };

  void list_entries() {
    const auto add_row = [&](std::vector<Entry>& to, int row, int source, const Pair* pair) {
      for (const cgrad* entry = Cgrad[source]; entry != nullptr; entry = entry->next)
        to.push_back({row, entry->varno, entry->goff, pair});
    };
    for (int row = 0; row < n_con; ++row) add_row(of_rows_, row, row, nullptr);
    for (int row = 0; const Pair& pair : pairs_) {
      add_row(of_pairs_, row++, pair.row, &pair);
      of_pairs_.push_back({row++, pair.variable, -1, &pair});
    }
    for (std::vector<Entry>* entries : {&of_rows_, &of_pairs_})
      std::stable_sort(entries->begin(), entries->end(),
                       [](const Entry& a, const Entry& b) { return a.column < b.column; });
  }

  void fill(const std::vector<Entry>& entries, const Eigen::VectorXd& x, Eigen::SparseMatrix<double>& out) {
    values(x);
    if (out.nonZeros() == 0) {
      for (const Entry& entry : entries) out.insert(entry.row, entry.column);
      out.makeCompressed();
    }
    for (double* value = out.valuePtr(); const auto& [row, column, place, pair] : entries) {
      const double factor = pair == nullptr ? 1 : (place >= 0 && is_cut_off(*pair) ? 0 : pair->sign);
      *value++ = factor * (place < 0 ? 1 : derivatives_(place));
    }
  }

  [[nodiscard]] bool is_cut_off(const Pair& pair) const {
    return pair.two_sided && pair.sign * values_(pair.row) < 0;
  }

  const Eigen::VectorXd& values(const Eigen::VectorXd& x) {
    if (x.size() == valued_at_.size() && x == valued_at_) return values_;
    valued_at_ = x;
    fint failed = 0;
    conval(valued_at_.data(), values_.data(), &failed);
    if (failed == 0) jacval(valued_at_.data(), derivatives_.data(), &failed);
    return failed == 0 ? values_ : values_.setConstant(NAN);
  }

  void pull_back(const Eigen::VectorXd& x, const Eigen::VectorXd& v, Eigen::VectorXd& out) {
    values(x);
    out.setZero();
    for (int row = 0; row < n_con; ++row) {
      for (const cgrad* entry = Cgrad[row]; entry != nullptr && v(row) != 0; entry = entry->next)
        out(entry->varno) += v(row) * derivatives_(entry->goff);
    }
  }

  // The library's macros ask for this name.
  ASL* asl;
  std::vector<Pair> pairs_;
  // By columns.
  std::vector<Entry> of_rows_;
  std::vector<Entry> of_pairs_;
  Eigen::VectorXd valued_at_;
  Eigen::VectorXd values_;
  Eigen::VectorXd derivatives_;
};

}  // namespace bench
