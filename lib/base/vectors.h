#pragma once

#include <span>
#include <vector>

/// Vector arithmetic in a fixed order, so that every machine gets the same bits.
namespace nashmesh {

using Numbers = std::vector<double>;

double inner_product(std::span<const double> a, std::span<const double> b);
double length(std::span<const double> a);
/// The largest absolute entry; infinite if any entry is not finite.
double largest_entry(std::span<const double> a);
/// The largest absolute difference; infinite if any is not finite.
double largest_gap(std::span<const double> a, std::span<const double> b);
/// Where that difference is.
std::size_t widest_gap(std::span<const double> a, std::span<const double> b);
/// sum += factor * a
void add_scaled(std::span<double> sum, double factor, std::span<const double> a);
/// Entry by entry.
void multiply(std::span<double> product, std::span<const double> factors);
Numbers difference(std::span<const double> a, std::span<const double> b);
/// from + share * (to - from)
Numbers along(std::span<const double> from, std::span<const double> to, double share);

/// The weights w that minimise |target + sum of w[k] column k|^2 + sum of (doubts[k] w[k])^2. The columns lie
/// one after another and are overwritten; `target` is left holding that first sum.
Numbers least_squares(std::span<double> columns, std::span<const double> doubts, std::span<double> target);

}  // namespace nashmesh
