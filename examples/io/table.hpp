#pragma once

#include <complex>
#include <functional>
#include <memory>
#include <optional>

#include "io/first_row.hpp"

namespace io {

/// What the flags say about a table. What they leave open is found from the text.
struct TableOptions {
  std::optional<char> separator{};
  std::optional<char> decimal{};
  /// Lines to pass over at the top.
  Index skip = 0;
  std::optional<bool> header{};
  /// The flags serve two files, so `header` and `decimal` yield to a file that plainly says otherwise.
  bool shared = false;

  /// Fails if a flag was given. It is for inputs of which none is a table.
  void require_unused(const std::string& path) const;
  /// For a program with two inputs. `path` names the first.
  void serve_two(const std::string& path, bool first_is_table, bool second_is_table);
};

/// Delimited text, as people save it.
class Table {
 public:
  /// Gets the table with its first row still in it, and what the types say of that row. It adds what the kind
  /// of file settles.
  using Judge = std::function<FirstRow(const Table&, FirstRow)>;

  /// `text` comes from `decode_text`.
  Table(std::string path, std::string text, const TableOptions& options = {}, const Judge& judge = {});

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] Index rows() const { return std::ssize(records_); }
  [[nodiscard]] Index columns() const { return std::ssize(names_); }
  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] char decimal() const { return decimal_; }
  [[nodiscard]] bool has_header() const { return has_header_; }
  /// From a header, or from a comment with a word for each column, as NumPy writes one.
  [[nodiscard]] bool has_names() const { return has_names_; }
  /// Whether column 0 only labels the rows: its name says so, or it holds words that all differ.
  [[nodiscard]] bool has_row_names() const { return has_row_names_; }
  [[nodiscard]] bool holds_numbers(Index column) const {
    return types_->holds_numbers(static_cast<std::size_t>(column));
  }
  /// "column 3" and the like, where the file gives none.
  [[nodiscard]] const std::string& name(Index column) const { return names_[static_cast<std::size_t>(column)]; }
  /// Empty where the file gives none.
  void set_names(std::vector<std::string> names);
  /// An exact match, or else one but for case and spacing. Fails if there are two. Without a header, columns
  /// also go by their numbers, from 1.
  [[nodiscard]] std::optional<Index> find(std::string_view wanted) const;
  /// The same, but it fails if there is none.
  [[nodiscard]] Index column_for(const std::string& purpose, std::string_view wanted) const;

  [[nodiscard]] std::string text(Index row, Index column) const;
  /// NaN for a missing value, and nothing for text.
  [[nodiscard]] std::optional<double> number(Index row, Index column) const;
  [[nodiscard]] std::optional<std::complex<double>> complex_number(Index row, Index column) const;
  /// The file, the line and the column, for a message.
  [[nodiscard]] std::string place(Index row, Index column) const;
  [[noreturn]] void refuse_number(Index row, Index column, const std::string& remedy = {}) const;

 private:
  [[nodiscard]] std::string_view field(Index row, Index column) const;
  [[nodiscard]] bool labels_differ(Index first_row) const;
  std::optional<Record> take_comments();
  void check_widths(const TableOptions& options);
  [[nodiscard]] bool begins_with_names(const TableOptions& options, const Judge& judge,
                                       bool below_comment) const;
  void take_names();
  void drop_totals();

  std::string path_;
  // On the heap, so that the records stay valid when the table moves.
  std::unique_ptr<const std::string> text_;
  std::vector<Record> records_;
  std::optional<ColumnTypes> types_;
  std::vector<std::string> names_;
  char separator_ = ',';
  char decimal_ = '.';
  bool has_header_ = false;
  bool has_names_ = false;
  bool has_row_names_ = false;
};

Table read_table(const std::string& path, const TableOptions& options = {}, const Table::Judge& judge = {});

}  // namespace io
