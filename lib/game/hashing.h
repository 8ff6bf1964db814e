#pragma once

#include "base/digest.h"
#include "game/game.h"
#include "game/settings.h"

/// The pieces of a run's fingerprint and of a saved state's identity. Both are stored, so a new member may
/// add to a digest only where it is in use.
namespace nashmesh {

inline void add_to(Digest& digest, const Formula& formula) {
  for (const auto& [operation, first, second, number] : formula.nodes) {
    digest.add(static_cast<std::uint64_t>(operation)).add(std::uint64_t{first} << 32 | second).add(number);
  }
  for (const auto& [node, weight] : formula.terms) digest.add(std::uint64_t{node}).add(weight);
}

inline void add_to(Digest& digest, const std::vector<Coefficient>& coefficients) {
  for (const auto& [variable, value] : coefficients) digest.add(std::uint64_t{variable}).add(value);
}

inline void add_to(Digest& digest, const Row& row) {
  add_to(digest, row.coefficients);
  digest.add(row.lower).add(row.upper);
}

inline void add_to(Digest& digest, const OwnSet& set) {
  digest.add(set.lower).add(set.upper);
  for (const Row& row : set.rows) add_to(digest, row);
  if (set.ball) digest.add(set.ball->centre).add(set.ball->radius);
}

inline void add_to(Digest& digest, const Constraint& constraint) {
  add_to(digest, constraint.row);
  add_to(digest, constraint.curve);
  for (const Affine& entry : constraint.norm) {
    add_to(digest, entry.coefficients);
    digest.add(entry.constant);
  }
}

inline void add_to(Digest& digest, const Graph& graph) {
  const Topology& topology = graph.topology();
  for (const Phase& phase : topology.phases) {
    for (const auto& [a, b, weight] : phase.edges) digest.add(std::uint64_t{a} << 32 | b).add(weight);
    if (phase.directed || graph.changing()) digest.add(phase.directed ? "directed" : "undirected");
  }
  if (!graph.changing()) return;
  digest.add(topology.every)
      .add(topology.shuffled ? "shuffled" : "cycle")
      .add(topology.chance)
      .add(topology.seed);
}

inline void add_to(Digest& digest, const Gains& gains) {
  for (const auto& [name, value] : gains) digest.add(name).add(value);
}

}  // namespace nashmesh
