#include "io/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <iostream>
#include <system_error>

#include "io/text.hpp"

namespace io {
namespace {

std::string last_error() { return std::generic_category().message(errno); }

int open_flags(File::Mode mode) {
  if (mode == File::Mode::read) return O_RDONLY | O_CLOEXEC;
  return O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW | (mode == File::Mode::create ? O_TRUNC : 0);
}

bool same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  return fs::equivalent(a, b, ignored) ||
         fs::weakly_canonical(fs::absolute(a), ignored) == fs::weakly_canonical(fs::absolute(b), ignored);
}

/// The descriptor on which the shell has opened this file for our output, as in `>> log`, or −1.
int redirection_to(const std::string& path) {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/dev/fd", ignored)) {
    const int descriptor = std::atoi(entry.path().filename().c_str());
    const bool inherited =
        ::fcntl(descriptor, F_GETFD) == 0 && (::fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY;
    if (inherited && is_file(path) && std::filesystem::equivalent(entry, path, ignored)) return descriptor;
  }
  return -1;
}

// Renaming over a device, a pipe or a redirected output would destroy it, so those are written to directly.
bool is_stream(const std::string& path) { return is_pipe_or_device(path) || redirection_to(path) >= 0; }

}  // namespace

File::File(const std::string& path, Mode mode, const std::string& name)
    : name_(name.empty() ? path : name), descriptor_(::open(path.c_str(), open_flags(mode), 0666)) {
  check(descriptor_ >= 0, mode == Mode::read ? "open" : "write");
}

File::~File() { ::close(descriptor_); }

void File::check(bool succeeded, const std::string& action) const {
  if (!succeeded) fail(name_, "cannot ", action, ": ", last_error());
}

Index File::size() const {
  struct stat status {};
  check(::fstat(descriptor_, &status) == 0, "read");
  return status.st_size;
}

void File::read(Index offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const Index count = ::pread(descriptor_, bytes.data(), bytes.size(), offset);
    check(count >= 0, "read");
    if (count == 0) fail(name_, "the file ends too soon, at byte ", size());
    offset += count;
    bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
}

std::string File::read_part(Index offset, Index count) const {
  std::string part(static_cast<std::size_t>(count), 0);
  read(offset, std::as_writable_bytes(std::span(part)));
  return part;
}

std::string File::read_all(Index most) const {
  require_within(name_, "bytes", size(), most);
  std::string content;
  content.reserve(static_cast<std::size_t>(size()));
  for (std::array<char, 1U << 16U> block{};;) {
    const Index count = ::read(descriptor_, block.data(), block.size());
    check(count >= 0, "read");
    if (count == 0) return content;
    require_within(name_, "bytes", std::ssize(content) + count, most);
    content.append(block.data(), static_cast<std::size_t>(count));
  }
}

void File::write(Index offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const Index count = ::pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    check(count > 0, "write");
    offset += count;
    bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
}

void File::resize(Index size) const { check(::ftruncate(descriptor_, size) == 0, "write"); }

void File::flush() const { check(::fsync(descriptor_) == 0, "write"); }

bool File::try_lock() const { return ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK; }

std::string replaceable(const std::string& path) {
  namespace fs = std::filesystem;
  // As many links in a row as the system itself follows.
  constexpr int most_links = 40;
  std::error_code ignored;
  fs::path target = path;
  for (int link = 0; link < most_links && fs::is_symlink(target, ignored); ++link)
    target = target.parent_path() / fs::read_symlink(target);
  const fs::file_status status = fs::symlink_status(target, ignored);
  if (!fs::exists(status)) return target;
  if (!fs::is_regular_file(status) || is_stream(path)) fail(path, "cannot write: it is not a regular file");
  // The superuser could replace it all the same, but was not asked to.
  if (::access(target.c_str(), W_OK) != 0 || (status.permissions() & fs::perms{0222}) == fs::perms::none)
    fail(path, "cannot write: it is read-only");
  return target;
}

void copy_permissions(const std::string& from, const std::string& to) {
  struct stat earlier {};
  if (::stat(from.c_str(), &earlier) == 0) ::chmod(to.c_str(), earlier.st_mode & 0777U);
}

NewFile::NewFile(const std::string& path)
    : is_stream_(is_stream(path)),
      path_(is_stream_ ? path : replaceable(path)),
      draft_((is_stream_ ? (std::filesystem::temp_directory_path() / "lasry").string() : path_) + "." +
             std::to_string(::getpid()) + ".tmp"),
      file_(draft_, File::Mode::create, path) {
  // A private file stays private when it is replaced, and while its successor is written.
  if (is_file(path_)) copy_permissions(path_, draft_);
}

NewFile::~NewFile() { ::unlink(draft_.c_str()); }

void NewFile::commit() const {
  file_.flush();
  if (!is_stream_) return rename_file(draft_, path_);
  std::cout.flush();
  const int shared = redirection_to(path_);
  std::FILE* stream = shared < 0 ? std::fopen(path_.c_str(), "w") : ::fdopen(::dup(shared), "w");
  const std::string content = file_.read_part(0, file_.size());
  const bool written =
      stream != nullptr && std::fwrite(content.data(), 1, content.size(), stream) == content.size();
  if (stream == nullptr || std::fclose(stream) != 0 || !written) fail(path_, "cannot write: ", last_error());
}

void write_file(const std::string& path, std::string_view content) {
  const NewFile output(path);
  output.file().write(0, std::as_bytes(std::span(content)));
  output.commit();
}

void rename_file(const std::string& from, const std::string& to) {
  if (::rename(from.c_str(), to.c_str()) != 0) fail(to, "cannot write: ", last_error());
}

void make_folder(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) fail(path, "cannot make the folder: ", error.message());
}

bool is_file(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored);
}

bool is_pipe_or_device(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::is_character_file(path, ignored) || std::filesystem::is_fifo(path, ignored);
}

std::string extension_of(const std::string& path) {
  return lower_case(std::filesystem::path(path).extension().string());
}

void check_outputs(const std::vector<std::string>& outputs, const std::vector<std::string>& inputs) {
  std::vector<std::string> taken = inputs;
  for (const std::string& output : outputs) {
    if (output.empty()) continue;
    for (const std::string& other : taken) {
      if (!other.empty() && !is_pipe_or_device(output) && same_file(output, other))
        fail(output, "this output would overwrite ", other, "; choose another name");
    }
    const NewFile trial(output);
    taken.push_back(output);
  }
}

}  // namespace io
