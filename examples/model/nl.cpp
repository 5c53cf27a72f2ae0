// AMPL's .nl files, through the AMPL Solver Library.
#include <algorithm>
#include <mutex>

#include "io/console.hpp"
#include "io/file.hpp"
#include "io/text.hpp"
#include "model/read.hpp"

// The library's macros take many common words, so it comes last. Most of them read a variable named `asl`.
#define NO_STDIO1
#include <ampl-netlib-solvers/asl.h>
#include <ampl-netlib-solvers/nlp.h>
#undef real

namespace model {
namespace {

/// An open .nl file whose header has been read and checked.
class NlFile {
 public:
  explicit NlFile(const std::string& path)
      : owner_(ASL_alloc(ASL_read_fg)), asl(reinterpret_cast<ASL_fg*>(owner_.get())) {
    stream = jac0dim(stub_of(path).c_str(), 0);
    // Each of these takes at least a byte of the file, and the library allocates for them on trust.
    const Index bytes = io::File(path).size();
    for (const Index count : std::initializer_list<Index>{n_var, n_con, n_obj, n_lcon, nfunc, n_cc, nzc, nzo,
                                                          comb, comc, como, comc1, como1}) {
      if (count < 0 || count > bytes) io::fail(path, "the header promises more than the file holds");
    }
    if (n_lcon > 0) io::fail(path, "logical constraints are not supported");
    if (nfunc > 0) io::fail(path, "imported functions are not supported");
    if (binary_nl == 0) drop_empty_last_lines(path);
  }

 private:
  /// The library would take them for damage. A last line without its end is still refused, as it may be cut
  /// short.
  void drop_empty_last_lines(const std::string& path) {
    const Index header = std::ftell(stream);
    const io::File file(path);
    body_ = file.read_part(header, file.size() - header);
    const std::size_t end = body_.find('\n', body_.find_last_not_of(" \t\r\n"));
    if (end == std::string::npos || end + 1 == body_.size()) return std::string().swap(body_);
    std::fclose(stream);
    stream = fmemopen(body_.data(), end + 1, "r");
  }

  struct Free {
    void operator()(ASL* library) const { ASL_free(&library); }
  };

  std::unique_ptr<ASL, Free> owner_;
  std::string body_;

 public:
  ASL_fg* asl;
  FILE* stream = nullptr;
};

/// The Hessian, if the objective is a polynomial of degree two at most. Finding it changes the expression, so
/// this reads the file for itself.
std::optional<Sparse> constant_hessian(const std::string& path, int objective) {
  const NlFile file(path);
  ASL_fg* asl = file.asl;
  qp_read(file.stream, 0);
  if (degree_ASL(reinterpret_cast<ASL*>(asl), objective, nullptr) > 2) return {};
  QPinfo* columns = nullptr;
  void* workspace = nullptr;
  // The first call only counts the entries. The square of a long sum has too many.
  const bool found = mqpcheckv(objective, nullptr, &workspace) <= io::limit::cells &&
                     mqpcheckv(objective, &columns, &workspace) >= 0;
  mqpcheckv_free(&workspace);
  if (!found) return {};
  std::vector<Eigen::Triplet<double>> entries;
  for (int j = 0; columns != nullptr && j < columns->nc; ++j) {
    for (std::size_t k = columns->colbeg[j]; k < columns->colbeg[j + 1]; ++k)
      entries.emplace_back(columns->rowno[k], columns->colno[j], columns->delsq[k]);
  }
  std::free(columns);
  Sparse hessian(n_var, n_var);
  hessian.setFromTriplets(entries.begin(), entries.end());
  return hessian;
}

class AmplExpressions final : public Expressions {
 public:
  /// Without an objective, `objective` is −1.
  AmplExpressions(NlFile file, int objective, const Sparse& pattern)
      : file_(std::move(file)), asl(file_.asl), objective_(objective), pattern_(pattern) {
    n_conjac[1] = static_cast<int>(pattern_.rows());
    for (int i = 0; i < pattern_.rows(); ++i) {
      for (cgrad* entry = Cgrad[i]; entry != nullptr; entry = entry->next)
        entry->goff = static_cast<int>(&pattern_.coeffRef(i, entry->varno) - pattern_.valuePtr());
    }
  }

