#include "session/key_folder.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace nashmesh {
namespace {

[[noreturn]] void fail_missing_key(const std::filesystem::path& file, const std::string& player) {
  throw InputError({file.string()},
                   fmt::format("{}'s public key is missing. Make it with `nashmesh keygen` on that player's "
                               "machine and copy the .pub file here.",
                               player));
}

[[noreturn]] void fail_shared_key(const std::filesystem::path& file, const std::string& player,
                                  const std::string& owner) {
  throw InputError({file.string()},
                   fmt::format("{} has the same key as {}. Give each player its own.", player, owner));
}

}  // namespace

KeyFolder::KeyFolder(std::filesystem::path path) : path_(std::move(path)) { read(); }

std::filesystem::file_time_type KeyFolder::changed() const {
  std::error_code ignored;
  return std::filesystem::last_write_time(path_, ignored);
}

void KeyFolder::read() {
  read_at_ = changed();
  std::error_code error;
  std::map<std::filesystem::path, std::string> keys;
  for (std::filesystem::directory_iterator entry(path_, error), end; !error && entry != end;
       entry.increment(error)) {
    const auto& file = entry->path();
    if (file.extension() != ".pub") continue;
    try {
      keys[file.filename()] = load_public_key(file);
    } catch (const InputError&) {
      // It may be half copied, or we may be out of descriptors. Only its removal withdraws a key.
      if (keys_.contains(file.filename())) keys[file.filename()] = keys_[file.filename()];
    }
  }
  if (!error) keys_ = std::move(keys);
}

Admission KeyFolder::admission(const Game& game, const Game& running) {
  const bool same = std::ranges::equal(game.players, running.players, {}, &Player::name, &Player::name);
  if (!same || changed() != read_at_) read();
  Admission admission;
  std::map<std::string, std::string> owners;
  for (const Player& player : game.players) {
    const auto file = public_key_file(path_, player.name);
    const auto found = keys_.find(file.filename());
    const auto owner = found == keys_.end() ? owners.end() : owners.find(found->second);
    const bool usable = found != keys_.end() && owner == owners.end();
    if (!usable && std::ranges::count(running.players, player.name, &Player::name) == 0)
      found == keys_.end() ? fail_missing_key(file, player.name)
                           : fail_shared_key(file, player.name, owner->second);
    admission.players.push_back(usable ? found->second : "");
    if (usable) owners.emplace(found->second, player.name);
  }
  for (const auto& [file, key] : keys_) {
    if (!owners.contains(key)) admission.waiting.push_back(key);
  }
  return admission;
}

std::vector<std::string> load_player_keys(const Game& game, const std::filesystem::path& folder) {
  std::vector<std::string> keys;
  std::map<std::string, std::string> owners;
  for (const Player& player : game.players) {
    const auto file = public_key_file(folder, player.name);
    if (!std::filesystem::exists(file)) fail_missing_key(file, player.name);
    keys.push_back(load_public_key(file));
    if (const auto [owner, added] = owners.emplace(keys.back(), player.name); !added)
      fail_shared_key(file, player.name, owner->second);
  }
  return keys;
}

}  // namespace nashmesh
