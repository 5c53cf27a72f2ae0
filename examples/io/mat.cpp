#include <matio.h>

#include <algorithm>
#include <bit>
#include <cstring>

#include "io/console.hpp"
#include "io/matrix.hpp"
#include "io/text.hpp"

namespace io {
namespace {

using Variable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

// matio reports damage only to a log function, and may still return an array.
thread_local bool mat_damaged = false;

void note_damage(int /*level*/, char* /*message*/) { mat_damaged = true; }

bool is_numeric(const matvar_t& variable) {
  return variable.class_type >= MAT_C_DOUBLE && variable.class_type <= MAT_C_UINT64;
}

Variable find_variable(const std::string& path, mat_t* file, const std::string& wanted) {
  // Matrices go before vectors, and those before scalars.
  std::array<std::vector<Variable>, 3> kinds;
  std::string names;
  while (Variable variable{Mat_VarReadNextInfo(file), Mat_VarFree}) {
    // MATLAB keeps its strings and function handles in an element without a name.
    if (variable->name == nullptr || *variable->name == 0 || variable->dims == nullptr) continue;
    if (variable->name == wanted) return variable;
    if (names.size() < 200) names += joined(names.empty() ? "" : ", ", in_quotes(variable->name));
    const auto axes =
        std::count_if(variable->dims, variable->dims + variable->rank, [](auto n) { return n > 1; });
    if (is_numeric(*variable) || variable->class_type == MAT_C_SPARSE)
      kinds[axes > 1 ? 2 : static_cast<std::size_t>(axes)].push_back(std::move(variable));
  }
  std::vector<Variable>& candidates = kinds[!kinds[2].empty() ? 2 : (!kinds[1].empty() ? 1 : 0)];
  if (wanted.empty() && candidates.size() == 1) return std::move(candidates[0]);
  if (names.empty()) fail(path, "the file holds no variable that can be read");
  fail(path, wanted.empty() ? "pick a variable, as in F.mat:NAME" : "there is no variable " + in_quotes(wanted),
       "; the file has ", names);
}

Layout mat_layout(const std::string& path, const matvar_t& variable, Index most_bytes) {
  if (!is_numeric(variable)) fail(path, "the variable is not an array of numbers");
  require_within(path, "axes", variable.rank, 3);
  Layout layout{.element = {.bytes = static_cast<Index>(Mat_SizeOfClass(variable.class_type))},
                .rank = variable.rank};
  if (variable.class_type >= MAT_C_INT8) {
    layout.element.kind = (variable.class_type - MAT_C_INT8) % 2 == 0 ? Element::Kind::signed_integer
                                                                      : Element::Kind::unsigned_integer;
    if (variable.isComplex != 0) fail(path, "complex integers are not read; save the variable as double");
  }
  for (std::size_t axis = 0; axis < static_cast<std::size_t>(variable.rank); ++axis) {
    layout.shape[axis] = static_cast<Index>(std::min<std::size_t>(variable.dims[axis], std::size_t{1} << 60U));
  }
  layout.pack(path, {2, 1, 0});
  require_within(path, "values", layout.entries(), limit::array_entries);
  if (layout.entries() > most_bytes)
    fail(path, "the header promises ", layout.shape_text(), " values, more than the file holds");
  if (variable.isComplex != 0) layout.element = {Element::Kind::complex, 2 * layout.element.bytes};
  return layout;
}

std::vector<std::byte> bytes_of(const matvar_t& variable, const Layout& layout) {
  std::vector<std::byte> bytes(static_cast<std::size_t>(layout.end()));
  if (variable.isComplex == 0) {
    std::memcpy(bytes.data(), variable.data, bytes.size());
    return bytes;
  }
  const auto& parts = *static_cast<const mat_complex_split_t*>(variable.data);
  const auto size = static_cast<std::size_t>(layout.element.bytes / 2);
  for (std::size_t i = 0; i < bytes.size() / size; ++i) {
    std::memcpy(&bytes[i * size],
                static_cast<const std::byte*>(i % 2 == 0 ? parts.Re : parts.Im) + i / 2 * size, size);
  }
  return bytes;
}

SparseFile entries_of(const std::string& path, const matvar_t& variable) {
  const auto& stored = *static_cast<const mat_sparse_t*>(variable.data);
  require_within(path, "rows or columns", static_cast<Index>(std::max(variable.dims[0], variable.dims[1])),
                 limit::nodes);
  SparseFile file{static_cast<Index>(variable.dims[0]), static_cast<Index>(variable.dims[1])};
  if (variable.isLogical == 0 && variable.data_type != MAT_T_DOUBLE)
    fail(path, "a sparse variable must be double or logical");
  const auto* parts = static_cast<const mat_complex_split_t*>(stored.data);
  const auto value = [&](std::size_t i) -> std::complex<double> {
    if (variable.isLogical != 0) {
      const std::size_t size = Mat_SizeOf(variable.data_type);
      return std::string_view(static_cast<const char*>(stored.data) + i * size, size).find_first_not_of('\0') <
                     size
                 ? 1
                 : 0;
    }
    if (variable.isComplex == 0) return static_cast<const double*>(stored.data)[i];
    return {static_cast<const double*>(parts->Re)[i], static_cast<const double*>(parts->Im)[i]};
  };
  if (stored.njc != variable.dims[1] + 1) fail(path, "the variable is damaged");
  for (int column = 0; column < file.columns; ++column) {
    for (std::size_t i = stored.jc[column]; i < stored.jc[column + 1]; ++i) {
      if (i >= stored.nir || i >= stored.ndata || stored.ir[i] >= variable.dims[0])
        fail(path, "the variable is damaged");
      file.entries.push_back({static_cast<int>(stored.ir[i]), column, value(i)});
    }
  }
  return file;
}

// A version 5 file is a chain of elements, each of which states its length.
void require_whole(const std::string& path, const File& file) {
  const bool big_endian = file.read_part(126, 2) == "MI";
  for (Index offset = 128; offset + 8 <= file.size();) {
    std::array<unsigned char, 4> length{};
    file.read(offset + 4, std::as_writable_bytes(std::span(length)));
    if (big_endian) std::reverse(length.begin(), length.end());
    offset += 8 + Index{std::bit_cast<std::uint32_t>(length)};
    if (offset > file.size())
      fail(path, "the file has ", file.size(), " bytes, but its header promises ", offset);
  }
}

}  // namespace

std::string without_variable(const std::string& path) {
  const std::string file = path.substr(0, path.rfind(':'));
  return extension_of(file) == ".mat" && !is_file(path) ? file : path;
}

bool is_mat(const std::string& path) { return extension_of(without_variable(path)) == ".mat"; }

std::variant<Array, SparseFile> open_mat(const std::string& path) {
  const std::string name = without_variable(path);
  const File raw(name);
  Mat_LogInitFunc("", note_damage);
  const std::unique_ptr<mat_t, decltype(&Mat_Close)> file(Mat_Open(name.c_str(), MAT_ACC_RDONLY), Mat_Close);
  if (!file) fail(name, "this is not a MATLAB file, or it is damaged");
  const mat_ft version = Mat_GetVersion(file.get());
  if (version == MAT_FT_MAT5) require_whole(name, raw);
  const Variable variable =
      find_variable(name, file.get(), path.substr(std::min(name.size() + 1, path.size())));
  const auto read_data = [&] {
    mat_damaged = false;
    if (Mat_VarReadDataAll(file.get(), variable.get()) != 0 || mat_damaged || variable->data == nullptr)
      fail(path, "the variable is damaged");
  };
  const std::string what = "MATLAB's variable " + in_quotes(variable->name) + ", ";
  if (variable->class_type == MAT_C_SPARSE && variable->rank == 2) {
    read_data();
    describe(path, what, "sparse, ", variable->dims[0], " x ", variable->dims[1]);
    return entries_of(path, *variable);
  }
  // Deflate shrinks by at most 1032 to 1.
  const bool compressed = version == MAT_FT_MAT73 || variable->compression != MAT_COMPRESSION_NONE;
  const Layout layout = mat_layout(path, *variable, raw.size() * (compressed ? 1032 : 1));
  if (layout.entries() == 0) fail(path, "the variable is empty");
  read_data();
  describe(path, what, layout.shape_text());
  if (static_cast<Index>(variable->nbytes) * (variable->isComplex != 0 ? 2 : 1) < layout.end())
    fail(path, "the variable is damaged");
  return Array(bytes_of(*variable, layout), layout);
}

}  // namespace io