  double objective(const VectorXd& x, VectorXd& gradient) override {
    gradient.setZero(x.size());
    if (objective_ < 0) return 0;
    const std::lock_guard lock(mutex_);
    double value = 0;
    if (!evaluate(x, [&](double* at, fint* error) { value = objval(objective_, at, error); })) value = NAN;
    if (std::isnan(value) ||
        !evaluate(x, [&](double* at, fint* error) { objgrd(objective_, at, gradient.data(), error); }))
      gradient.setConstant(NAN);
    return value;
  }

  void values(const VectorXd& x, VectorXd& out) override {
    const std::lock_guard lock(mutex_);
    if (!evaluate(x, [&](double* at, fint* error) { conval(at, out.data(), error); })) out.setConstant(NAN);
  }

  void jacobian(const VectorXd& x, Sparse& out) override {
    if (out.nonZeros() != pattern_.nonZeros() || out.size() != pattern_.size()) out = pattern_;
    const std::lock_guard lock(mutex_);
    if (!evaluate(x, [&](double* at, fint* error) { jacval(at, out.valuePtr(), error); })) out.coeffs() = NAN;
  }

 private:
  template <class Call>
  bool evaluate(const VectorXd& x, const Call& call) {
    fint error = 0;
    call(const_cast<double*>(x.data()), &error);
    // The library would take what a failed call has left for the results at this x.
    if (error != 0) x0kind = ASL_first_x;
    return error == 0;
  }

  NlFile file_;
  ASL_fg* asl;
  int objective_;
  Sparse pattern_;
  // The library keeps its intermediate results in the expressions.
  std::mutex mutex_;
};

/// Turns what the library has read into a Program.
class NlReader {
 public:
  explicit NlReader(const std::string& path) : path_(path), file_(path), asl(file_.asl) {
    // The library does not notice a missing segment, so the bounds begin as NaN.
    bounds_.setConstant(2, n_var + 1, NAN);
    row_bounds_.setConstant(2, n_con + 1, NAN);
    LUv = bounds_.data();
    LUrhs = row_bounds_.data();
    want_xpi0 = 1;
    cvar = static_cast<int*>(M1zapalloc(static_cast<std::size_t>(n_con + 1) * sizeof(int)));
    fg_read(file_.stream, ASL_keep_all_suffixes | ASL_no_linear_cc_rhs_adjust);
    require_whole();
    refuse_ordered_sets();
  }

  Program program(std::optional<Index> chosen) && {
    if (!chosen && n_obj > 1)
      io::fail(path_, "the model has " + std::to_string(n_obj) + " objectives; choose one with --objno");
    if (chosen > n_obj) io::fail(path_, "the model has no objective " + std::to_string(*chosen));
    const int objective = static_cast<int>(chosen.value_or(n_obj)) - 1;
    Program program{
        .names = names(),
        .kinds = kinds(),
        .low = bounds_.row(0).head(n_var).unaryExpr(&bound_or_infinity),
        .high = bounds_.row(1).head(n_var).unaryExpr(&bound_or_infinity),
        .start = X0 != nullptr ? VectorXd(VectorXd::Map(X0, n_var)) : VectorXd::Zero(n_var),
        .maximize = objective >= 0 && objtype[objective] != 0,
        .ampl = {{ampl_options + 1, ampl_options + 1 + ampl_options[0]}, ampl_vbtol, std::max(objective, 0)}};
    const Sparse pattern = read_rows(program);
    const std::optional<Sparse> hessian = objective < 0 || is_number(obj_de[objective])
                                              ? Sparse(n_var, n_var)
                                              : constant_hessian(path_, objective);
    program.expressions = std::make_shared<AmplExpressions>(std::move(file_), objective, pattern);
    program.quadratic = hessian.has_value();
    if (hessian)
      program.Q = *hessian, program.constant = program.expressions->objective(VectorXd::Zero(n_var), program.c);
    return program;
  }

 private:
  static bool is_number(const cde& expression) { return expression.e->op == f_OPNUM; }

  template <class Entry>
  Index count_entries(Entry* const* lists, int size) const {
    Index count = 0;
    for (int i = 0; i < size; ++i) {
      for (const Entry* entry = lists[i]; entry != nullptr; entry = entry->next, ++count) {
        if (entry->varno < 0 || entry->varno >= n_var)
          io::fail(path_, "an entry names a variable that the model lacks");
      }
    }
    return count;
  }

