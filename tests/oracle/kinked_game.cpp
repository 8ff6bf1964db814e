// The answer is drawn first, with a subgradient for each kink and a multiplier for each constraint, and the
// costs' linear terms then balance them. The smooth part is strongly monotone, so there is no other
// equilibrium. One direction leads strictly inside all the active constraints, so their multipliers are
// bounded.
#include <algorithm>
#include <numeric>

#include "tests/oracle/draws.h"

namespace nashmesh::oracle {
namespace {

/// A convex function at the answer.
struct Piece {
  std::string text;
  double value = 0;
  Vector slope;         ///< A subgradient.
  bool kinked = false;  ///< There are others.

  void add(const Piece& other, double weight) {
    value += weight * other.value;
    slope.resize(other.slope.size());
    for (std::size_t j = 0; j < slope.size(); ++j) slope[j] += weight * other.slope[j];
    kinked = kinked || other.kinked;
  }
};

class KinkedGenerator : Draws {
 public:
  explicit KinkedGenerator(std::uint64_t seed)
      : Draws(seed), seed_(seed), kind_(std::array{"kinks", "curves", "both", "flat"}[random_.below(4)]) {}

  SolvedGame make() {
    const std::size_t players = between(2, 5);
    for (std::size_t player = 0; player < players; ++player)
      firsts_.push_back(firsts_.back() + between(1, 4));
    for (std::size_t j = 0; j < size(); ++j) {
      answer_.push_back(random_.chance(0.2) ? 0 : quarters(-12, 12));
      inward_.push_back(sign());
    }
    balance_.slope.resize(size());
    choose_matrix();
    std::string shared;
    for (std::size_t count = between(kind_ == "curves" ? 1 : 0, 3); count > 0; --count)
      append_item(shared, constraint_on(shared_piece()));
    std::string text = fmt::format("name: {}-{}\nplayers:\n", kind_, seed_);
    for (std::size_t player = 0; player < players; ++player) text += player_text(player);
    if (kind_ == "flat") text += indifferent_player(players);
    if (!shared.empty()) text += "shared: [" + shared + "]\n";
    return {kind_, text + "graph: " + graph_text(players + (kind_ == "flat" ? 1 : 0)) + "\n", answer_};
  }

 private:
  using Range = std::pair<std::size_t, std::size_t>;

  std::size_t size() const { return firsts_.back(); }
  Range range_of(std::size_t player) const { return {firsts_[player], firsts_[player + 1]}; }
  double sign() { return random_.chance(0.5) ? 1 : -1; }
  double multiplier() { return random_.chance(0.15) ? 0 : quarters(1, 8); }
  static double inner(const Vector& a, const Vector& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  void choose_matrix() {
    matrix_.assign(size(), Vector(size()));
    for (std::size_t count = between(0, 2); count > 0; --count) {
      Vector line(size());
      for (double& entry : line) entry = whole(-1, 1);
      for (std::size_t i = 0; i < size(); ++i) {
        for (std::size_t j = 0; j < size(); ++j) matrix_[i][j] += line[i] * line[j] / 2;
      }
    }
    for (std::size_t i = 0, player = 0; i < size(); ++i) {
      if (i == firsts_[player + 1]) ++player;
      matrix_[i][i] += quarters(1, 8);
      for (std::size_t j = firsts_[player + 1]; j < size(); ++j) {
        const double rotation = random_.chance(0.2) ? quarters(-4, 4) : 0;
        matrix_[i][j] += rotation;
        matrix_[j][i] -= rotation;
      }
    }
  }

  /// One or two of these variables, with the constant that gives this value.
  Piece affine(Range range, double value) {
    Vector line(size());
    for (std::size_t count = between(1, 2); count > 0; --count) {
      const std::size_t j = between(range.first, range.second - 1);
      line[j] = random_.chance(0.7) ? 1 : -quarters(2, 6);
    }
    const double constant = value - inner(line, answer_);
    return {fmt::format("{} {} {}", linear_text(line), constant < 0 ? '-' : '+', std::abs(constant)), value,
            line};
  }

  /// `outer` is a format for the list of affine entries, and `weights` its subgradient by them.
  Piece composed(const std::string& outer, Range range, const Vector& entries, const Vector& weights,
                 double value, bool kinked) {
    Piece result;
    std::string list;
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const Piece entry = affine(range, entries[k]);
      append_item(list, entry.text);
      result.add(entry, weights[k]);
    }
    return {fmt::format(fmt::runtime(outer), list), value, result.slope, kinked};
  }

  Piece smooth_norm(Range range) {
    const Vector v = {sign() * quarters(1, 8), quarters(-8, 8)};
    const double length = std::hypot(v[0], v[1]);
    return composed("norm([{}])", range, v, {v[0] / length, v[1] / length}, length, false);
  }

  Piece kink(Range range) {
    const bool on = random_.chance(0.6);
    const double side = sign(), size = quarters(1, 8), share = quarters(0, 4);
    const double entry = on ? 0 : side * size, above = std::max(entry, 0.0);
    switch (random_.below(7)) {
      case 0:
        return composed("abs({})", range, {entry}, {on ? side * share : side}, std::abs(entry), on);
      case 1:
        return composed("max(0, {})", range, {entry}, {on ? share : above / size}, above, on);
      case 2:
        return composed("max(0, {})^2", range, {entry}, {2 * above}, above * above, false);
      case 3:
        return composed("max({})", range, {size, on ? size : 0, -1}, {on ? share : 1, on ? 1 - share : 0, 0},
                        size, on);
      case 4:
        return composed("norm([{}], 1)", range, {0, side * size}, {share, side}, size, true);
      case 5:
        return composed("norm([{}], inf)", range, {size, -size}, {share, share - 1}, size, true);
      default:
        return on ? composed("norm([{}])", range, {0, 0}, {0.6 * share, 0.8 * side * share}, 0, true)
                  : smooth_norm(range);
    }
  }

