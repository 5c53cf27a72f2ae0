#pragma once

#include <lasry/solvers/subproblem/quadratic_program.hpp>

namespace lasry::detail {

/// Powers of two that bring the data of a QuadraticProgram to size one. The variables' follow Curtis and Reid:
/// a least-squares fit to the exponents of the rows, of c, of H's diagonal and of the ranges, by Gauss–Seidel.
template <Real W>
class Units {
 public:
  explicit Units(const ProgramSizes& most)
      : ranges(most.variables),
        of_variables(most.variables),
        of_rows(most.rows),
        sums_(most.variables + most.rows),
        counts_(sums_.size()) {}

  /// Rescales the program, whose `by_columns` is not yet set. Data that are within their `noise` say nothing.
  /// It has an entry for each cost, and then one for the bounds of each row.
  void apply(QuadraticProgram<W>& program, const Vector<W>& noise) {
    fit_exponents(program, noise);
    const Index n = program.variables();
    for (Index j = 0; j < n; ++j) of_variables(j) = power_of_two(of_variables(j));
    for (Index i = 0; i < program.rows(); ++i) {
      W squares = 0;
      program.by_rows.for_each(i, [&](Index j, W a) { squares += square(a * of_variables(j)); });
      of_rows(i) = power_of_two(exponent(squares) / 2);
    }
    const auto for_each_length = [&](const auto& visit) {
      for (Index j = 0; j < n; ++j) visit(ranges(j) / of_variables(j));
      for (Index i = 0; i < program.rows(); ++i) {
        for (const W bound : {program.low(n + i), program.high(n + i)})
          visit(std::abs(bound) > noise(n + i) ? std::abs(bound) / of_rows(i) : 0);
      }
    };
    W longest = 0;
    for_each_length([&](W length) { longest = std::isfinite(length) ? larger(longest, length) : longest; });
    Mean lengths;
    for_each_length([&](W length) { lengths.add(length, longest * 64 * epsilon<W>); });
    Mean costs;
    W stiffest = 0;
    for (Index j = 0; j < n; ++j) {
      costs.add(program.cost(j) * of_variables(j), noise(j) * of_variables(j));
      program.hessian.for_each(j, [&](Index i, W entry) {
        stiffest = larger(stiffest, std::abs(entry) * of_variables(i) * of_variables(j));
      });
    }
    // Without any bound, the minimum lies about c/H away.
    const W length = lengths.count > 0 || costs.count == 0 || stiffest == 0
                         ? power_of_two(lengths.value())
                         : power_of_two(costs.value() - exponent(stiffest));
    const W typical = costs.count > 0 ? power_of_two(costs.value()) * length : 0;
    of_objective = power_of_two(
        exponent(larger(stiffest * square(length), stiffest > 0 ? least_curvature * typical : typical)));
    rescale(program, length);
  }

  /// To be set before `apply`: the width of each variable's range, or infinity if that says nothing.
  Vector<W> ranges;
  /// What a scaled value is multiplied by to give the true one.
  Vector<W> of_variables;
  Vector<W> of_rows;
  W of_objective = 1;

 private:
  static constexpr int sweeps = 3;
  // The tableau needs H's largest entry to be about one, unless c would then be beyond the inverse of this.
  static constexpr W least_curvature = W(1e-4);

  /// Zero if there is none.
  static W exponent(W x) { return std::isnormal(x) ? static_cast<W>(std::ilogb(x)) : 0; }
  static W power_of_two(W exponent) { return std::ldexp(W(1), static_cast<int>(std::rint(exponent))); }

  /// The mean exponent of some numbers.
  struct Mean {
    void add(W x, W noise = 0) {
      if (std::isfinite(x) && std::abs(x) > noise) sum += exponent(x), ++count;
    }
    [[nodiscard]] W value() const { return count > 0 ? sum / count : 0; }

    W sum = 0;
    W count = 0;
  };

  /// Leaves the variables' exponents in `of_variables`.
  void fit_exponents(const QuadraticProgram<W>& program, const Vector<W>& noise) {
    const Index n = program.variables();
    for (Index j = 0; j < n; ++j) {
      counts_(j) = std::isnormal(ranges(j)) ? 1 : 0;
      sums_(j) = of_variables(j) = exponent(ranges(j));
    }
    for (Index i = 0; i < program.rows(); ++i) {
      sums_(n + i) = 0;
      program.by_rows.for_each(i, [&](Index j, W a) {
        const W own = exponent(a);
        sums_(n + i) += own, sums_(j) -= own, ++counts_(j);
      });
    }
    // c and the root of H's diagonal count as two more rows.
    const auto for_each_of_objective = [&](const auto& visit) {
      for (Index j = 0; j < n; ++j) {
        if (std::abs(program.cost(j)) > noise(j)) visit(0, j, exponent(program.cost(j)));
        if (const W entry = program.hessian.entry(j, j); entry != 0) visit(1, j, exponent(entry) / 2);
      }
    };
    for_each_of_objective([&](Index /*row*/, Index j, W own) { sums_(j) -= own, ++counts_(j); });
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      std::array<Mean, 2> objective;
      for_each_of_objective([&](Index row, Index j, W own) {
        at(objective, row).sum += own + of_variables(j), ++at(objective, row).count;
      });
      for (Index i = 0; i < program.rows(); ++i) {
        W sum = sums_(n + i);
        program.by_rows.for_each(i, [&](Index j, W /*a*/) { sum += of_variables(j); });
        of_rows(i) = sum / static_cast<W>(program.by_rows.length(i));
      }
      std::copy_n(sums_.data(), n, of_variables.data());
      for (Index i = 0; i < program.rows(); ++i)
        program.by_rows.for_each(i, [&](Index j, W /*a*/) { of_variables(j) += of_rows(i); });
      for_each_of_objective(
          [&](Index row, Index j, W /*own*/) { of_variables(j) += at(objective, row).value(); });
      for (Index j = 0; j < n; ++j) of_variables(j) /= counts_(j) > 0 ? counts_(j) : 1;
    }
  }

  void rescale(QuadraticProgram<W>& program, W length) {
    const Index n = program.variables();
    for (Index j = 0; j < n; ++j) of_variables(j) *= length;
    for (Index j = 0; j < n; ++j) {
      const W factor = of_variables(j) / of_objective;
      program.cost(j) *= factor;
      program.hessian.edit_each(j, [&](Index i, W& entry) { entry *= factor * of_variables(i); });
      program.low(j) /= of_variables(j), program.high(j) /= of_variables(j);
    }
    for (Index i = 0; i < program.rows(); ++i) {
      const W factor = 1 / (of_rows(i) *= length);
      program.by_rows.edit_each(i, [&](Index j, W& a) { a *= factor * of_variables(j); });
      program.low(n + i) *= factor, program.high(n + i) *= factor;
    }
  }

  // Of the fixed terms in each normal equation, and of all its terms.
  Vector<W> sums_;
  Vector<W> counts_;
};

}  // namespace lasry::detail
