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

}  // namespace nashmesh
