#pragma once

#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_template_test_macros.hpp>
#include <catch2/catch_test_macros.hpp>
#else
#include <catch2/catch.hpp>
#endif

#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <lasry/core/random.hpp>
#include <lasry/core/status.hpp>
#include <string>

// The linter and the sanitizers of the solvers learn little from a second precision, and each takes them
// minutes.
#ifdef LASRY_ONE_PRECISION
#define LASRY_USUAL_PRECISIONS double
#define LASRY_ALL_PRECISIONS double
#else
#define LASRY_USUAL_PRECISIONS float, double
#define LASRY_ALL_PRECISIONS float, double, long double
#endif

namespace testing {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;
using lasry::Random;
using lasry::Status;
using lasry::Vector;

inline constexpr double inf = lasry::detail::infinity<double>;
inline constexpr double nan = lasry::detail::not_a_number<double>;

/// The message of the exception that `action` throws, or "" if it throws none.
template <class Exception = std::invalid_argument, class Action>
std::string message_of(Action action) {
  try {
    action();
  } catch (const Exception& error) {
    return error.what();
  }
  return "";
}

inline bool contains(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

/// Checks that the expression throws this exception, with `part` in its message.
#define CHECK_FAILS_WITH(Exception, part, ...)                                                  \
  do {                                                                                          \
    const std::string message = ::testing::message_of<Exception>([&] { (void)(__VA_ARGS__); }); \
    INFO(#__VA_ARGS__ " says: " << message);                                                    \
    CHECK(::testing::contains(message, part));                                                  \
  } while (false)

#define CHECK_REJECTS(part, ...) CHECK_FAILS_WITH(std::invalid_argument, part, __VA_ARGS__)

inline VectorXd vec(std::initializer_list<double> entries) {
  return Eigen::Map<const VectorXd>(entries.begin(), lasry::detail::size_of(entries));
}

/// The path of a file of real data. If the data is absent, it ends the run as skipped, so a test that
/// uses it must be tagged [data], which runs apart from the others.
inline std::string data_path(const std::string& name) {
  const char* given = std::getenv("LASRY_DATA_DIR");
  const std::filesystem::path path =
      std::filesystem::path(given != nullptr ? given : LASRY_DEFAULT_DATA_DIR) / name;
  if (!std::filesystem::exists(path)) {
    std::cout << "skipped: " << path.string() << " not found; set LASRY_DATA_DIR" << std::endl;
    constexpr int skipped = 77;
    std::_Exit(skipped);
  }
  return path.string();
}

}  // namespace testing
