#pragma once

#include <memory>

namespace lasry::detail {

/// Implements `Base::clone()` by Derived's copy constructor.
template <class Base, class Derived>
class Cloneable : public Base {
 public:
  [[nodiscard]] std::unique_ptr<Base> clone() const override {
    return std::make_unique<Derived>(static_cast<const Derived&>(*this));
  }
};

/// Owns an object that has `clone()`, and copies it that way.
template <class T>
struct Cloned : std::unique_ptr<T> {
  Cloned() = default;
  Cloned(std::unique_ptr<T> own) : std::unique_ptr<T>(std::move(own)) {}
  Cloned(const Cloned& other) : std::unique_ptr<T>(other ? other->clone() : nullptr) {}
  Cloned(Cloned&&) noexcept = default;
  Cloned& operator=(Cloned&&) noexcept = default;
};

}  // namespace lasry::detail
