#pragma once

#include <coin/CoinFileIO.hpp>
#include <coin/CoinMpsIO.hpp>
#include <map>
#include <optional>

#include "io/text.hpp"

namespace model {

/// Hands CoinMpsIO the lines of a file, which it calls cards. On its own it ignores the objective's sense,
/// skips all but the first set of right-hand sides or bounds, and overruns its buffers on long names. So this
/// notes or refuses what it would lose, and supplies the sections that it insists on.
class MpsCards final : public CoinFileInput {
 public:
  MpsCards(const std::string& path, std::string_view text, bool free_format, const CoinMpsIO& reader)
      : CoinFileInput(path), path_(path), rest_(text), reader_(reader), free_format_(free_format) {}

  int read(void* /*buffer*/, int /*size*/) override { return -1; }
  char* gets(char* buffer, int size) override;

  /// Only the first fault is kept. After it the reader gets no more data, and so comes to an orderly end.
  void note_fault(const std::string& cause);

  /// Takes the place of a space within a name, which the reader would drop. No line that it gets has this
  /// otherwise.
  static constexpr char inner_space = 0x7F;

  struct Fault {
    io::Index line;
    std::string cause;
  };

  std::optional<Fault> fault;
  bool maximize = false;
  /// QUADOBJ, QMATRIX or QSECTION, and the row that a QSECTION names.
  std::string quadratic_section;
  std::string quadratic_row;

 private:
  std::optional<std::string> next_card();
  std::optional<std::string> begin_section(const std::vector<std::string_view>& words);
  std::optional<std::string> data_card(const std::vector<std::string_view>& words);
  void read_sense(std::string_view word);
  void require_one_set();

  std::string path_;
  std::string_view rest_;
  const CoinMpsIO& reader_;
  bool free_format_;
  io::Index number_ = 0;
  std::string line_;
  /// As in the file; empty before the first.
  std::string section_;
  /// A card that waits behind one that was supplied.
  std::optional<std::string> waiting_ = free_format_ ? "NAME model FREE" : "NAME model";
  bool gave_data_ = false;
  bool gave_rhs_ = false;
  bool saw_end_ = false;
  std::map<std::string, std::string> sets_;
};

}  // namespace model
