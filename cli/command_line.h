#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "output/logging/log.h"

namespace CLI {
class App;
class Option;
}  // namespace CLI

// What a command declares its flags with. Only command_line.cpp includes CLI11, which is slow to compile.
namespace nashmesh {

inline constexpr int exit_answer = 0;
inline constexpr int exit_no_answer = 1;
inline constexpr int exit_refused = 2;

class Flag {
 public:
  explicit Flag(CLI::Option* option) : option_(option) {}

  Flag required();
  Flag shows_default();
  /// The other flag must have been declared already.
  Flag excludes(const char* name);

 private:
  CLI::Option* option_;
};

/// The program or one of its commands. A flag whose name has no dashes is given by position.
class Command {
 public:
  struct Shared {
    std::string as_typed;
    std::function<int()> chosen;
    std::vector<std::function<void(const char*)>> on_refusal;
  };
  Command(CLI::App& app, Shared& shared) : app_(&app), shared_(&shared) {}

  /// `example` is a command line without its "nashmesh". A command that `runs` nothing needs a subcommand.
  Command add(const char* name, const char* purpose, const char* example);

  /// Returns the arguments that `handler` will get, for flags to fill. The handler returns the exit code, and
  /// throws InputError or SystemError to refuse.
  template <class Arguments>
  Arguments& runs(int (*handler)(const Arguments&)) {
    const auto arguments = std::make_shared<Arguments>();
    when_chosen([handler, arguments] { return handler(*arguments); });
    return *arguments;
  }

  Flag flag(const std::string& name, bool& value, const char* help);
  Flag text(const std::string& name, std::string& value, const char* placeholder, const char* help);
  /// A flag that may be repeated, or all the words that are left.
  Flag texts(const std::string& name, std::vector<std::string>& values, const char* placeholder,
             const char* help);
  Flag count(const std::string& name, std::uint32_t& value, const char* placeholder, const char* help);
  Flag level(const std::string& name, Level& value, const char* help);
  /// With an empty placeholder the flag takes no value, and `take` gets "true".
  Flag custom(const std::string& name, const std::function<void(const std::string&)>& take,
              const char* placeholder, const char* help);

  /// `act` gets the reason whenever the program refuses, even if another command was chosen.
  void on_refusal(std::function<void(const char*)> act) { shared_->on_refusal.push_back(std::move(act)); }

  /// The whole command line, for the record.
  const std::string& as_typed() const { return shared_->as_typed; }

 private:
  void when_chosen(std::function<int()> action);

  CLI::App* app_;
  Shared* shared_;
};

/// Runs the command that the words choose among those that `declare` adds, and returns its exit code.
int execute(std::vector<std::string> words, void (*declare)(Command program));

}  // namespace nashmesh
