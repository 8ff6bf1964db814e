#include "cli/command_line.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>

#include "base/error.h"
#include "base/text.h"
#include "base/version.h"
#include "cli/console.h"

namespace nashmesh {
namespace {

/// The error, with a near miss for a mistyped word and the help to read.
std::string explain(const CLI::App& program, const CLI::ParseError& error) {
  const CLI::App* command = &program;
  std::string path = "nashmesh";
  while (!command->get_subcommands().empty()) {
    command = command->get_subcommands().front();
    path += " " + command->get_name();
  }
  std::vector<std::string> known;
  for (const auto* option : command->get_options()) known.push_back(option->get_name());
  for (const auto* inner : command->get_subcommands({})) known.push_back(inner->get_name());
  const auto extras = program.remaining(true);
  const std::string text =
      extras.empty() ? error.what() + std::string(".")
                     : "'" + extras.front() + "' is not expected here." + suggestion(extras.front(), known);
  return text + " See `" + path + " --help`.";
}

}  // namespace

Flag Flag::required() { return Flag(option_->required()); }
Flag Flag::shows_default() { return Flag(option_->capture_default_str()); }
Flag Flag::excludes(const char* name) { return Flag(option_->excludes(std::string(name))); }

Command Command::add(const char* name, const char* purpose, const char* example) {
  CLI::App& command = *app_->add_subcommand(name, purpose);
  command.footer(std::string("Example:\n  nashmesh ") + example);
  command.require_subcommand(1);
  return {command, *shared_};
}

void Command::when_chosen(std::function<int()> action) {
  app_->require_subcommand(0, 0);
  app_->callback([shared = shared_, action = std::move(action)] { shared->chosen = action; });
}

Flag Command::flag(const std::string& name, bool& value, const char* help) {
  return Flag(app_->add_flag(name, value, help));
}

Flag Command::text(const std::string& name, std::string& value, const char* placeholder, const char* help) {
  return Flag(app_->add_option(name, value, help)->type_name(placeholder));
}

Flag Command::texts(const std::string& name, std::vector<std::string>& values, const char* placeholder,
                    const char* help) {
  CLI::Option* option = app_->add_option(name, values, help)->type_name(placeholder);
  // One value per flag, taken whole: CLI11 would split "[1, 2]" and swallow the words that follow.
  if (name.starts_with('-')) option->allow_extra_args(false);
  return Flag(option);
}

Flag Command::count(const std::string& name, std::uint32_t& value, const char* placeholder,
                    const char* help) {
  // CLI11 would read 010 as octal.
  const auto take = [&value, name](const std::string& text) {
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || stop != text.data() + text.size())
      throw CLI::ValidationError(name, "give a whole number, in decimal digits");
  };
  return Flag(app_->add_option_function<std::string>(name, take, help)
                  ->type_name(placeholder)
                  ->default_function([&value] { return std::to_string(value); }));
}

Flag Command::level(const std::string& name, Level& value, const char* help) {
  const auto take = [&value, name](const std::string& text) {
    const auto named = level_named(text);
    if (!named) throw CLI::ValidationError(name, "give debug, info, warning or error");
    value = *named;
  };
  return custom(name, take, "LEVEL", help);
}

Flag Command::custom(const std::string& name, const std::function<void(const std::string&)>& take,
                     const char* placeholder, const char* help) {
  if (*placeholder != 0)
    return Flag(app_->add_option_function<std::string>(name, take, help)->type_name(placeholder));
  const auto set = [take] { take("true"); };
  return Flag(app_->add_flag_callback(name, set, help));
}

int execute(std::vector<std::string> words, void (*declare)(Command program)) {
  Command::Shared shared{"nashmesh"};
  for (const auto& word : words) shared.as_typed += " " + shell_word(word);
  CLI::App program{"Finds a game's equilibrium with one process per player and no central solver.",
                   "nashmesh"};
  program.set_version_flag("--version", std::string("nashmesh ") + version());
  program.footer(
      "Example:\n  nashmesh run examples/five-players.yaml\n\n"
      "Exit codes: 0 an answer, 1 a run with no answer, 2 refused before the start.");
  program.require_subcommand(0, 1);
  declare({program, shared});
  try {
    // CLI11 takes the words from the back.
    std::ranges::reverse(words);
    program.parse(words);
  } catch (const CLI::Success& request) {
    return program.exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(explain(program, error));
  }
  try {
    if (shared.chosen) return shared.chosen();
  } catch (const std::runtime_error& error) {
    for (const auto& act : shared.on_refusal) act(error.what());
    throw;
  }
  say(stderr, program.help());
  return exit_refused;
}

}  // namespace nashmesh
