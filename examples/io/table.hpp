#pragma once

#include <complex>
#include <memory>
#include <optional>

#include "io/records.hpp"

namespace io {

/// What the flags say about a table. What they leave open is found from the text.
struct TableOptions {
  std::optional<char> separator{};
  std::optional<char> decimal{};
  /// Lines to pass over at the top.
  Index skip = 0;
  /// The first row holds names even if they look like numbers.
  bool named = false;
  /// The user's word on the first row. It overrides all else.
  std::optional<bool> header{};
  /// The columns are bands, so a header may consist of wavelengths.
  bool wavelengths = false;
};

/// Delimited text, as people save it.
class Table {
 public:
  /// `text` comes from `decode_text`.
  Table(std::string path, std::string text, const TableOptions& options = {});

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] Index rows() const { return std::ssize(records_); }
  [[nodiscard]] Index columns() const { return std::ssize(names_); }
  [[nodiscard]] bool has_header() const { return has_header_; }
  /// Whether column 0 only labels the rows.
  [[nodiscard]] bool has_row_names() const { return has_row_names_; }
  /// "column 3" and the like, where the file gives none.
  [[nodiscard]] const std::string& name(Index column) const { return names_[static_cast<std::size_t>(column)]; }
  /// An exact match, or else one in another letter case. Fails if there are two. Without a header,
  /// columns go by their numbers, from 1.
  [[nodiscard]] std::optional<Index> find(std::string_view wanted) const;

  [[nodiscard]] std::string text(Index row, Index column) const;
  /// NaN for a missing value, and nothing for text.
  [[nodiscard]] std::optional<double> number(Index row, Index column) const;
  [[nodiscard]] std::optional<std::complex<double>> complex_number(Index row, Index column) const;
  /// The file, the line and the column, for a message.
  [[nodiscard]] std::string place(Index row, Index column) const;
  /// Tells the user what the text was taken for, and warns of each guess.
  void announce() const;

 private:
  [[nodiscard]] std::string_view field(Index row, Index column) const;
  [[nodiscard]] bool labels_rows(bool unnamed) const;
  void take_header(std::size_t width, const TableOptions& options);
  void check_widths(std::size_t width) const;
  void name_columns(const Record& header, std::size_t width);

  std::string path_;
  // On the heap, so that the records stay valid when the table moves.
  std::unique_ptr<const std::string> text_;
  std::vector<Record> records_;
  std::vector<std::string> names_;
  std::string summary_;
  std::vector<std::string> notes_;
  char decimal_ = '.';
  bool has_header_ = false;
  bool has_row_names_ = false;
};

Table read_table(const std::string& path, const TableOptions& options = {});

}  // namespace io
