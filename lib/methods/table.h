#pragma once

#include <string_view>

#include "methods/common/integrator.h"

namespace nashmesh {

/// A number that a scenario may set under `method:`.
struct GainRange {
  const char* name;
  double lowest, highest;
};

/// All that the rest of the program knows about a method. docs/adding-a-method.md shows how to add one.
struct MethodRow {
  /// As a scenario writes it. It is stored with every run, so it never changes.
  const char* name;
  /// What `check` says of the choices that the method makes for itself.
  const char* automatic_text;
  std::vector<GainRange> gains;
  /// The members of Sample::schedule that it sets, which are recorded and plotted.
  std::vector<const char*> plotted;

  bool on_parts = false;       ///< A player gets its Part, and not the whole Game.
  bool relays = false;         ///< It passes on what others said, so every player's view is exact.
  bool scheduled = false;      ///< It takes a `law`, a `schedule` and a `step`.
  bool forward_steps = false;  ///< It follows that schedule by forward Euler steps, which must be stable.
  bool brought = false;        ///< The players' own programs bring its step.
  bool runs_free = false;
  bool directed_graphs = false;
  bool changing_graphs = false;
  /// Raise it when the method can no longer read the states that it saved before. The players of a run that
  /// was stopped with a lower one go on together from the last recorded point.
  std::uint32_t state_version = 0;

  /// The most numbers that a message can hold. Null for a method on parts, whose routes bound its messages.
  std::size_t (*largest_message)(const Game& game) = nullptr;
  /// Any objection that does not follow from the flags. May be null.
  std::optional<Objection> (*objection)(const Game& game, const Settings& settings) = nullptr;
  std::unique_ptr<Integrator> (*make)(const PlayerContext& context) = nullptr;
};

/// The default comes first.
const std::vector<MethodRow>& method_table();
/// Throws InputError if this release has no such method.
const MethodRow& row_of(const Method& method);

std::unique_ptr<Integrator> make_integrator(const PlayerContext& context);

/// Why the method cannot run free with these settings, if they ask it to.
std::optional<Objection> objection_to_pacing(const Settings& settings);
/// The first reason why the method cannot run this game with these settings.
std::optional<Objection> objection_to(const Game& game, const Settings& settings);

}  // namespace nashmesh