  void require_whole() const {
    const auto all_read = [](const auto* first, int count) {
      return std::all_of(first, first + count, [](const auto& part) { return part.e != nullptr; });
    };
    if (!all_read(con_de, n_con) || !all_read(obj_de, n_obj) || !all_read(cexps, ncom0) ||
        !all_read(cexps1, ncom1) || bounds_.leftCols(n_var).hasNaN() || row_bounds_.leftCols(n_con).hasNaN() ||
        count_entries(Cgrad, n_con) != nzc || count_entries(Ograd, n_obj) != nzo)
      io::fail(path_, "the file is damaged or cut short; it lacks a part that its header promises");
  }

  /// AMPL and Pyomo pass these as a suffix.
  void refuse_ordered_sets() const {
    for (const SufDesc* suffix = asl->i.suffixes[ASL_Sufkind_var]; suffix != nullptr; suffix = suffix->next) {
      if (std::string_view(suffix->sufname) == "sosno")
        io::fail(path_, "special ordered sets are not supported");
    }
  }

  /// From the .col file that AMPL and Pyomo write on request, or else AMPL's generic ones.
  [[nodiscard]] std::vector<std::string> names() const {
    const std::string path = stub_of(path_) + ".col";
    const std::string text = io::is_file(path) ? io::read_text(path) : "";
    const std::vector<std::string_view> lines = io::words_of(text, "\n");
    if (std::ssize(lines) == n_var) return {lines.begin(), lines.end()};
    if (!lines.empty()) io::describe(path, "not used, since it does not have one name for each variable");
    std::vector<std::string> generic;
    for (int j = 1; j <= n_var; ++j) generic.push_back("_svar[" + std::to_string(j) + "]");
    return generic;
  }

  /// The integers come last in each group: nonlinear in both the objective and the rows, in the rows, in the
  /// objective, and linear.
  [[nodiscard]] std::vector<Kind> kinds() const {
    std::vector<Kind> all(static_cast<std::size_t>(n_var), Kind::continuous);
    Index first = 0;
    for (const auto& [end, integers] : std::initializer_list<std::pair<Index, Index>>{
             {nlvb, nlvbi}, {nlvc, nlvci}, {std::max(nlvc, nlvo), nlvoi}, {n_var, Index{nbv} + niv}}) {
      if (integers < 0 || end - integers < first || end > n_var)
        io::fail(path_, "the header's counts of variables do not add up");
      std::fill_n(all.begin() + end - integers, integers, Kind::integer);
      first = end;
    }
    return all;
  }

  /// Returns the pattern of the nonlinear rows' Jacobian.
  Sparse read_rows(Program& program) const {
    int curved = n_con;
    while (curved > 0 && is_number(con_de[curved - 1])) --curved;
    program.lower = row_bounds_.row(0).head(n_con).unaryExpr(&bound_or_infinity);
    program.upper = row_bounds_.row(1).head(n_con).unaryExpr(&bound_or_infinity);
    program.offsets.resize(n_con - curved);
    std::vector<Eigen::Triplet<double>> entries;
    for (int i = 0; i < n_con; ++i) {
      for (const cgrad* entry = Cgrad[i]; entry != nullptr; entry = entry->next)
        entries.emplace_back(i, entry->varno, entry->coef);
      if (i >= curved) program.offsets(i - curved) = reinterpret_cast<const expr_n*>(con_de[i].e)->v;
      if (cvar[i] > 0) program.complements.push_back({i, cvar[i] - 1});
    }
    Sparse all(n_con, n_var);
    all.setFromTriplets(entries.begin(), entries.end());
    if (all.nonZeros() != nzc) io::fail(path_, "a row names a variable twice");
    program.A = all.bottomRows(n_con - curved).pruned(0, 0);
    return all.topRows(curved);
  }

  std::string path_;
  NlFile file_;
  ASL_fg* asl;
  Eigen::Matrix2Xd bounds_;
  Eigen::Matrix2Xd row_bounds_;
};

}  // namespace

Program read_nl(const std::string& path, std::optional<Index> objective) {
  return NlReader(path).program(objective);
}

}  // namespace model
