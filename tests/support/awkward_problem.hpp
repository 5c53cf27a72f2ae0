#pragma once

#include <sstream>

#include "support/awkward_terms.hpp"

// Seeded awkward problems. Each is drawn in small whole numbers, which the oracle reads, and is then handed to
// the solver in other units, about another origin and in another order.
namespace awkward {

enum class Shape { linear, singular, nearly_flat, definite, indefinite };

/// A problem as it is drawn. A g that is not indefinite is ½‖Bx − y‖² + bᵀx.
struct Problem {
  explicit Problem(std::uint64_t seed) {
    lasry::Random random(seed);
    const auto whole = [&](Index rows, Index cols, Index most) -> MatrixXd {
      return MatrixXd::NullaryExpr(rows, cols,
                                   [&] { return static_cast<double>(random.below(2 * most + 1) - most); });
    };
    // The oracle's time grows exponentially.
    constexpr Index most_variables = 5;
    Index n = 0;
    for (Index count = 1 + random.below(3); count > 0; --count) {
      Part part = draw_part(random);
      if (n + part.size() <= most_variables) n += part.size(), parts.push_back(std::move(part));
    }

    shape = static_cast<Shape>(random.below(5));
    B = whole(shape == Shape::definite || shape == Shape::indefinite
                  ? n
                  : (shape == Shape::linear ? 0 : random.below(n)),
              n, 2);
    y = whole(B.rows(), 1, 4);
    if (shape == Shape::definite || shape == Shape::nearly_flat) {
      B.conservativeResize(B.rows() + n, n);
      B.bottomRows(n) = std::ldexp(1, shape == Shape::definite ? 0 : -8 - static_cast<int>(random.below(13))) *
                        MatrixXd::Identity(n, n);
      y.conservativeResizeLike(VectorXd::Zero(B.rows()));
    }
    const bool squares =
        shape != Shape::linear && shape != Shape::indefinite && B.rows() > 0 && random.sign() > 0;
    b = whole(n, 1, squares ? 0 : 5);
    Q = shape == Shape::indefinite ? MatrixXd(B + B.transpose()) : MatrixXd(B.transpose() * B);
    if (shape == Shape::indefinite) B.resize(0, n), y.resize(0);

    A = whole(random.below(3), n, 3);
    lower = whole(A.rows(), 1, 3);
    upper = lower;
    for (Index row = 0; row < A.rows(); ++row) {
      const Index kind = random.below(4);
      if (kind == 0) lower(row) = -inf;
      if (kind == 1) upper(row) = inf;
      if (kind == 2) upper(row) += 2;
    }
    // A big M lets a bit switch the first row off.
    for (Index first = 0; const Part& part : parts) {
      if (part.name == "Binary" && A.rows() > 0 && random.sign() > 0) {
        const double big = std::pow(10.0, static_cast<double>(2 + random.below(8)));
        const bool when_off = random.sign() > 0;
        A(0, first) = when_off ? -big : big;
        lower(0) = -inf;
        upper(0) = whole(1, 1, 3)(0) + (when_off ? 0 : big);
        farthest = big;
        break;
      }
      first += part.size();
    }
  }

  [[nodiscard]] oracle::Program program() const {
    const auto wide = [](const MatrixXd& matrix) -> oracle::Matrix { return matrix.cast<oracle::Real>(); };
    oracle::Program program{
        wide(Q), wide(b - B.transpose() * y), y.squaredNorm() / 2, wide(A), wide(lower), wide(upper), {{}}};
    for (Index first = 0; const Part& part : parts) {
      program.boxes = oracle::product(program.boxes, part.boxes);
      if (part.simplex) {
        program.A.conservativeResizeLike(oracle::Matrix::Zero(program.A.rows() + 1, b.size()));
        program.A.bottomRows(1).middleCols(first, part.size()).setOnes();
        for (oracle::Vector* side : {&program.lower, &program.upper})
          side->conservativeResizeLike(oracle::Vector::Ones(program.A.rows()));
      }
      first += part.size();
    }
    return program;
  }

  /// Whether the oracle sees all of h's domain.
  [[nodiscard]] bool is_whole() const {
    return std::all_of(parts.begin(), parts.end(), [](const Part& part) { return part.whole; });
  }

  [[nodiscard]] bool is_declared() const {
    return std::none_of(parts.begin(), parts.end(),
                        [](const Part& part) { return part.name.starts_with("undeclared"); });
  }

  [[nodiscard]] bool is_least_squares() const { return B.rows() > 0 && b.isZero(0); }

