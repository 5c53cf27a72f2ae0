#pragma once

#include <sys/wait.h>

#include <nlohmann/json.hpp>

#include "io/file.hpp"
#include "io/matrix.hpp"
#include "support/testing.hpp"

#define CHECK_REFUSES(part, ...) CHECK_FAILS_WITH(io::BadInput, part, __VA_ARGS__)

namespace testing {

using nlohmann::json;

struct Outcome {
  int code;
  std::string out;
  std::string error;

  [[nodiscard]] nlohmann::json json() const {
    INFO(error);
    REQUIRE(code == 0);
    return nlohmann::json::parse(out);
  }

  /// Exit code 2, and one line that has `part` in it.
  void check_refusal(const std::string& part) const {
    INFO("expected '" << part << "' in: " << error);
    CHECK(code == 2);
    CHECK(contains(error, part));
    CHECK(error.find('\n') + 1 == error.size());
  }
};

/// A scratch folder, in which the programs can be run.
class Folder {
 public:
  Folder() { REQUIRE(mkdtemp(path_.data()) != nullptr); }
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] std::string path(const std::string& name) const { return path_ + "/" + name; }
  [[nodiscard]] bool has(const std::string& name) const { return std::filesystem::exists(path(name)); }
  [[nodiscard]] std::string read(const std::string& name) const {
    return io::File(path(name)).read_all(io::limit::text_bytes);
  }
  void write(const std::string& name, const std::string& content) const { io::write_file(path(name), content); }
  void write(const std::string& name, const MatrixXd& matrix) const {
    io::write_matrix(path(name), {matrix, {}, {}});
  }

  [[nodiscard]] Outcome run(const std::string& command) const {
    write(".command",
          "cd \"$(dirname \"$0\")\"\nPATH='" LASRY_PROGRAMS "':$PATH\n{\n" + command + "\n} >.out 2>.error");
    const int status = std::system(("bash '" + path(".command") + "'").c_str());
    return {WEXITSTATUS(status), read(".out"), read(".error")};
  }

 private:
  std::string path_ = std::filesystem::temp_directory_path() / "lasry-test-XXXXXX";
};

template <class Stored>
std::string bytes_as(const MatrixXd& values, bool big_endian = false) {
  std::string bytes;
  for (const double value : values.reshaped()) {
    const auto stored = static_cast<Stored>(value);
    bytes.append(reinterpret_cast<const char*>(&stored), sizeof stored);
    if (big_endian) std::reverse(bytes.end() - sizeof stored, bytes.end());
  }
  return bytes;
}

}  // namespace testing
