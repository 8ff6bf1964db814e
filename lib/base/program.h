#pragma once

#include <string>
#include <vector>

namespace nashmesh {

/// The words that start this program again. The last is the program's file; any before it are the dynamic
/// loader and its options, where the program was started through the loader.
std::vector<std::string> own_command();

}  // namespace nashmesh