  std::vector<Part> parts;
  Shape shape;
  MatrixXd B;
  VectorXd y;
  VectorXd b;
  MatrixXd Q;
  MatrixXd A;
  VectorXd lower;
  VectorXd upper;
  /// The size of the largest coefficient.
  double farthest = 1;
};

/// The problem in the variables x, where the drawn ones are order·(scales∘x − offsets), and with its objective
/// times `weight`. Seed 0 changes nothing.
class Posed {
 public:
  Posed(const Problem& drawn, std::uint64_t seed) : drawn_(drawn), term_(lasry::Free{}) {
    lasry::Random random(seed, 1);
    const auto maybe = [&] { return seed != 0 && random.sign() > 0; };
    const auto seldom = [&] { return maybe() && random.sign() > 0; };
    const bool scaled = maybe();
    // Data about a far origin must be exact, or the oracle would be solving another problem.
    const bool shifted = seldom() && (drawn.shape != Shape::nearly_flat || drawn.is_least_squares());
    const bool binary = shifted || drawn.shape == Shape::nearly_flat || maybe();
    const auto unit = [&] {
      if (!scaled) return 1.0;
      return binary ? std::ldexp(1, static_cast<int>(random.below(41)) - 20)
                    : std::pow(10.0, random.uniform(-6, 6));
    };
    const Index n = drawn.b.size();
    weight = unit();
    if (binary) weight = std::pow(4.0, std::round(std::log2(weight) / 2));
    scales_.resize(n);
    offsets_.setZero(n);
    order_.setZero(n, n);

    const auto count = std::ssize(drawn.parts);
    const std::vector<Index> order =
        seed != 0 ? random.choose(count, count) : lasry::detail::all_indices(count);
    Index first = 0;
    for (const Index place : order) {
      const Part& part = drawn.parts.begin()[place];
      Index origin = 0;
      for (Index before = 0; before < place; ++before) origin += drawn.parts.begin()[before].size();
      order_.block(origin, first, part.size(), part.size()).setIdentity();
      auto scales = scales_.segment(first, part.size());
      auto offsets = offsets_.segment(first, part.size());
      const bool native = part.term.hints().scale_invariant;
      scales.setConstant(unit());
      if (native) scales(0) = unit();
      if (shifted && maybe())
        offsets.setConstant(std::ldexp(3, static_cast<int>(random.below(drawn.is_least_squares() ? 26 : 19))));
      // A big M times a far origin is no longer exact.
      if (drawn.farthest * offsets(0) > 1e12) offsets.setZero();
      if (offsets(0) != 0) scales.setConstant(scales(0));
      const bool plain = offsets(0) == 0 && (!scaled || native);
      add_part(plain ? part.term
                     : with_type(part.term,
                                 [&](const auto& h) { return Term(lasry::affine(h, scales(0), -offsets(0))); }),
               first, part.size());
      first += part.size();
    }
    if (weight != 1) term_ = with_type(term_, [&](const auto& h) { return Term(lasry::weighted(h, weight)); });

    const Index m = drawn.A.rows();
    const VectorXd origin = order_ * offsets_;
    A_.resize(m, n), lower_.resize(m), upper_.resize(m);
    for (Index row = 0; const Index from : seed != 0 ? random.choose(m, m) : lasry::detail::all_indices(m)) {
      const double factor = unit();
      A_.row(row) = factor * drawn.A.row(from) * order_ * scales_.asDiagonal();
      lower_(row) = factor * (drawn.lower(from) + drawn.A.row(from).dot(origin));
      upper_(row++) = factor * (drawn.upper(from) + drawn.A.row(from).dot(origin));
    }
    opaque_ = seldom() && (!shifted || drawn.is_least_squares());
    x0_ = seldom() ? VectorXd((offsets_ + 3 * random.normal_vector(n)).cwiseQuotient(scales_))
                   : VectorXd::Zero(n);
  }

  [[nodiscard]] lasry::MinimizeResult<double> minimize(const lasry::MinimizeOptions& options = {}) const {
    return with_problem([&](const auto& h) { return lasry::minimize(smooth(opaque_), h, x0_, options); });
  }

  [[nodiscard]] lasry::GlobalResult<double> minimize_globally(const lasry::GlobalOptions& options) const {
    return with_problem(
        [&](const auto& h) { return lasry::minimize_globally(smooth(false), h, x0_, options); });
  }

  /// A point in the drawn variables.
  [[nodiscard]] oracle::Vector as_drawn(const VectorXd& x) const {
    using oracle::Real;
    return order_.cast<Real>() * (scales_.cast<Real>().cwiseProduct(x.cast<Real>()) - offsets_.cast<Real>());
  }

  [[nodiscard]] double farthest_offset() const { return offsets_.maxCoeff(); }

