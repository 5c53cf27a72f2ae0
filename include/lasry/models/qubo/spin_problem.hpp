#pragma once

#include <lasry/models/qubo/forms.hpp>
#include <lasry/models/qubo/reduction.hpp>
#include <lasry/models/qubo/spin_energy.hpp>

namespace lasry::detail {

// Each form as terms weight·sᵢsⱼ, up to a constant. j = −1 stands for a spin that is always 1.

template <Real S, class Visit>
void for_each_spin_term(const Qubo<S>& form, const Visit& visit) {
  for_each_entry(form.matrix, [&](int i, int j, S weight) {
    visit(i, j, weight / 4), visit(i, -1, weight / 4), visit(j, -1, weight / 4);
  });
}

template <Real S, class Visit>
void for_each_spin_term(const Ising<S>& form, const Visit& visit) {
  for_each_entry(form.couplings, visit);
  for (int i = 0; i < form.fields.size(); ++i) {
    if (form.fields(i) != 0) visit(i, -1, form.fields(i));
  }
}

template <Real S, class Visit>
void for_each_spin_term(const MaxCut<S>& form, const Visit& visit) {
  for_each_entry(form.weights, [&](int i, int j, S weight) { visit(i, j, -weight / 2); });
}

/// A form as the energy of as few spins as will do, and the way back.
template <Real S, class Form>
class SpinProblem {
 public:
  SpinProblem(const Form& form, bool maximize, const Deadline& deadline)
      : form_(form), sign_(maximize ? -1 : 1) {
    read_graph(deadline);
  }

  [[nodiscard]] Index size() const { return energy_.size(); }
  [[nodiscard]] bool coupled() const { return energy_.is_coupled(); }
  [[nodiscard]] const SpinEnergy<S>& energy() const { return energy_; }

  [[nodiscard]] Vector<int> solution(const Vector<S>& x) const {
    constexpr int low = requires { form_.fields; }
    ? -1 : 0;
    Spins core = filled<std::int8_t>(size());
    for (Index i = 0; i < size(); ++i) at(core, i) = x(i) < 0 ? -1 : 1;
    const Spins spins = reduction_.expand(core);
    Vector<int> solution = Vector<int>::Constant(variables(), low);
    for (Index i = 0; i < size_of(used_); ++i) solution(at(used_, i)) = at(spins, i) == spins.back() ? 1 : low;
    return solution;
  }

  /// The form's value at a state of this energy.
  [[nodiscard]] double value_for(double energy) const { return static_cast<double>(offset() + sign_ * energy); }

  /// The highest energy that may have this value or a better one.
  [[nodiscard]] double energy_for(double value) const {
    return static_cast<double>(sign_ * (value - offset()) +
                               16 * epsilon<double> * (std::abs(value) + std::abs(offset())));
  }

 private:
  [[nodiscard]] Index variables() const {
    if constexpr (requires { form_.fields; }) {
      return form_.fields.size();
    } else if constexpr (requires { form_.weights; }) {
      return form_.weights.rows();
    } else {
      return form_.matrix.rows();
    }
  }

  [[nodiscard]] S offset() const {
    if (!offset_) {
      const Vector<S> ones = Vector<S>::Ones(size());
      Vector<S> unused(size());
      offset_ = form_.value(solution(ones)) - sign_ * energy_(ones, unused);
    }
    return *offset_;
  }

  /// Nodes that no term mentions cost nothing from here on. The fields tie each spin to one more, the last.
  void read_graph(const Deadline& deadline) {
    std::vector<int> index = filled<int>(variables(), -1);
    std::vector<S> fields = filled<S>(variables());
    Index pairs = 0;
    for_each_spin_term(form_, [&](int i, int j, S weight) {
      at(index, i) = 0;
      j < 0 ? void(at(fields, i) += weight) : void((at(index, j) = 0, ++pairs));
    });
    make_room(used_, std::count(index.begin(), index.end(), 0));
    for (int node = 0; node < size_of(index); ++node) {
      if (at(index, node) == 0) at(index, node) = static_cast<int>(used_.size()), used_.push_back(node);
    }
    const auto last = static_cast<int>(used_.size());
    const bool uses_all = last == variables();
    const auto for_each_edge = [&](const auto& visit) {
      for_each_spin_term(form_, [&](int i, int j, S weight) {
        if (j >= 0 && j != i) visit(uses_all ? i : at(index, i), uses_all ? j : at(index, j), sign_ * weight);
      });
      for (int node = 0; node < last; ++node) {
        if (const S field = at(fields, at(used_, node)); field != 0) visit(node, last, sign_ * field);
      }
    };
    reduction_ = Reduction<S>(last + 1);
    // So many edges leave hardly a spin with two neighbours, unless the graph is small.
    constexpr Index few_spins = 64;
    if (last > few_spins && SymmetricMatrix<S>::is_better_dense(last, pairs)) {
      energy_ = SpinEnergy<S>(dense_graph<S>(last + 1, for_each_edge));
      return;
    }
    Eigen::SparseMatrix<S> graph;
    set_sparse_graph<S>(last + 1, for_each_edge, graph);
    reduction_.reduce(graph, deadline);
    const bool is_dense = SymmetricMatrix<S>::is_better_dense(graph.cols(), graph.nonZeros());
    energy_ = is_dense ? SpinEnergy<S>(Matrix<S>(graph)) : SpinEnergy<S>(graph);
  }

  const Form& form_;
  S sign_;
  std::vector<int> used_;
  Reduction<S> reduction_{0};
  SpinEnergy<S> energy_;
  mutable std::optional<S> offset_;
};

}  // namespace lasry::detail
