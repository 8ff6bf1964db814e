#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "coordinator/server.h"

namespace nashmesh {

/// The folder of the players' public keys, which may change while a game stands.
class KeyFolder {
 public:
  explicit KeyFolder(std::filesystem::path path);

  /// A file that holds no key, or that of an earlier file, counts as missing.
  void read();
  /// A player of `running` whose key is missing has had it withdrawn. Throws InputError for any other.
  Admission admission(const Game& game, const Game& running);

 private:
  std::filesystem::file_time_type changed() const;

  std::filesystem::path path_;
  std::filesystem::file_time_type read_at_;
  std::map<std::filesystem::path, std::string> keys_;
};

/// In the order of the players. Throws InputError if one is missing or is another's too.
std::vector<std::string> load_player_keys(const Game& game, const std::filesystem::path& folder);

}  // namespace nashmesh