  /// What the manual lets each drawn variable be off by in a row, with room for its constants.
  [[nodiscard]] oracle::Vector resolution(const VectorXd& x, const oracle::Program& program) const {
    oracle::Vector moves(x.size());
    for (Index j = 0; j < x.size(); ++j) {
      Index drawn = 0;
      order_.col(j).maxCoeff(&drawn);
      const bool continuous =
          !drawn_.is_whole() ||
          std::any_of(program.boxes.begin(), program.boxes.end(),
                      [&](const oracle::Box& box) { return box.begin()[drawn].low < box.begin()[drawn].high; });
      moves(drawn) = scales_(j) *
                     ((continuous ? 2e-8 * std::clamp(std::abs(x(j)), 2e-8, 1.0) : 0) + 2e-15 * std::abs(x(j)));
    }
    return moves;
  }

  [[nodiscard]] bool meets_rows(const VectorXd& x, const oracle::Program& program) const {
    using oracle::Real;
    const oracle::Vector moves =
        (order_.cast<Real>().transpose() * resolution(x, program)).cwiseQuotient(scales_.cast<Real>());
    const oracle::Vector allowed = A_.cast<Real>().cwiseAbs() * moves;
    const oracle::Vector values = A_.cast<Real>() * x.cast<Real>();
    return ((values + allowed).array() >= lower_.cast<Real>().array() &&
            (values - allowed).array() <= upper_.cast<Real>().array())
        .all();
  }

  [[nodiscard]] std::string text() const {
    std::ostringstream out;
    for (const Part& part : drawn_.parts) out << part.name << " (" << part.size() << "), ";
    out << "shape " << static_cast<int>(drawn_.shape) << (drawn_.is_least_squares() ? ", least squares" : "")
        << (opaque_ ? ", opaque" : "") << ", weight " << weight << "\nscales " << (order_ * scales_).transpose()
        << "\noffsets " << (order_ * offsets_).transpose() << "\nQ\n"
        << drawn_.Q << "\nb " << (drawn_.b - drawn_.B.transpose() * drawn_.y).transpose() << "\nA\n"
        << drawn_.A << "\nfrom " << drawn_.lower.transpose() << " to " << drawn_.upper.transpose();
    return out.str();
  }

  double weight = 1;

 private:
  /// Either ready-made g behind one type. An opaque one declares nothing.
  struct Smooth {
    double operator()(const VectorXd& x, VectorXd& gradient) const {
      return squares ? (*squares)(x, gradient) : (*quadratic)(x, gradient);
    }
    double precisely(const VectorXd& x, VectorXd& gradient) const {
      return squares ? squares->precisely(x, gradient) : quadratic->precisely(x, gradient);
    }
    bool add_hessian(lasry::Hessian<double>& hessian) const {
      return !opaque && (squares ? squares->add_hessian(hessian) : quadratic->add_hessian(hessian));
    }

    bool opaque;
    std::optional<lasry::LeastSquares<MatrixXd>> squares{};
    std::optional<lasry::Quadratic<MatrixXd>> quadratic{};
  };

  [[nodiscard]] Smooth smooth(bool opaque) const {
    const MatrixXd map = order_ * scales_.asDiagonal();
    const VectorXd origin = order_ * offsets_;
    Smooth g{opaque};
    if (drawn_.is_least_squares()) {
      g.squares.emplace(std::sqrt(weight) * drawn_.B * map, std::sqrt(weight) * (drawn_.y + drawn_.B * origin));
    } else {
      const VectorXd b = drawn_.b - drawn_.B.transpose() * drawn_.y;
      g.quadratic.emplace(MatrixXd(weight * map.transpose() * drawn_.Q * map).selfadjointView<Eigen::Upper>(),
                          weight * map.transpose() * (b - drawn_.Q * origin),
                          weight * (drawn_.y.squaredNorm() / 2 + origin.dot(drawn_.Q * origin / 2 - b)));
    }
    return g;
  }

  void add_part(const Term& part, Index first, Index size) {
    const auto joined = [&](const auto& head, const auto& tail) {
      return Term(lasry::blocks(lasry::block(first, head), lasry::block(size, tail)));
    };
    if (first == 0) {
      term_ = part;
    } else {
      term_ = term_.prox_at && part.prox_at ? joined(EntrywiseTerm{term_}, EntrywiseTerm{part})
                                            : joined(term_, part);
    }
  }

  template <class Solve>
  std::invoke_result_t<Solve, Term> with_problem(const Solve& solve) const {
    return with_type(term_, [&](const auto& h) {
      return A_.rows() == 0 ? solve(h) : solve(lasry::subject_to(h, lasry::linear(A_, lower_, upper_)));
    });
  }

  const Problem& drawn_;
  Term term_;
  VectorXd scales_;
  VectorXd offsets_;
  MatrixXd order_;
  MatrixXd A_;
  VectorXd lower_;
  VectorXd upper_;
  VectorXd x0_;
  bool opaque_ = false;
};

}  // namespace awkward
