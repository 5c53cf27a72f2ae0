#include "io/graph.hpp"

#include "io/text.hpp"
#include "support/files.hpp"

namespace testing {
namespace {

std::pair<std::string, MatrixXd> graph_in(const std::string& text, const io::GraphOptions& options = {},
                                          const std::string& name = "g") {
  const io::Graph graph = io::parse_graph(name, io::decode_text(name, text), options);
  MatrixXd matrix = MatrixXd::Zero(graph.size, graph.size);
  for (const auto& [row, column, weight] : graph.entries) matrix(row, column) += weight;
  return {graph.format, matrix};
}

}  // namespace

TEST_CASE("each graph format is recognised, with its own meaning") {
  const auto is = [](const char* format, const MatrixXd& matrix) {
    return std::pair<std::string, MatrixXd>(format, matrix);
  };
  for (const char* text :
       {"2 2\n1 2 0.5\n1 2 2e3\n", "\xEF\xBB\xBF# two nodes\r\n2\t2 \r\n\r\n1\t2\t0,5\r\n1\t2\t2000",
        "2,2,\n1,2,.5\n1, 2, 2000\n", "2;2\n1;2;0,5\n1.0;2;2000\n"}) {
    CHECK(graph_in(text) == is("rudy", MatrixXd{{0, 2000.5}, {0, 0}}));
  }
  CHECK(graph_in("2\n1 1\n1 1 9\n2 2\n1 1 3\n1 2 4\n", {.problem = 2}) ==
        is("orlib", MatrixXd{{3, 8}, {0, 0}}));
  CHECK(graph_in("2 2\n1 1 3\n1 2 4\n", {}, "be.sparse") == is("biqmac", MatrixXd{{3, 8}, {0, 0}}));
  CHECK(graph_in("c no node lines\r\np qubo unconstrained 2 0 1\r\n0 1 -0.001\r\n") ==
        is("qbsolv", MatrixXd{{0, -0.001}, {0, 0}}));
  CHECK(graph_in("1,2\n3,4\n") == is("matrix", MatrixXd{{1, 2}, {3, 4}}));
  CHECK(graph_in("0 0\n").second.size() == 0);
}

TEST_CASE("a doubtful or broken graph is refused") {
  CHECK_REFUSES("--format", graph_in("2 2\n1 1 3\n1 2 4\n"));
  CHECK_REFUSES("--problem", graph_in("2\n1 1\n1 1 9\n1 1\n1 1 9\n"));
  CHECK_REFUSES("--decimal", graph_in("2 1\n1 2 1,500\n"));
  CHECK_REFUSES("line 2: the node '0'", graph_in("2 1\n0 1 1\n"));
  CHECK_REFUSES("line 2: the weight", graph_in("2 1\n1 2 nan\n"));
  CHECK_REFUSES("more than the file holds", graph_in("2 4000000000\n1 2 1\n"));
  CHECK_REFUSES("more entries", graph_in("3 1\n1 2 1\n2 3 1\n"));
  CHECK_REFUSES("limit", graph_in("4000000000 1\n1 2 1\n"));
}

}  // namespace testing
