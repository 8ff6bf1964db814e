#pragma once

#include <stdexcept>
#include <string>

namespace nashmesh {

/// A place in a user's file. Lines and columns count from 1; 0 means unknown.
struct Location {
  std::string file;
  int line = 0;
  int column = 0;

  /// "file:line:column: ", as much of it as is known.
  std::string prefix() const;
};

/// Input that is refused before a run starts (exit 2). The text says why, and what to change.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& text) : std::runtime_error(text) {}
  InputError(const Location& where, const std::string& text) : std::runtime_error(where.prefix() + text) {}
};

/// The machine let us down: a full disk, a port in use.
class SystemError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace nashmesh
