// Plays the private file cleo.yaml, but goes no further than the round that the file `gate` names. That holds
// up a whole run in lock step, so a test can disturb it at a chosen round, however fast the machine is.
//   gated_player [KEY VALUE]...    an agent's settings; with none, those of `nashmesh run`
#include <nashmesh/player.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <thread>

namespace {

/// 0 if it is open.
std::uint64_t read_gate() {
  std::uint64_t round = 0;
  std::ifstream("gate") >> round;
  return round;
}

}  // namespace

int main(int count, char** words) try {
  auto settings = count > 1 ? nashmesh::PlayerSettings() : nashmesh::player_settings_from_run();
  for (int at = 1; at + 1 < count; at += 2) settings[words[at]] = words[at + 1];
  settings["cost"] = "cleo.yaml";
  nashmesh::PlayerCallbacks callbacks;
  callbacks.on_answer = [](const nashmesh::PlayerResult&) {};
  callbacks.on_action = [gate = read_gate()](std::uint64_t round, std::span<const double>) mutable {
    for (; gate > 0 && round >= gate; gate = read_gate()) {
      std::ofstream("held-" + std::to_string(gate)).close();
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
  };
  return nashmesh::play(settings, callbacks).answered ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
