#pragma once

#include <complex>
#include <lasry/core/views.hpp>
#include <lasry/linalg/gram.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/models/decode/real_decoder.hpp>

namespace lasry {

/// A real or complex entry of a channel.
template <class T>
concept ChannelScalar = Real<T> ||
    (Real<typename T::value_type>&& std::same_as<T, std::complex<typename T::value_type>>);

/// The symbols behind one received vector.
template <ChannelScalar T>
struct DecodeResult {
  /// The real type behind T.
  using S = typename Eigen::NumTraits<T>::Real;

  /// With a noise variance, the symbols with the fewest expected bit errors; without, the best fit.
  Vector<T> symbols;
  /// Their Gray labels, most significant bit first. Points count from the lowest, or anticlockwise from
  /// the phase; a QAM symbol has the bits of its real part, then those of its imaginary part.
  Vector<int> bits;
  /// log(P(bit = 1)/P(bit = 0)), so positive means 1. It lies within ±50. Empty without a noise variance.
  Vector<S> llr;
  /// The vector with the least ‖y − Hx‖² found, and that value.
  Vector<T> best_fit;
  /// ‖y − H·best_fit‖².
  S best_cost = 0;
  /// `time_limit` if starts were left out, else `converged`.
  Status status = Status::converged;
  /// No vector has a cost below this. It is 0 unless a proof was tried.
  S lower_bound = 0;
  /// `best_fit` is the maximum-likelihood vector. Nothing else in the result says so.
  bool proved = false;
  /// In words, the test that gave the status.
  std::string_view reason{};
};

/// A channel y = Hx + noise, prepared for many received vectors. Calls may run on several threads.
/// On a complex channel, Binary, FiniteSet and Pam are real symbols. On a real one, Qam and Psk take
/// the columns in pairs.
template <ChannelScalar T>
class Decoder {
  using S = typename Eigen::NumTraits<T>::Real;
  using Wide = detail::Wide<S>;

 public:
  /// H has a row for each output. It is copied.
  template <DenseMatrix M, Alphabet A>
  Decoder(const M& H, const A& alphabet, const DecodeOptions& options = {})
      : pairs_(std::same_as<A, Qam> || std::same_as<A, Psk>),
        labels_(options.labels),
        channel_(real_channel(H, pairs_)),
        decoder_(detail::gram_of<Wide>(channel_), alphabet, real_variance(options), options) {
    if (labels_ == Labels::nr && std::same_as<A, Psk>)
      throw std::invalid_argument("labels must be gray for Psk");
  }

  /// Decodes one received vector.
  template <DenseMatrix V>
  DecodeResult<T> operator()(const V& y) const {
    detail::require_size("y", y.size(), channel_.rows() / parts);
    const Vector<Wide> received = stacked(detail::checked_vector("y", y));
    const auto decision =
        decoder_.decode(channel_.transpose() * received, received.squaredNorm(), received.size());
    const auto& constellation = decoder_.constellation();
    std::vector<int> choice = decision.best_fit;
    DecodeResult<T> result{.symbols = {},
                           .bits = {},
                           .llr = {},
                           .best_fit = symbols_of(choice),
                           .status = decision.status,
                           .proved = decision.proved,
                           .reason = decision.reason};
    result.best_cost = static_cast<S>((received - channel_ * constellation.coordinates(choice)).squaredNorm());
    result.lower_bound = detail::smaller(static_cast<S>(decision.lower_bound), result.best_cost);
    result.bits.resize(detail::size_of(choice) * constellation.bits);
    if (decision.probabilities.size() > 0) result.llr = decide(decision.probabilities, choice);
    for (Index i = 0; i < result.bits.size(); ++i) {
      result.bits(i) = constellation.bit(detail::at(choice, i / constellation.bits), i % constellation.bits);
    }
    // 3GPP's first bit is a sign, so an alphabet without negative points keeps its own labels.
    if (labels_ == Labels::nr && constellation.points.minCoeff() < 0) {
      result.bits = in_nr_order<int>(1 - result.bits.array());
      result.llr = in_nr_order<S>(-result.llr);
    }
    result.symbols = symbols_of(choice);
    return result;
  }

 private:
  static constexpr Index parts = Real<T> ? 1 : 2;

