#include "formula/cost.h"

#include <algorithm>
#include <optional>

#include "base/numbers.h"
#include "formula/passes.h"
#include "formula/tape.h"
#include "formula/wide.h"

namespace nashmesh {
namespace {

using std::abs;

/// Works in doubles, and again in wide numbers where an exponential or a power nears the end of their range.
class FormulaCost final : public Cost {
 public:
  FormulaCost(const Formula& formula, std::size_t first, std::size_t count)
      : tape_(formula, first, count), plain_(tape_) {
    const auto& nodes = tape_.formula().nodes;
    for (std::uint32_t at = 0; at < nodes.size(); ++at) {
      const auto& node = nodes[at];
      if (node.operation == Operation::exp || (node.operation == Operation::power && abs(node.number) > 2))
        steep_nodes_.push_back(at);
    }
  }

  double value(std::span<const double> x) override {
    const std::size_t last = tape_.formula().nodes.size() - 1;
    double result = 0;
    work_at(x, [&](auto& passes) { result = static_cast<double>(passes.value(last)); });
    return result;
  }

  void gradient(std::span<const double> x, std::span<double> own) override {
    bool determinate = true;
    work_at(x, [&](auto& passes) { determinate = passes.gradient(own); });
    if (!determinate && all_finite(own)) take_limit(x, own);
  }

  bool jacobian_row(std::span<const double> x, std::size_t k, std::span<double> row) override {
    work_at(x, [&](auto& passes) { passes.jacobian_row(k, row); });
    return true;
  }

  bool jacobian(std::span<const double> x, std::size_t /*count*/, MatrixEntries& entries) override {
    entries.clear();
    work_at(x, [&](auto& passes) { passes.jacobian(entries); });
    return std::ranges::all_of(entries, [](const MatrixEntry& entry) { return std::isfinite(entry.value); });
  }

  bool affine_gradient() const override { return tape_.affine_gradient(); }

 private:
  template <class Work>
  void work_at(std::span<const double> x, Work work) {
    plain_.forward(x);
    if (std::ranges::none_of(steep_nodes_, [&](std::uint32_t at) { return extreme(at); }))
      return work(plain_);
    work(wide_at(x));
  }

  Passes<Wide>& wide_at(std::span<const double> x) {
    if (!wide_) wide_.emplace(tape_);
    wide_->forward(x);
    return *wide_;
  }

  /// Zero times infinity may be anything: at the origin, sqrt(a*b) is flat along each axis and yet rises.
  /// A limit from nearby is a subgradient, and so is the mean of two if the cost is convex between them.
  void take_limit(std::span<const double> x, std::span<double> own) {
    const std::vector above = gradient_beside(x, own.size(), 1), below = gradient_beside(x, own.size(), -1);
    if (!all_finite(above) || !all_finite(below)) {
      std::ranges::copy(all_finite(above) ? above : below, own.begin());
      return;
    }
    double bend = 0, size = 0;
    for (std::size_t k = 0; k < own.size(); ++k) {
      own[k] = (above[k] + below[k]) / 2;
      bend += above[k] - below[k];
      size += abs(above[k]) + abs(below[k]);
    }
    // Only the caller knows on which side the player's set lies.
    if (bend < -1e-12 * size) std::fill(own.begin(), own.end(), std::nan(""));
  }

  /// Only own variables move: a zero that comes from the others' actions is exact.
  std::vector<double> gradient_beside(std::span<const double> x, std::size_t count, double side) {
    double scale = 0x1p-150;
    for (const double action : x.subspan(tape_.first(), count)) scale = std::max(scale, abs(action));
    std::vector<double> point(x.begin(), x.end()), gradient(count);
    // Unequally, so that their differences move too.
    for (std::size_t k = 0; k < count; ++k)
      point[tape_.first() + k] +=
          side * 0x1p-46 * scale * (1 + static_cast<double>(k) / static_cast<double>(count));
    wide_at(point).gradient(gradient);
    return gradient;
  }

  /// The margin leaves room for the products and squares in second derivatives.
  bool extreme(std::uint32_t at) const {
    const double size = abs(plain_.value(at));
    return (size > 1e60 || size < 1e-60) && plain_.value(tape_.formula().nodes[at].first) != 0;
  }

  Tape tape_;
  Passes<double> plain_;
  std::optional<Passes<Wide>> wide_;
  std::vector<std::uint32_t> steep_nodes_;
};

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): the caller's copy is freed once it is compiled.
std::unique_ptr<Cost> formula_cost(Formula formula, std::size_t first, std::size_t count) {
  return std::make_unique<FormulaCost>(formula, first, count);
}

}  // namespace nashmesh
