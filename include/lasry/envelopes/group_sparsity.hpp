#pragma once

#include <lasry/envelopes/cardinality.hpp>
#include <lasry/envelopes/group_norms.hpp>
#include <lasry/envelopes/l0.hpp>
#include <lasry/envelopes/l1.hpp>

namespace lasry {

/// The weight times the number of groups that are not zero.
class GroupL0 : public detail::OfGroupNorms<L0> {
 public:
  /// The groups may be given as one size for all.
  GroupL0(Number weight, Groups groups) : OfGroupNorms(L0(weight), std::move(groups)) {}
};

/// The weight times the sum of the groups' 2-norms: the group lasso.
class GroupL1 : public detail::OfGroupNorms<L1> {
 public:
  /// The groups may be given as one size for all.
  GroupL1(Number weight, Groups groups) : OfGroupNorms(L1(weight), std::move(groups)) {}
};

/// The indicator of at most k groups that are not zero. `value` counts exact zeros only.
class GroupCardinality : public detail::OfGroupNorms<Cardinality> {
 public:
  /// The groups may be given as one size for all.
  template <std::integral I>
  GroupCardinality(I k, Groups groups) : OfGroupNorms(Cardinality(k), std::move(groups)) {}
};

}  // namespace lasry