  static std::optional<Wide> real_variance(const DecodeOptions& options) {
    if (!options.noise_variance) return std::nullopt;
    return detail::require_nonnegative("noise_variance", *options.noise_variance).template as<Wide>() / parts;
  }

  /// Real parts above imaginary ones.
  static Vector<Wide> stacked(const Vector<T>& vector) {
    Vector<Wide> result(parts * vector.size());
    for (Index i = 0; i < vector.size(); ++i) {
      result(i) = std::real(vector(i));
      if constexpr (!Real<T>) result(vector.size() + i) = vector(i).imag();
    }
    return result;
  }

  static Matrix<Wide> real_channel(const Matrix<T>& H, bool pairs) {
    detail::require_finite_entries("H", H);
    if (Real<T> && pairs) detail::require_multiple("a row of a real H, for Qam or Psk,", H.cols(), 2);
    const Index width = pairs ? parts : 1;
    Matrix<Wide> channel(parts * H.rows(), width * H.cols());
    for (Index j = 0; j < H.cols(); ++j) {
      channel.col(width * j) = stacked(H.col(j));
      if constexpr (!Real<T>) {
        if (pairs) channel.col(2 * j + 1) = stacked(T(0, 1) * H.col(j));
      }
    }
    return channel;
  }

  [[nodiscard]] Vector<T> symbols_of(const std::vector<int>& choice) const {
    const Vector<S> x = decoder_.constellation().coordinates(choice).template cast<S>();
    if constexpr (!Real<T>) {
      if (pairs_) return as_complex(x);
    }
    return x.template cast<T>();
  }

  /// 3GPP's bits are the complements of the Gray ones, with those of a symbol's two parts in turn.
  template <class Entry>
  [[nodiscard]] Vector<Entry> in_nr_order(const Vector<Entry>& by_slot) const {
    if (!pairs_) return by_slot;
    const Index bits = decoder_.constellation().bits;
    return Vector<Entry>::NullaryExpr(by_slot.size(), [&](Index i) {
      const Index place = i % (2 * bits);
      return by_slot(i - place + place % 2 * bits + place / 2);
    });
  }

  /// Sets each slot to the point with the most bits expected right, and returns the bits' log odds.
  Vector<S> decide(const Matrix<Wide>& probabilities, std::vector<int>& choice) const {
    const auto& constellation = decoder_.constellation();
    Matrix<Wide> labels(constellation.size(), constellation.bits);
    for (Index i = 0; i < labels.size(); ++i) {
      labels(i) = constellation.bit(i % labels.rows(), i / labels.rows());
    }
    const Matrix<Wide> ones = detail::transposed_product_of(labels, probabilities);
    const Matrix<Wide> zeros = detail::transposed_product_of(Matrix<Wide>(1 - labels.array()), probabilities);
    for (Index slot = 0; slot < ones.cols(); ++slot) {
      Vector<Wide>(labels * (ones.col(slot) - zeros.col(slot))).maxCoeff(&detail::at(choice, slot));
    }
    Vector<S> llr(ones.size());
    for (Index i = 0; i < llr.size(); ++i) {
      llr(i) = static_cast<S>(detail::clamped<Wide>(std::log(ones(i) / zeros(i)), -50, 50));
    }
    return llr;
  }

  bool pairs_;
  Labels labels_;
  Matrix<Wide> channel_;
  detail::RealDecoder<Wide> decoder_;
};

/// The types follow from the arguments.
template <DenseMatrix M, class... Rest>
Decoder(const M&, const Rest&...) -> Decoder<ScalarOf<M>>;
/// The types follow from the arguments.
template <DenseMatrix M, Alphabet A>
Decoder(const M&, const A&, const DecodeOptions&) -> Decoder<ScalarOf<M>>;

/// Finds the x, with entries from the alphabet, behind y = Hx + noise.
template <DenseMatrix M, DenseMatrix V, Alphabet A>
requires ChannelScalar<ScalarOf<M>> && std::same_as<ScalarOf<M>, ScalarOf<V>>
auto decode(const M& H, const V& y, const A& alphabet, const DecodeOptions& options = {})
    -> DecodeResult<ScalarOf<M>> {
  return Decoder<ScalarOf<M>>(H, alphabet, options)(y);
}

}  // namespace lasry
