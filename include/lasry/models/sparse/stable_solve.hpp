#pragma once

// A released path. What it offered now comes from here.
#include <lasry/linalg/least_squares_fit.hpp>
