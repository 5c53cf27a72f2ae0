#pragma once

#include <lasry/solvers/constraints/stack.hpp>
#include <lasry/solvers/minimize.hpp>
#include <tuple>

namespace lasry {
namespace detail {

/// lower ≤ map(x) ≤ upper.
template <class Map>
struct Constraint {
  Map map;
  Bound lower;
  Bound upper;
};

template <class T, class S>
concept TermAtMap = requires(const T& item) {
  { item.term() } -> Term<S>;
  erased_map<S>(item.held_map(), Index{0});
};

template <Real S, class Map>
void add_item(ConstraintStack<S>& stack, const Constraint<Map>& item, const Vector<S>& x0,
              const EnvelopeOptions& /*options*/) {
  stack.add(erased_map<S>(item.map, x0.size()), nullptr, {}, item.lower, item.upper, x0);
}

template <Real S, TermAtMap<S> T>
void add_item(ConstraintStack<S>& stack, const T& item, const Vector<S>& x0, const EnvelopeOptions& options) {
  using H = std::remove_cvref_t<decltype(item.term())>;
  auto map = erased_map<S>(item.held_map(), x0.size());
  const Domain domain =
      for_constraint(size_of(stack.blocks()), [&] { return domain_of(item.term(), map->rows()); });
  stack.add(std::move(map), std::make_unique<TermOf<S, H>>(item.term(), options), domain, 0, 0, x0);
}

template <Real S, Term<S> H>
void add_item(ConstraintStack<S>& stack, const H& item, const Vector<S>& x0, const EnvelopeOptions& options) {
  const Domain domain = for_constraint(size_of(stack.blocks()), [&] { return domain_of(item, x0.size()); });
  stack.add(std::make_unique<IdentityMap<S>>(x0.size()), std::make_unique<TermOf<S, H>>(item, options), domain,
            0, 0, x0);
}

template <class T, class S>
concept FurtherTermAt = requires(ConstraintStack<S>& stack, const T& item, const Vector<S>& x0) {
  add_item<S>(stack, item, x0, EnvelopeOptions{});
};

/// A constraint, a term, or a composed term.
template <class T>
concept FurtherTerm = FurtherTermAt<T, double> || FurtherTermAt<T, float> || FurtherTermAt<T, long double>;

#ifdef LASRY_COMPILED
extern template class ConstraintStack<double>;
#endif

template <class H, class... Items>
class Constrained {
 public:
  explicit Constrained(H term, Items... items) : term_(std::move(term)), items_(std::move(items)...) {}

  [[nodiscard]] const H& first_term() const { return term_; }

  template <Real S>
  [[nodiscard]] std::unique_ptr<Constraints<S>> constraints(const Vector<S>& x0, const Domain& domain,
                                                            const MinimizeOptions& options) const {
    auto stack = std::make_unique<ConstraintStack<S>>(domain, x0, feasibility_tolerance_of<S>(options));
    std::apply(
        [&](const Items&... item) { (add_item<S>(*stack, item, x0, envelope_options_of(options)), ...); },
        items_);
    return stack;
  }

 private:
  H term_;
  std::tuple<Items...> items_;
};

}  // namespace detail

/// lower ≤ Ax ≤ upper, for a dense or sparse A, which is held as LeastSquares holds its own. Each bound is a
/// number or a vector, and may be infinite; equal bounds make an equation.
template <RealMatrix M>
auto linear(M&& A, const Bound& lower, const Bound& upper)
    -> detail::Constraint<detail::HeldMatrix<detail::StoredMatrix<M>>> {
  detail::require_ranges("lower", lower, "upper", upper, A.rows());
  return {{"A", std::forward<M>(A)}, lower, upper};
}

/// lower ≤ c(x) ≤ upper. c is a SmoothMap or, for a single row, a smooth function like g.
template <class C>
requires detail::AnyDifferentiableMap<C> || SmoothFunction<C, double> || SmoothFunction<C, float> ||
    SmoothFunction<C, long double>
auto nonlinear(C c, const Bound& lower, const Bound& upper) -> detail::Constraint<C> {
  detail::require_ranges("lower", lower, "upper", upper);
  return {std::move(c), lower, upper};
}

/// h with constraints and further terms, for `minimize` and `Solver`. x always lies in the domain of h itself,
/// so put the discrete or sparse term first. The others are met within `feasibility_tolerance`.
template <detail::AnyTerm H, detail::FurtherTerm... Items>
detail::Constrained<H, Items...> subject_to(H h, Items... items) {
  return detail::Constrained<H, Items...>(std::move(h), std::move(items)...);
}

}  // namespace lasry
