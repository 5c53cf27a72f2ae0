// MPS and QPS files, through CoinUtils.
#include <algorithm>
#include <charconv>
#include <coin/CoinError.hpp>
#include <coin/CoinPackedMatrix.hpp>

#include "model/mps_cards.hpp"
#include "model/read.hpp"

namespace model {
namespace {

/// CoinFileInput recognises gzip and bzip2.
std::string unpacked_text(const std::string& path) {
  std::string bytes;
  std::vector<char> part(1 << 16);
  const std::unique_ptr<CoinFileInput> input(CoinFileInput::create(path));
  for (int count = 0; (count = input->read(part.data(), static_cast<int>(part.size()))) != 0;) {
    if (count < 0) io::fail(path, "the compressed data is damaged");
    io::require_within(path, "unpacked bytes", std::ssize(bytes) + count, io::limit::text_bytes);
    bytes.append(part.data(), static_cast<std::size_t>(count));
  }
  return io::decode_text(path, std::move(bytes));
}

/// CoinUtils multiplies digits by a power of ten, so that 0.3 can come out as 0.30000000000000004. A number
/// that near to one of 15 digits was written as that one.
double as_written(double read) {
  std::array<char, 32> digits{};
  double written = read;
  std::from_chars(digits.begin(),
                  std::to_chars(digits.begin(), digits.end(), read, std::chars_format::scientific, 14).ptr,
                  written);
  return std::abs(written - read) <= 3 * std::numeric_limits<double>::epsilon() * std::abs(read) ? written
                                                                                                 : read;
}

class MpsReader final : CoinMpsIO, CoinMessageHandler {
 public:
  MpsReader(const std::string& path, std::string_view text, bool free_format)
      : path_(path), cards_(new MpsCards(path, text, free_format, *this)) {
    // At this level only errors are printed.
    setLogLevel(0);
    passInMessageHandler(this);
    setSmallElementValue(0);
    // It owns the cards.
    cardReader_ = new CoinMpsCardReader(cards_, this);
    if (readMps() != 0) MpsReader::print();
    if (!fault() && cardReader_->whichSection() == COIN_QUAD_SECTION) read_hessian();
    if (cardReader_->whichSection() != COIN_ENDATA_SECTION) MpsReader::print();
  }

  [[nodiscard]] const std::optional<MpsCards::Fault>& fault() const { return cards_->fault; }

  [[nodiscard]] Program program() const {
    const int n = getNumCols();
    const int m = getNumRows();
    const auto bounds = [](const double* from, int size) -> VectorXd {
      return VectorXd::Map(from, size).unaryExpr(&as_written).unaryExpr(&bound_or_infinity);
    };
    Program program{.low = bounds(getColLower(), n),
                    .high = bounds(getColUpper(), n),
                    .start = VectorXd::Zero(n),
                    .maximize = cards_->maximize,
                    .Q = hessian(),
                    .c = VectorXd::Map(getObjCoefficients(), n).unaryExpr(&as_written),
                    .constant = -as_written(objectiveOffset()),
                    .lower = bounds(getRowLower(), m),
                    .upper = bounds(getRowUpper(), m),
                    .A = Sparse(m, n),
                    .offsets = VectorXd::Zero(m)};
    std::vector<Eigen::Triplet<double>> entries;
    for (int j = 0; j < n; ++j) {
      const CoinShallowPackedVector column = getMatrixByCol()->getVector(j);
      for (int k = 0; k < column.getNumElements(); ++k)
        entries.emplace_back(column.getIndices()[k], j, as_written(column.getElements()[k]));
      program.names.push_back(name_of(j));
      program.kinds.push_back(kind_of(j));
    }
    program.A.setFromTriplets(entries.begin(), entries.end());
    return program;
  }

 private:
  /// The numbers are those of CoinMessage.
  int print() override {
    const int number = currentMessage().externalNumber();
    const bool is_quadratic = cardReader_->whichSection() == COIN_QUAD_SECTION;
    cards_->note_fault(number == 3003 || number == 3004                     ? "an entry is given twice"
                       : number == 3006 || (number == 3005 && is_quadratic) ? "the column was not declared"
                       : number == 3005                                     ? "the row was not declared"
                                        : "the line is malformed, out of place or at odds with an earlier one");
    return 0;
  }

  [[nodiscard]] std::string name_of(int column) const {
    std::string name = columnName(column);
    std::replace(name.begin(), name.end(), MpsCards::inner_space, ' ');
    return name;
  }

  [[nodiscard]] Kind kind_of(int column) const {
    constexpr int semi_integer = 4;
    const int type = isIntegerOrSemiContinuous(column);
    if (type == semi_integer)
      io::fail(path_,
               "semi-integer variables, such as " + io::in_quotes(name_of(column)) + ", are not supported");
    return type == 0 ? Kind::continuous : (type == 1 ? Kind::integer : Kind::semi_continuous);
  }

  void read_hessian() {
    CoinBigIndex* starts = nullptr;
    int* rows = nullptr;
    double* values = nullptr;
    if (readQuadraticMps(nullptr, starts, rows, values, 0) != 0) MpsReader::print();
    for (int j = 0; starts != nullptr && j < getNumCols(); ++j) {
      for (CoinBigIndex k = starts[j]; k < starts[j + 1]; ++k)
        of_hessian_.emplace_back(rows[k], j, as_written(values[k]));
    }
    delete[] starts, delete[] rows, delete[] values;
  }

  /// Writers disagree on whether a section lists a triangle or the whole matrix, so the entries decide.
  [[nodiscard]] Sparse hessian() const {
    if (!cards_->quadratic_row.empty() && cards_->quadratic_row != getObjectiveName())
      io::fail(path_, "quadratic constraints (QSECTION) are not supported");
    Sparse listed(getNumCols(), getNumCols());
    listed.setFromTriplets(of_hessian_.begin(), of_hessian_.end());
    Sparse mirrored = listed.transpose();
    if (Sparse(listed - mirrored).coeffs().isZero(0)) return listed;
    mirrored.prune([](Index i, Index j, double /*value*/) { return i != j; });
    if (cards_->quadratic_section == "QMATRIX" || Sparse(listed.cwiseProduct(mirrored)).nonZeros() > 0)
      io::fail(path_, "the matrix in " + cards_->quadratic_section +
                          " is not symmetric; give all of it, or one triangle under QUADOBJ");
    return listed + mirrored;
  }

  std::string path_;
  MpsCards* cards_;
  std::vector<Eigen::Triplet<double>> of_hessian_;
};

}  // namespace

Program read_mps(const std::string& path) {
  const std::string text = unpacked_text(path);
  // Only a file in fixed columns may have spaces in its names, or leave out the name of a set.
  MpsCards::Fault latest{-1, ""};
  for (const bool free_format : {true, false}) {
    const MpsReader reader(path, text, free_format);
    if (!reader.fault()) return reader.program();
    if (reader.fault()->line > latest.line) latest = *reader.fault();
  }
  io::fail(io::at_line(path, latest.line), latest.cause);
}

}  // namespace model
