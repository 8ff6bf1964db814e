#pragma once

#include <optional>
#include <string>
#include <vector>

namespace nashmesh::check {

/// How a function grows: exp(rate*t) * t^power * log(t)^logs.
struct Order {
  long double rate = 0;
  long double power = 0;
  long double logs = 0;

  /// -1, 0 or 1 as this grows more slowly than, like, or faster than `other`.
  int compare(const Order& other) const;
  /// "t^-0.5", "exp(2 t)"
  std::string text() const;
};

/// A function of t for large t: its first terms, and the order of what they leave out. Keeping several terms
/// lets the leading ones cancel. A function that has no such form, as exp(t^2), is unknown, and so is all
/// made from it.
class Series {
 public:
  struct Term {
    long double factor = 0;
    Order order;
  };

  Series(long double constant = 0);
  static Series time();
  static Series unknown();

  /// The term that decides the sign and the limit, with a factor of 0 for the zero function. Unset if not
  /// known.
  std::optional<Term> leading() const;

  friend Series operator+(const Series& a, const Series& b);
  friend Series operator*(const Series& a, const Series& b);
  friend Series operator-(const Series& a, const Series& b) { return a + Series(-1) * b; }
  friend Series operator/(const Series& a, const Series& b) { return a * pow(b, -1); }
  friend Series pow(const Series& a, long double exponent);
  friend Series exp(const Series& a);
  friend Series log(const Series& a);
  friend Series abs(const Series& a);

 private:
  explicit Series(const Term& term) : terms_{term} {}
  void tidy();
  void leave_out(const Order& order);
  /// This over its leading term, less 1: it tends to zero.
  Series relative_rest() const;
  /// The sum of factors[k] times this, which must tend to zero, to the power k.
  Series expanded(const std::vector<long double>& factors) const;

  std::vector<Term> terms_;  ///< The fastest first.
  std::optional<Order> left_out_;
  bool known_ = true;
};

}  // namespace nashmesh::check
