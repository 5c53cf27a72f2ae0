// Indicators that give each entry a set of its own. An `Entry` is a scalar term that also has `values()`.
#pragma once

#include <lasry/core/bound.hpp>
#include <lasry/core/coordinatewise.hpp>
#include <lasry/envelopes/separable.hpp>

namespace lasry::detail {

template <class Entry>
class WithEntries : public ByEntries<WithEntries<Entry>> {
 public:
  /// Entry i is `make(i)`. A size of −1 takes any vector, and `make(0)` for all its entries.
  template <std::invocable<Index> Make>
  WithEntries(Index size, const Make& make) : size_(size < 0 ? unlimited : size) {
    make_room(entries_, std::abs(size));
    for (Index i = 0; i < std::abs(size); ++i) entries_.push_back(make(i));
  }

  /// The number of entries, or `unlimited` if all are alike.
  [[nodiscard]] Index size() const { return size_; }

  [[nodiscard]] Domain domain(Index size) const {
    if (size_ == unlimited) return Domain(size, entries_[0].values()).of_indicator();
    return edited(Domain(size_).of_indicator(), [this](Domain::Block& block) {
      set_values(block, [this](Index i) { return at(entries_, i).values(); });
    });
  }

  template <Real S>
  [[nodiscard]] Entry entry(Index i) const {
    return at(entries_, size_ == unlimited ? 0 : i);
  }

 private:
  Index size_;
  std::vector<Entry> entries_;
};

/// The same for a Separable entry. Where all are alike it is that entry, with its vectorised kernel.
template <class Entry>
class UniformOrByEntry : public Entry {
 public:
  template <std::invocable<Index> Make>
  UniformOrByEntry(Index size, const Make& make) : Entry(size < 0 ? make(0) : Entry(0, 0)), each_(size, make) {}

  [[nodiscard]] Index size() const { return each_.size(); }
  [[nodiscard]] Domain domain(Index size) const { return each_.domain(size); }

  template <Real S>
  [[nodiscard]] Entry entry(Index i) const {
    return each_.template entry<S>(i);
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    return size() == unlimited ? Entry::value(x) : each_.value(x);
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    return size() == unlimited ? Entry::prox(w, lambda, p) : each_.prox(w, lambda, p);
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    return size() == unlimited ? Entry::envelope(x, smoothing, gradient)
                               : each_.envelope(x, smoothing, gradient);
  }

 private:
  WithEntries<Entry> each_;
};

}  // namespace lasry::detail
