#include "base/error.h"

namespace nashmesh {

std::string Location::prefix() const {
  if (file.empty()) return "";
  std::string text = file;
  if (line > 0) text += ":" + std::to_string(line);
  if (line > 0 && column > 0) text += ":" + std::to_string(column);
  return text + ": ";
}

}  // namespace nashmesh
