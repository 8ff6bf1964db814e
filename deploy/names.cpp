#include "deploy/names.h"

#include "scenario/text/source.h"

namespace nashmesh {

std::string plain_name(std::string_view name, bool keep_dots) {
  std::string plain;
  for (const char c : reading::folded(name)) {
    if ((c >= 'a' && c <= 'z') || reading::is_digit(c)) {
      plain += c;
    } else if (!plain.empty() && plain.back() != '-') {
      plain += keep_dots && c == '.' ? '.' : '-';
    }
    if (plain.size() == longest_plain_name) break;
  }
  plain.erase(plain.find_last_not_of("-.") + 1);
  return plain;
}

std::string claim_name(const std::string& wish, std::set<std::string>& taken) {
  std::string name = wish;
  for (int number = 2; !taken.insert(name).second; ++number) name = wish + "-" + std::to_string(number);
  return name;
}

std::vector<std::string> process_names(const Game& game, std::size_t longest) {
  // What the generators use themselves, and what YAML would not read as text.
  const std::set<std::string> reserved = {"coordinator", "setup", "out",   "nashmesh", "localhost",
                                          "y",           "n",     "yes",   "no",       "on",
                                          "off",         "true",  "false", "null"};
  std::vector<std::string> names;
  std::set<std::string> taken;
  std::vector<std::size_t> changed;
  for (const Player& player : game.players) {
    std::string name = plain_name(plain_name(player.name).substr(0, longest));
    if (name.empty()) name = "player-" + std::to_string(names.size() + 1);
    // Compose skips a key that starts with "x-".
    if (reading::is_digit(name.front()) || name.starts_with("x-") || reserved.contains(name))
      name.insert(0, "player-");
    if (name == player.name) {
      taken.insert(name);
    } else {
      changed.push_back(names.size());
    }
    names.push_back(std::move(name));
  }
  for (const std::size_t player : changed) names[player] = claim_name(names[player], taken);
  return names;
}

}  // namespace nashmesh