  Piece curve(Range range) {
    const double a = quarters(-6, 6), b = sign() * quarters(1, 6);
    switch (random_.below(4)) {
      case 0:
        return composed("sum([{}]^2)", range, {a, b}, {2 * a, 2 * b}, a * a + b * b, false);
      case 1:
        return composed("sum(exp([{}]))", range, {a, b}, {std::exp(a), std::exp(b)},
                        std::exp(a) + std::exp(b), false);
      default:
        return smooth_norm(range);
    }
  }

  Piece shared_piece() {
    if (kind_ == "kinks" || random_.chance(0.2)) return affine({0, size()}, 0);
    if (kind_ == "curves" || random_.chance(0.7)) return curve({0, size()});
    // Each kink is in one player's variables.
    Piece sum = kink(range_of(0));
    const Piece other = kink(range_of(1));
    sum.text += " + " + other.text;
    sum.add(other, 1);
    return sum;
  }

  std::string constraint_on(const Piece& piece) {
    const bool active = !piece.kinked && inner(piece.slope, inward_) < -0.1 && random_.chance(0.9);
    if (active) balance_.add(piece, multiplier());
    return fmt::format("\"{} <= {}\"", piece.text, piece.value + (active ? 0 : quarters(1, 8)));
  }

  std::string variable_text(std::size_t j) {
    std::string fields;
    for (const double side : {-1.0, 1.0}) {
      if (random_.chance(0.5)) continue;
      const bool active = side != inward_[j] && random_.chance(0.3);
      if (active) balance_.slope[j] += side * multiplier();
      append_item(fields, fmt::format("{}: {}", side < 0 ? "min" : "max",
                                      answer_[j] + (active ? 0 : side * quarters(1, 12))));
    }
    if (random_.chance(0.5)) append_item(fields, fmt::format("start: {}", quarters(-12, 12)));
    return fmt::format("      x{}: {{{}}}\n", j + 1, fields);
  }

  std::string player_text(std::size_t player) {
    const Range range = range_of(player);
    std::string text = fmt::format("  - name: p{}\n    variables:\n", player + 1), cost, constraints;
    for (std::size_t j = range.first; j < range.second; ++j) text += variable_text(j);
    for (std::size_t count = kind_ == "curves" ? 0 : between(1, 3); count > 0; --count) {
      const Piece piece = kink(range);
      const double weight = quarters(1, 8);
      cost += fmt::format("{}*{} + ", weight, piece.text);
      balance_.add(piece, weight);
    }
    for (std::size_t count = between(0, 2); count > 0; --count) {
      const bool curved = kind_ == "curves" || (kind_ != "kinks" && random_.chance(0.7));
      append_item(constraints, constraint_on(curved ? curve(range) : kink(range)));
    }
    for (std::size_t i = range.first; i < range.second; ++i) {
      Vector line = matrix_[i];
      const double offset = -inner(line, answer_) - balance_.slope[i];
      for (std::size_t j = range.first; j < range.second; ++j) line[j] /= 2;
      cost += fmt::format("{}x{}*({} {} {})", i == range.first ? "" : " + ", i + 1, linear_text(line),
                          offset < 0 ? '-' : '+', std::abs(offset));
    }
    return text + "    cost: " + cost + "\n" +
           (constraints.empty() ? "" : "    constraints: [" + constraints + "]\n");
  }

  /// A player who is content anywhere in a disc or a box, and so takes its point nearest the origin.
  std::string indifferent_player(std::size_t player) {
    const double a = quarters(1, 12), b = quarters(1, 12), radius = quarters(1, 6);
    const std::string x = fmt::format("x{}", size() + 1), y = fmt::format("x{}", size() + 2);
    const std::string offset = fmt::format("[{} - {}, {} + {}]", x, a, y, b);
    const std::string text = fmt::format(
        "  - name: p{}\n    variables:\n      {}: {{start: 3}}\n      {}: {{start: -2}}\n", player + 1, x, y);
    const auto form = random_.below(3);
    if (form == 0) {
      answer_.insert(answer_.end(), {std::max(a - radius, 0.0), -std::max(b - radius, 0.0)});
      return text + fmt::format("    cost: sum(max(0, abs({}) - {}))\n", offset, radius);
    }
    const double share = std::max(0.0, 1 - radius / std::hypot(a, b));
    answer_.insert(answer_.end(), {share * a, -share * b});
    return text + (form == 1
                       ? fmt::format("    cost: max(0, norm({}) - {})\n", offset, radius)
                       : fmt::format("    cost: 0\n    constraints: [\"norm({}) <= {}\"]\n", offset, radius));
  }

  std::uint64_t seed_;
  std::string kind_;
  std::vector<std::size_t> firsts_{0};  ///< Each player's first variable, and then their number.
  Vector answer_, inward_;
  std::vector<Vector> matrix_;
  Piece balance_;  ///< Its slope is the force of the kinks and constraints so far.
};

}  // namespace

SolvedGame kinked_game(std::uint64_t seed) { return KinkedGenerator(seed).make(); }

}  // namespace nashmesh::oracle
