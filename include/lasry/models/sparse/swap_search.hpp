#pragma once

// A released path. What it offered now comes from here.
#include <lasry/solvers/search/swap_search.hpp>
