#pragma once

#include <any>
#include <atomic>
#include <memory>

namespace lasry::detail {

/// Storage that a const term keeps from call to call, so that only its first call allocates. The term can
/// still be shared among threads: a call that finds the storage lent out gets its own. A copy starts empty.
class Workspace {
 public:
  /// A T as the last call left it, or else a new one.
  template <class T>
  class Loan {
   public:
    explicit Loan(const Workspace& owner) : owner_(owner), held_(owner.idle_.exchange(nullptr)) {
      if (!held_) held_ = std::make_unique<std::any>();
      value_ = std::any_cast<T>(held_.get());
      if (value_ == nullptr) value_ = &held_->emplace<T>();
    }
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan() { held_.reset(owner_.idle_.exchange(held_.release())); }

    T& operator*() const { return *value_; }
    T* operator->() const { return value_; }

   private:
    const Workspace& owner_;
    std::unique_ptr<std::any> held_;
    T* value_;
  };

  Workspace() = default;
  Workspace(const Workspace& /*other*/) noexcept {}
  Workspace& operator=(const Workspace& /*other*/) noexcept { return *this; }
  ~Workspace() { delete idle_.load(); }

  template <class T>
  [[nodiscard]] Loan<T> borrow() const {
    return Loan<T>(*this);
  }

 private:
  mutable std::atomic<std::any*> idle_{nullptr};
};

}  // namespace lasry::detail
