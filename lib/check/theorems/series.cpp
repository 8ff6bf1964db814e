#include "check/theorems/series.h"

#include <algorithm>
#include <cmath>

#include "check/wording.h"

namespace nashmesh::check {
namespace {

constexpr std::size_t kept_terms = 6;

Order combined(const Order& a, const Order& b, long double times = 1) {
  // Exponents are typed as decimals, so 0.1 + 0.2 - 0.3 has to be zero.
  const auto add = [&](long double x, long double y) {
    return std::abs(x + times * y) <= 1e-12L * std::abs(x) ? 0 : x + times * y;
  };
  return {add(a.rate, b.rate), add(a.power, b.power), add(a.logs, b.logs)};
}

/// 1, ratio(1), ratio(1)*ratio(2), ...
template <class Ratio>
std::vector<long double> running_products(const Ratio& ratio) {
  std::vector<long double> factors{1};
  while (factors.size() <= kept_terms)
    factors.push_back(factors.back() * ratio(static_cast<long double>(factors.size())));
  return factors;
}

}  // namespace

int Order::compare(const Order& other) const {
  const Order gap = combined(*this, other, -1);
  const long double first = gap.rate != 0 ? gap.rate : gap.power != 0 ? gap.power : gap.logs;
  return first > 0 ? 1 : first < 0 ? -1 : 0;
}

std::string Order::text() const {
  std::string result;
  if (rate != 0) result += fmt::format(" exp({} t)", figure(static_cast<double>(rate)));
  if (power != 0) result += " t^" + figure(static_cast<double>(power));
  if (logs != 0) result += " log(t)^" + figure(static_cast<double>(logs));
  return result.empty() ? "1" : result.substr(1);
}

Series::Series(long double constant) : known_(std::isfinite(constant)) {
  if (constant != 0 && known_) terms_.push_back({constant, {}});
}

Series Series::time() { return Series(Term{1, {0, 1, 0}}); }

Series Series::unknown() { return {not_known}; }

std::optional<Series::Term> Series::leading() const {
  if (!known_ || (terms_.empty() && left_out_)) return std::nullopt;
  return terms_.empty() ? Term{} : terms_[0];
}

void Series::leave_out(const Order& order) {
  if (!left_out_ || order.compare(*left_out_) > 0) left_out_ = order;
}

void Series::tidy() {
  std::vector<Term> rest = std::move(terms_);
  terms_.clear();
  while (!rest.empty()) {
    const auto slower = [](const Term& a, const Term& b) { return a.order.compare(b.order) < 0; };
    Term sum{0, std::max_element(rest.begin(), rest.end(), slower)->order};
    const auto [rate, power, logs] = sum.order;
    known_ = known_ && std::isfinite(rate + power + logs);
    if (terms_.size() == kept_terms) leave_out(sum.order);
    if (!known_ || (left_out_ && sum.order.compare(*left_out_) <= 0)) return;
    long double size = 0;
    std::erase_if(rest, [&](const Term& term) {
      if (term.order.compare(sum.order) != 0) return false;
      sum.factor += term.factor;
      size += std::abs(term.factor);
      return true;
    });
    known_ = std::isnormal(size);
    if (std::abs(sum.factor) > 1e-13L * size) terms_.push_back(sum);
  }
}

Series operator+(const Series& a, const Series& b) {
  Series sum = a;
  sum.known_ = a.known_ && b.known_;
  sum.terms_.insert(sum.terms_.end(), b.terms_.begin(), b.terms_.end());
  if (b.left_out_) sum.leave_out(*b.left_out_);
  sum.tidy();
  return sum;
}

Series operator*(const Series& a, const Series& b) {
  Series product;
  product.known_ = a.known_ && b.known_;
  for (const auto& x : a.terms_) {
    for (const auto& y : b.terms_)
      product.terms_.push_back({x.factor * y.factor, combined(x.order, y.order)});
  }
  for (const auto& [one, other] : {std::pair(&a, &b), std::pair(&b, &a)}) {
    const auto largest = other->terms_.empty() ? other->left_out_ : other->terms_[0].order;
    if (one->left_out_ && largest) product.leave_out(combined(*one->left_out_, *largest));
  }
  product.tidy();
  return product;
}

Series Series::relative_rest() const {
  Series rest = *this;
  rest.terms_.erase(rest.terms_.begin());
  return rest * Series(Term{1 / terms_[0].factor, combined({}, terms_[0].order, -1)});
}

Series Series::expanded(const std::vector<long double>& factors) const {
  Series sum = factors[0], power = *this;
  for (std::size_t k = 1; k < factors.size(); ++k) {
    if (factors[k] == 0) return sum;
    sum = sum + factors[k] * power;
    power = power * *this;
  }
  if (const auto next = power.terms_.empty() ? power.left_out_ : power.terms_[0].order) sum.leave_out(*next);
  sum.tidy();
  return sum;
}

Series pow(const Series& a, long double exponent) {
  if (exponent == 0) return 1;
  const auto lead = a.leading();
  if (!lead) return Series::unknown();
  const long double factor = std::pow(lead->factor, exponent);
  if (lead->factor == 0) return factor;
  const auto binomials = running_products([&](long double k) { return (exponent - k + 1) / k; });
  return Series(Series::Term{factor, combined({}, lead->order, exponent)}) *
         a.relative_rest().expanded(binomials);
}

Series exp(const Series& a) {
  if (!a.known_ || (a.left_out_ && a.left_out_->compare({}) >= 0)) return Series::unknown();
  Series::Term lead{1, {}};
  Series small = a;
  std::erase_if(small.terms_, [](const Series::Term& term) { return term.order.compare({}) >= 0; });
  for (const auto& [factor, order] : a.terms_) {
    if (order.compare({0, 1, 0}) == 0) {
      lead.order.rate = factor;
    } else if (order.compare({0, 0, 1}) == 0) {
      lead.order.power = factor;
    } else if (order.compare({}) == 0) {
      lead.factor = std::exp(factor);
    } else if (order.compare({}) > 0) {
      return Series::unknown();
    }
  }
  return Series(lead) * small.expanded(running_products([](long double k) { return 1 / k; }));
}

Series log(const Series& a) {
  const auto lead = a.leading();
  if (!lead || lead->factor <= 0 || lead->order.logs != 0) return Series::unknown();
  std::vector<long double> factors = running_products([](long double k) { return k == 1 ? 1 : (1 - k) / k; });
  factors[0] = std::log(lead->factor);
  return lead->order.rate * Series::time() + lead->order.power * Series(Series::Term{1, {0, 0, 1}}) +
         a.relative_rest().expanded(factors);
}

Series abs(const Series& a) { return !a.terms_.empty() && a.terms_[0].factor < 0 ? Series(-1) * a : a; }

}  // namespace nashmesh::check
