#pragma once

#include <lasry/solvers/mixed/formulation.hpp>
#include <lasry/solvers/mixed/units.hpp>
#include <lasry/solvers/tree/quadratic_model.hpp>
#include <map>

namespace lasry::detail {

/// The QuadraticProgram that a Formulation leaves within some spans. It has no fixed variables and no redundant
/// rows, its big-M coefficients are tightened, and its variables are z = (x − centre)/unit. So neither a far
/// origin nor a large coefficient of a fixed variable brings any rounding.
template <Real S>
class Presolve {
  using W = Wide<S>;

 public:
  Presolve(const Formulation<S>& formulation, const QuadraticModel<S>& model, const ProgramSizes& most)
      : program(most),
        units(most),
        errors(most.variables + most.rows),
        formulation_(formulation),
        model_(model),
        noise_(errors.size()) {
    make_room(names, most.variables);
  }

  /// `centre` lies within the spans, and g has been expanded about its first entries.
  void build(const Spans<W>& spans, const Vector<W>& centre, const Expansion<W>& expansion) {
    names.clear();
    refill(places_, spans.size(), -1);
    for (Index j = 0; j < spans.size(); ++j) {
      if (!spans[j].fixed()) at(places_, j) = size_of(names), names.push_back(j);
    }
    read_objective(centre, expansion);
    for (Index k = 0; k < size_of(names); ++k) {
      const Span<W> span = formulation_.solver_span(spans, name(k));
      program.low(k) = span.low - centre(name(k)), program.high(k) = span.high - centre(name(k));
      // A range may be only the rounding of a bound, or a stand-in for infinity.
      const W range = span.high - span.low;
      units.ranges(k) =
          range > 256 * W(epsilon<S>) * std::abs(span.low) && range < 1 / epsilon<double> ? range : infinity<W>;
    }
    program.by_rows.clear();
    for (Index row = 0; row < formulation_.rows(); ++row) read_row(spans, centre, row);
    units.apply(program, noise_);
    program.by_columns.set_transpose(program.by_rows, program.variables());
    for (Index k = 0; k < program.variables(); ++k) errors(k) *= units.of_variables(k) / units.of_objective;
    for (Index i = 0; i < program.rows(); ++i) errors(program.variables() + i) /= units.of_rows(i);
  }

  /// Adds weight·‖Ax − b‖²/2 over the equations in x alone, which changes no feasible value. With enough of it,
  /// an objective that is strictly convex on the equations is convex. False if there are none.
  bool add_squared_equations(W weight) {
    const Index n = program.variables();
    Vector<W> sides = Vector<W>::Zero(program.rows());
    std::vector<bool> is_taken = filled<bool>(program.rows());
    Index fill = 0;
    for (Index i = 0; i < program.rows(); ++i) {
      bool takes = program.low(n + i) == program.high(n + i);
      program.by_rows.for_each(i, [&](Index k, W /*a*/) { takes = takes && name(k) < formulation_.originals; });
      if (takes)
        at(is_taken, i) = true, sides(i) = program.low(n + i), fill += square(program.by_rows.length(i));
    }
    // An entry of H must not be lost in the rounding of what is added to it.
    constexpr W most_ratio = W(1e7);
    bool is_lost = false;
    for (Index k = 0; k < n; ++k)
      program.hessian.for_each(k, [&](Index /*i*/, W entry) {
        is_lost = is_lost || (entry != 0 && most_ratio * std::abs(entry) < weight);
      });
    // The products fill in no more than this multiple of the entries, beyond a small dense matrix.
    constexpr Index most_fill = 100;
    if (fill == 0 || is_lost || fill > most_fill * (program.pass() + most_fill * most_fill)) return false;
    SparseVectors<W> sum;
    sum.clear();
    std::map<Index, W> column;
    for (Index k = 0; k < n; ++k, column.clear()) {
      program.hessian.for_each(k, [&](Index i, W entry) { column[i] = entry; });
      program.by_columns.for_each(k, [&](Index row, W a) {
        if (!at(is_taken, row)) return;
        program.by_rows.for_each(row, [&](Index i, W other) { column[i] += weight * (a * other); });
        program.cost(k) -= weight * a * sides(row);
        errors(k) += 4 * epsilon<W> * std::abs(weight * a * sides(row));
      });
      for (const auto& [i, entry] : column) sum.push(i, entry);
      sum.finish_vector();
    }
    program.hessian = sum;
    const W added = units.of_objective * weight * sides.squaredNorm() / 2;
    constant += added * (1 - model_.relative_rounding());
    constant_error += added * model_.relative_rounding();
    return true;
  }

  /// The formulation's variable for one of the program's.
  [[nodiscard]] Index name(Index k) const { return at(names, k); }

  QuadraticProgram<W> program;
  Units<W> units;
  std::vector<Index> names;
  /// In the program's units: that of each cost, and then what rounding lets each row be missed by.
  Vector<W> errors;
  /// The objective at the centre in its own units, less its error.
  W constant = 0;
  W constant_error = 0;

 private:
  // A datum that has cancelled to this share of its terms is taken for zero when the units are chosen.
  static constexpr W cancelled = W(1e-9);

