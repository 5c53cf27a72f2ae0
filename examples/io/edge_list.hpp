#pragma once

#include "io/graph.hpp"

namespace io {

/// Whether these are names such as "source", "target" and "weight".
bool names_edges(const std::vector<std::string_view>& words);

/// A table of two ends, and perhaps a weight, in each row. Ends that are whole numbers count from 0 if there is
/// a 0, and else from 1. Other names are numbered in the order in which they appear.
Graph parse_edge_list(const std::string& path, std::string text, TableOptions options);

}  // namespace io
