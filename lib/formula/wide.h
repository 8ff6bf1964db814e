#pragma once

namespace nashmesh {

/// A double with a far wider exponent: log(1 + exp(z)) is an ordinary number long after exp(z) has
/// overflowed. Past about exp(1e15) it is NaN, since an infinity would make derivatives silently wrong.
class Wide {
 public:
  /// The number fraction * 2^twos.
  Wide(double fraction = 0, double twos = 0);

  explicit operator double() const;

  friend Wide operator+(Wide a, Wide b);
  friend Wide operator*(Wide a, Wide b) { return {a.fraction_ * b.fraction_, a.twos_ + b.twos_}; }
  friend Wide operator/(Wide a, Wide b) { return {a.fraction_ / b.fraction_, a.twos_ - b.twos_}; }
  friend Wide operator-(Wide a) { return {-a.fraction_, a.twos_}; }
  Wide& operator+=(Wide other) { return *this = *this + other; }
  bool operator==(const Wide&) const = default;

  friend bool isnan(Wide a) { return a.fraction_ != a.fraction_; }
  friend Wide abs(Wide a);
  friend Wide exp(Wide a);
  friend Wide log(Wide a);
  friend Wide pow(Wide base, double exponent);
  friend Wide sqrt(Wide a) { return pow(a, 0.5); }

 private:
  double fraction_;  ///< From 1/2 to 1 in size, unless it is zero or not finite.
  double twos_ = 0;  ///< A whole number.
};

}  // namespace nashmesh
