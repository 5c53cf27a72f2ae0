#pragma once

// The whole library.
// <windows.h> defines these as macros, which Eigen and the standard library cannot bear.
#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <lasry/core/diagnose.hpp>
#include <lasry/core/random.hpp>
#include <lasry/core/views.hpp>
#include <lasry/envelopes/affine.hpp>
#include <lasry/envelopes/binary.hpp>
#include <lasry/envelopes/blocks.hpp>
#include <lasry/envelopes/box.hpp>
#include <lasry/envelopes/capped_l1.hpp>
#include <lasry/envelopes/cardinality.hpp>
#include <lasry/envelopes/complementarity.hpp>
#include <lasry/envelopes/composed.hpp>
#include <lasry/envelopes/finite_set.hpp>
#include <lasry/envelopes/from_conjugate_prox.hpp>
#include <lasry/envelopes/from_prox.hpp>
#include <lasry/envelopes/group_norms.hpp>
#include <lasry/envelopes/group_sparsity.hpp>
#include <lasry/envelopes/integers.hpp>
#include <lasry/envelopes/l0.hpp>
#include <lasry/envelopes/l1.hpp>
#include <lasry/envelopes/l_half.hpp>
#include <lasry/envelopes/log_penalty.hpp>
#include <lasry/envelopes/mcp.hpp>
#include <lasry/envelopes/nonnegative_l0.hpp>
#include <lasry/envelopes/one_hot.hpp>
#include <lasry/envelopes/orthonormal.hpp>
#include <lasry/envelopes/psk.hpp>
#include <lasry/envelopes/rank.hpp>
#include <lasry/envelopes/scad.hpp>
#include <lasry/envelopes/simplex.hpp>
#include <lasry/envelopes/sphere.hpp>
#include <lasry/envelopes/weighted.hpp>
#include <lasry/models/best_subset.hpp>
#include <lasry/models/decode.hpp>
#include <lasry/models/qubo.hpp>
#include <lasry/models/unmix.hpp>
#include <lasry/smooth/least_squares.hpp>
#include <lasry/smooth/logistic.hpp>
#include <lasry/smooth/operator_least_squares.hpp>
#include <lasry/smooth/quadratic.hpp>
#include <lasry/smooth/sum.hpp>
#include <lasry/solvers/lbfgs.hpp>
#include <lasry/solvers/minimize.hpp>
#include <lasry/solvers/minimize_composed.hpp>

#pragma pop_macro("max")
#pragma pop_macro("min")
