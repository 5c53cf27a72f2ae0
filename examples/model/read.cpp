#include "model/read.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <functional>
#include <system_error>
#include <utility>

#include "io/console.hpp"
#include "io/file.hpp"
#include "io/text.hpp"

namespace model {
namespace {

/// The exit code of a trial whose output is one of our own refusals.
constexpr int refused = 86;

[[noreturn]] void run_trial(const std::function<void()>& read, int output) {
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(output, stream);
  int code = 0;
  try {
    read();
  } catch (const io::BadInput& error) {
    std::fputs(error.what(), stderr);
    code = refused;
  } catch (...) {
    code = 1;
  }
  std::fflush(nullptr);
  _exit(code);
}

/// Both libraries print, exit or crash on some damaged files, so a child process reads the file first. Whatever
/// they print there is a refusal.
void try_in_child(const std::string& path, const std::function<void()>& read) {
  constexpr std::size_t longest_message = 1000;
  std::array<int, 2> ends{};
  std::fflush(nullptr);
  const pid_t child = pipe(ends.data()) == 0 ? fork() : -1;
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start the reader");
  if (child == 0) run_trial(read, ends[1]);
  close(ends[1]);
  std::string said;
  std::array<char, longest_message> part{};
  for (ssize_t count = 0; (count = ::read(ends[0], part.data(), part.size())) > 0;)
    said.append(part.data(), std::min(static_cast<std::size_t>(count), longest_message - said.size()));
  close(ends[0]);
  int status = 0;
  waitpid(child, &status, 0);
  if (WIFEXITED(status) && WEXITSTATUS(status) == refused) throw io::BadInput(said);
  if (status == 0 && said.empty()) return;
  std::string cause = "the file is damaged or cut short";
  for (const char* gap = "; the reader says: "; const std::string_view word : io::words_of(said, " \t\r\n*"))
    cause.append(std::exchange(gap, " ")).append(word);
  io::fail(path, cause);
}

void require_numbers(const std::string& path, const Program& program) {
  if (program.variables() == 0) io::fail(path, "the model has no variables");
  if (!program.A.coeffs().allFinite() || !program.offsets.allFinite() || !program.start.allFinite() ||
      !program.Q.coeffs().allFinite() || !program.c.allFinite() || !std::isfinite(program.constant))
    io::fail(path, "a coefficient or an initial value is not a finite number");
}

std::string summary_of(const Program& program) {
  std::string text;
  const auto add = [&](Index count, const std::string& one, const std::string& many) {
    if (count > 0) text += std::to_string(count) + ' ' + (count == 1 ? one : many) + ", ";
  };
  add(program.variables(), "variable", "variables");
  add(program.count(Kind::integer), "of them integer", "of them integer");
  add(program.count(Kind::semi_continuous), "of them semi-continuous", "of them semi-continuous");
  add(program.A.rows(), "linear row", "linear rows");
  add(program.nonlinear_rows(), "nonlinear row", "nonlinear rows");
  add(std::ssize(program.complements), "complementarity condition", "complementarity conditions");
  return text + (program.maximize ? "maximising a " : "minimising a ") +
         (program.quadratic ? (program.Q.nonZeros() > 0 ? "quadratic" : "linear") : "nonlinear") + " objective";
}

}  // namespace

Program read_program(const std::string& path, std::optional<Index> objective) {
  const Index bytes = io::File(path).size();
  if (!io::is_file(path)) io::fail(path, "a model is read twice, so it must be a file and not a pipe");
  if (bytes == 0) io::fail(path, "the file is empty");
  io::require_within(path, "bytes", bytes, io::limit::text_bytes);
  const bool is_ampl = path.ends_with(".nl");
  if (path.ends_with(".nl.gz")) io::fail(path, "a .nl file must be unpacked first");
  if (!is_ampl && io::extension_of(path) == ".nl") io::fail(path, "the ending .nl must be in lower case");
  if (objective && !is_ampl) io::fail(path, "--objno applies only to a .nl file");
  const auto read = [&] {
    Program program = is_ampl ? read_nl(path, objective) : read_mps(path);
    require_numbers(path, program);
    return program;
  };
  try_in_child(path, read);
  Program program = read();
  io::describe(path, summary_of(program));
  return program;
}

}  // namespace model
