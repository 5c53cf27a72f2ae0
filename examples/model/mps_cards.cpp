#include "model/mps_cards.hpp"

#include <algorithm>
#include <utility>

namespace model {
namespace {

/// What a section of another dialect holds.
const std::map<std::string, std::string, std::less<>> unsupported_sections{
    {"SOS", "special ordered sets"},
    {"SETS", "special ordered sets"},
    {"QCMATRIX", "quadratic constraints"},
    {"CSECTION", "conic constraints"},
    {"INDICATORS", "indicator constraints"},
    {"GENCONS", "general constraints"},
    {"PWLOBJ", "piecewise-linear costs"},
    {"LAZYCONS", "lazy constraints"},
    {"USERCUTS", "user cuts"},
    {"OBJNAME", "objectives chosen by name"}};

/// In fixed format a name fills the eight columns from the 5th, the 15th or the 40th.
std::string with_whole_names(std::string card) {
  constexpr std::size_t width = 8;
  for (const std::size_t first : {4U, 14U, 39U}) {
    if (first >= card.size() || card[first - 1] != ' ' || card[first] == ' ') continue;
    if (first + width < card.size() && card[first + width] != ' ') continue;
    std::replace(&card[first], &card[card.find_last_not_of(' ', first + width)], ' ', MpsCards::inner_space);
  }
  return card;
}

}  // namespace

char* MpsCards::gets(char* buffer, int size) {
  if (std::exchange(gave_data_, false)) require_one_set();
  const std::optional<std::string> card = waiting_ ? std::exchange(waiting_, {}) : next_card();
  if (!card) return nullptr;
  buffer[card->copy(buffer, static_cast<std::size_t>(size) - 1)] = '\0';
  return buffer;
}

void MpsCards::note_fault(const std::string& cause) {
  if (!fault) fault = {number_, cause + ": " + io::in_quotes(io::trimmed(line_))};
}

std::optional<std::string> MpsCards::next_card() {
  while (!rest_.empty()) {
    ++number_;
    const std::string_view line = io::take_line(rest_);
    // PuLP states the sense in a comment.
    if (io::trimmed(line) == "*SENSE:Maximize") maximize = true;
    if (line.starts_with('*') || io::trimmed(line).empty()) continue;
    line_ = io::printable(line.substr(0, MAX_CARD_LENGTH));
    const std::vector<std::string_view> words = io::words_of(line_, " ");
    if (words.empty()) continue;
    const bool is_sense =
        section_ == "OBJSENSE" && (words[0].starts_with("MAX") || words[0].starts_with("MIN"));
    if (auto card = line_[0] == ' ' || is_sense ? data_card(words) : begin_section(words)) return card;
  }
  if (section_ != "ENDATA" && !fault) io::fail(path_, "the file ends before ENDATA, so it has been cut short");
  if (std::exchange(gave_rhs_, true)) return "ENDATA";
  return waiting_ = "ENDATA", "RHS";
}

std::optional<std::string> MpsCards::begin_section(const std::vector<std::string_view>& words) {
  const std::string name(words[0]);
  const std::string place = io::at_line(path_, number_);
  if (const auto known = unsupported_sections.find(name); known != unsupported_sections.end())
    io::fail(place, known->second + " (" + name + ") are not supported");
  const bool is_quadratic = io::is_one_of(name, {"QUADOBJ", "QMATRIX", "QSECTION"});
  // Older QPS files have their Hessian after a first ENDATA. Anything else there is not part of the model.
  if (saw_end_ && !is_quadratic && name != "ENDATA") {
    if (section_ != "ENDATA") note_fault("ENDATA should come before this line");
    return {};
  }
  if (!is_quadratic &&
      !io::is_one_of(name, {"NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}))
    io::fail(place, io::in_quotes(name) + " is not a section of an MPS file" +
                        (section_.empty() ? "; a model must be in .nl, MPS or QPS format" : ""));
  section_ = name;
  saw_end_ = saw_end_ || name == "ENDATA";
  if (name == "OBJSENSE" && words.size() > 1) read_sense(words[1]);
  if (io::is_one_of(name, {"NAME", "OBJSENSE", "ENDATA"})) return {};
  if (is_quadratic) {
    if (!quadratic_section.empty()) io::fail(place, "a second quadratic section is not supported");
    quadratic_section = name;
    if (name == "QSECTION" && words.size() > 1) quadratic_row = words[1];
  }
  const std::string card = is_quadratic ? "QUADOBJ" : name;
  if (name == "ROWS" || name == "COLUMNS" || std::exchange(gave_rhs_, true) || name == "RHS") return card;
  return waiting_ = card, "RHS";
}

std::optional<std::string> MpsCards::data_card(const std::vector<std::string_view>& words) {
  const auto is_long = [](std::string_view word) { return word.size() >= COIN_MAX_FIELD_LENGTH; };
  if (section_ == "OBJSENSE") return read_sense(words[0]), std::nullopt;
  if (section_ == "ENDATA") return {};
  if (line_.size() + 2 >= MAX_CARD_LENGTH || std::any_of(words.begin(), words.end(), is_long))
    note_fault("a name may have at most " + std::to_string(COIN_MAX_FIELD_LENGTH - 1) + " characters");
  if (words.back() == "'SOSORG'")
    io::fail(io::at_line(path_, number_), "special ordered sets are not supported");
  if (fault) return {};
  gave_data_ = true;
  const std::string_view last = words.back().substr(words.back().find_first_of("+-") == 0 ? 1 : 0);
  const bool is_infinite = section_ != "ROWS" && section_ != "COLUMNS" && words.size() > 2 &&
                           io::is_one_of(last, {"inf", "Inf", "INF", "infinity", "Infinity", "INFINITY"});
  const std::string card = is_infinite ? std::string(line_.c_str(), last.data()) + "1e30" : line_;
  return free_format_ ? card : with_whole_names(card);
}

void MpsCards::read_sense(std::string_view word) {
  const std::string sense = io::lower_case(word);
  maximize = io::is_one_of(sense, {"max", "maximize", "maximise"});
  if (!maximize && !io::is_one_of(sense, {"min", "minimize", "minimise"}))
    io::fail(io::at_line(path_, number_), "the sense " + io::in_quotes(word) + " is neither MAX nor MIN");
}

/// The reader has just parsed the last card, and keeps the name of its set where a column's would be.
void MpsCards::require_one_set() {
  if (!io::is_one_of(section_, {"RHS", "RANGES", "BOUNDS"})) return;
  const std::string set = reader_.reader()->columnName();
  if (sets_.try_emplace(section_, set).first->second != set)
    note_fault("a second set in " + section_ + " is not supported");
}

}  // namespace model