  void read_objective(const Vector<W>& centre, const Expansion<W>& expansion) {
    const Index originals = formulation_.originals;
    constant = expansion.value + formulation_.constant;
    W size = std::abs(formulation_.constant);
    for (Index j = 0; j < formulation_.size(); ++j) {
      const W offset = centre(j) - formulation_[j].rest;
      const W linear = formulation_[j].cost * offset;
      const W curved = formulation_[j].curvature * square(offset) / 2;
      constant += linear + curved, size += std::abs(linear) + std::abs(curved);
    }
    constant -= constant_error = expansion.error + model_.relative_rounding() * size;
    program.hessian.clear();
    for (Index k = 0; k < size_of(names); ++k) {
      const Index j = name(k);
      const Variable<W>& own = formulation_[j];
      W terms = std::abs(own.cost) + std::abs(own.curvature * (centre(j) - own.rest));
      program.cost(k) =
          own.cost + own.curvature * (centre(j) - own.rest) + (j < originals ? expansion.slope(j) : 0);
      errors(k) = 4 * W(epsilon<S>) * terms + (j < originals ? expansion.slope_errors(j) : 0);
      // A column that has any entry also has one on the diagonal, to which a convexification can add.
      bool has_diagonal = false;
      bool is_empty = own.curvature == 0;
      const auto push = [&](Index i, W entry) {
        if (entry == 0) return;
        terms += std::abs(entry * centre(i));
        if (at(places_, i) < 0) return;
        if (i > j && !has_diagonal) program.hessian.push(k, own.curvature);
        has_diagonal = i >= j, is_empty = false;
        program.hessian.push(at(places_, i), i == j ? entry + own.curvature : entry);
      };
      if (j < originals) model_.for_each_in_column(j, push);
      if (!has_diagonal && !is_empty) program.hessian.push(k, own.curvature);
      program.hessian.finish_vector();
      noise_(k) = errors(k) + cancelled * terms;
    }
  }

  /// By how much sign·row can exceed sign·bound, with each variable within `span_of(j)`.
  template <class SpanOf>
  W excess(Index row, W sign, W bound, const SpanOf& span_of) const {
    CompensatedSum<W> sum;
    sum.add(-sign * bound);
    formulation_.by_rows.for_each_while(row, [&](Index j, W a) {
      sum.add_product(sign * a, sign * a > 0 ? span_of(j).high : span_of(j).low);
      return std::isfinite(sum.value());
    });
    return sum.value();
  }

  void read_row(const Spans<W>& spans, const Vector<W>& centre, Index row) {
    const Span<W>& range = at(formulation_.ranges, row);
    const auto given = [&](Index j) { return formulation_.solver_span(spans, j); };
    W size = 0;
    W continuous_size = 0;
    W ends_size = 0;
    bool is_open = false;
    formulation_.by_rows.for_each(row, [&](Index j, W a) {
      size += std::abs(a * centre(j));
      if (formulation_[j].step == 0) continuous_size += std::abs(a * centre(j));
      for (const W end : {spans[j].low, spans[j].high})
        ends_size += formulation_[j].step > 0 && std::isfinite(end) ? std::abs(a * end) : 0;
      is_open = is_open || !spans[j].fixed();
    });
    const bool has_high = is_open && std::isfinite(range.high) && !(excess(row, 1, range.high, given) <= 0);
    const bool has_low = is_open && std::isfinite(range.low) && !(excess(row, -1, range.low, given) <= 0);
    if (!has_high && !has_low) return;

    // Coefficient tightening. If sign·row can exceed its bound by e, it is redundant once a lattice variable
    // has lowered it by e. So the step of that variable from its top value need be worth no more. A row that
    // only rounding can break is left alone, since the check would pass it.
    const W sign = has_high ? 1 : -1;
    W most = has_high != has_low
                 ? excess(row, sign, has_high ? range.high : range.low, [&](Index j) { return spans[j]; })
                 : infinity<W>;
    most = most > 64 * W(epsilon<S>) * (size + ends_size) ? most * (1 + 16 * W(epsilon<S>)) : infinity<W>;
    CompensatedSum<W> shift;
    formulation_.by_rows.for_each(row, [&](Index j, W a) {
      const W step = formulation_[j].step;
      if (!spans[j].fixed() && std::abs(a) * step > most) {
        const W top = sign * a > 0 ? spans[j].high : spans[j].low;
        shift.add_product(a, top);
        shift.add_product(-(a = std::copysign(most / step, a)), top);
      }
      if (centre(j) != 0) shift.add_product(a, centre(j));
      if (!spans[j].fixed()) program.by_rows.push(at(places_, j), a);
    });
    const auto shifted = [&](W bound) {
      CompensatedSum<W> sum = shift;
      return sum.add(-bound), -sum.value();
    };
    const Index k = program.variables() + program.rows();
    program.by_rows.finish_vector();
    program.low(k) = has_low ? shifted(range.low) : -infinity<W>;
    program.high(k) = has_high ? shifted(range.high) : infinity<W>;
    errors(k) = 16 * W(epsilon<S>) * (size + ends_size);
    noise_(k) = larger(cancelled * continuous_size, 16 * epsilon<W> * size);
  }

  const Formulation<S>& formulation_;
  const QuadraticModel<S>& model_;
  // For each of the formulation's variables, the program's or −1.
  std::vector<Index> places_;
  Vector<W> noise_;
};

}  // namespace lasry::detail
