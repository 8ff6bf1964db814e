#pragma once

#include <coroutine>
#include <span>
#include <vector>

#include "linalg/partial_lu.h"
#include "linalg/products.h"
#include "methods/implicit/layout.h"
#include "methods/implicit/task.h"
#include "methods/implicit/totals.h"

namespace nashmesh::implicit {

/// What goes up the tree. Each vector has an entry for every channel in the player's Layout, and `rights` and
/// `matrix` have the unknowns of delayed pivots after those.
struct Share {
  Totals totals;
  std::vector<Numbers> sums, maxima, rights;
  linalg::Products matrix;
  linalg::Scales delayed;
};

/// What comes down, laid out alike. `moves` answer `rights`. A branch gets the `values` and `moves` of a sum
/// only if one of its players reads it.
struct Orders {
  Totals totals;
  std::vector<Numbers> values, units, moves;
};

/// One player's side of the sweeps: `gather`, `exchange` and `spread`, in that order. Between them the player
/// works on the channels that have their home with it. A damaged message throws InputError.
class Tree {
 public:
  explicit Tree(const Layout& layout);

  /// Adds the children's shares.
  Task gather(Share& share);
  /// Sends the share to the parent and takes its orders. Their vectors keep their entries for the homes, and
  /// say how many to expect. At the root, the share's totals become those of the orders.
  Task exchange(Share& share, Orders& orders);
  /// Passes the orders on, and ends with the sweep's last round.
  Task spread(const Orders& orders);
  /// A whole sweep for the totals alone.
  Task reduce(Totals& totals);

  /// As in Integrator.
  void write(std::size_t link, Numbers& message) const;
  bool fits(std::size_t link, std::span<const double> message) const;
  void advance(std::span<const std::span<const double>> messages);
  /// As in QuietRounds.
  std::uint32_t quiet_rounds() const;
  void skip(std::uint32_t rounds) { round_ += rounds; }
  /// Forgets the sweep that is under way.
  void reset();

  std::uint64_t sweeps = 0;  ///< Completed.

 private:
  /// Pauses until so many rounds of the sweep are complete.
  struct Until {
    Tree& tree;
    std::uint32_t round;

    bool await_ready() const { return tree.round_ >= round; }
    void await_suspend(std::coroutine_handle<> waiting) {
      tree.waiting_ = waiting;
      tree.wake_ = round;
    }
    void await_resume() const {}
  };
  using Places = std::vector<std::uint32_t>;

  Places places_of(const Branch& branch) const;
  void add_child(std::size_t child, Share& share);
  void pack_share(Share& share);
  void unpack_orders(std::size_t delayed, Orders& orders) const;
  void pack_orders(std::size_t child, const Orders& orders);

  const Layout& layout_;
  const Route& route_;
  std::uint32_t channels_;
  Places up_, down_;  ///< Where each link's channels are among the player's,
  std::vector<Places> from_children_, to_children_;
  Places delayed_ends_;  ///< and where each child's delayed unknowns end.
  std::uint32_t round_ = 0, wake_ = 0;
  std::coroutine_handle<> waiting_;
  std::span<const std::span<const double>> inbox_;
  Numbers share_;
  std::vector<Numbers> orders_;
};

}  // namespace nashmesh::implicit
