// Arguments in, exit code out.
#include <algorithm>
#include <csignal>
#include <filesystem>

#include "base/error.h"
#include "cli/commands.h"
#include "cli/console.h"

namespace nashmesh {
namespace {

/// In the order of the help.
void add_commands(Command program) {
  add_run(program);
  add_serve(program);
  add_compare(program);
  add_check(program);
  add_report(program);
  add_status(program);
  add_logs(program);
  add_deploy(program);
  add_coordinator(program);
  add_agent(program);
  add_keygen(program);
}

}  // namespace
}  // namespace nashmesh

int main(int count, char** words) {
  using namespace nashmesh;
  // A closed pipe or a file-size limit must not cost a run its result: writes report them instead.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return execute({words + std::min(count, 1), words + count}, add_commands);
  } catch (const InputError& error) {
    complain(error.what());
  } catch (const SystemError& error) {
    complain(error.what());
  } catch (const std::filesystem::filesystem_error& error) {
    complain(error.path1().string() + ": " + error.code().message() +
             ". Check the path and its permissions.");
  } catch (const std::exception& error) {
    complain(error.what());
    return exit_no_answer;
  }
  return exit_refused;
}
