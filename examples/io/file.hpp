#pragma once

#include <span>
#include <vector>

#include "io/error.hpp"

namespace io {

/// An open file. Threads may read and write different parts of it at once.
class File {
 public:
  enum class Mode { read, update, create };

  /// Messages call the file `name`, if one is given.
  explicit File(const std::string& path, Mode mode = Mode::read, const std::string& name = {});
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  [[nodiscard]] Index size() const;
  void read(Index offset, std::span<std::byte> bytes) const;
  [[nodiscard]] std::string read_part(Index offset, Index count) const;
  /// All that is left, of a pipe too.
  [[nodiscard]] std::string read_all(Index most) const;
  void write(Index offset, std::span<const std::byte> bytes) const;
  void resize(Index size) const;
  void flush() const;
  /// False if another process holds the lock.
  [[nodiscard]] bool try_lock() const;
  [[nodiscard]] int descriptor() const { return descriptor_; }

 private:
  void check(bool succeeded, const std::string& action) const;

  std::string name_;
  int descriptor_;
};

/// A file that takes its name only once it is whole. A device, a pipe or a redirected output gets it then.
class NewFile {
 public:
  explicit NewFile(const std::string& path);
  NewFile(const NewFile&) = delete;
  NewFile& operator=(const NewFile&) = delete;
  ~NewFile();

  [[nodiscard]] const File& file() const { return file_; }
  void commit() const;

 private:
  bool is_stream_;
  std::string path_;
  std::string draft_;
  File file_;
};

void write_file(const std::string& path, std::string_view content);
/// The file that a write to `path` replaces, behind any symbolic links. Fails if that must not be replaced.
std::string replaceable(const std::string& path);
void copy_permissions(const std::string& from, const std::string& to);
void rename_file(const std::string& from, const std::string& to);
void make_folder(const std::string& path);
bool is_file(const std::string& path);
bool is_pipe_or_device(const std::string& path);
/// In lower case, with its dot.
std::string extension_of(const std::string& path);

/// Refuses, before any work, outputs that cannot be written or that are also inputs or one another.
/// Empty names are skipped.
void check_outputs(const std::vector<std::string>& outputs, const std::vector<std::string>& inputs);

}  // namespace io
