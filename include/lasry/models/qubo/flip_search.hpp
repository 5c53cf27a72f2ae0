#pragma once

// A released path. What it offered now comes from here.
#include <lasry/models/qubo.hpp>
