#include "base/program.h"

#include <sys/auxv.h>

#include <cerrno>
#include <filesystem>
#include <sstream>

#include "base/files.h"

namespace nashmesh {

std::vector<std::string> own_command() {
  std::vector<std::string> command{std::filesystem::read_symlink("/proc/self/exe")};
  std::istringstream words(read_file("/proc/self/cmdline"));
  std::string word;
  // AT_BASE is where the kernel put the program's loader. It is 0 if the loader itself was the program.
  if (getauxval(AT_BASE) != 0 || !std::getline(words, word, '\0') || word == program_invocation_name) {
    return command;
  }
  for (bool is_value = false; std::getline(words, word, '\0');) {
    if (!is_value && !word.starts_with("--")) break;
    is_value = !is_value && word != "--inhibit-cache";
    command.push_back(word);
  }
  command.push_back(std::filesystem::absolute(word));
  return command;
}

}  // namespace nashmesh
