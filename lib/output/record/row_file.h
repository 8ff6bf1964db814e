#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

#include "base/files.h"

namespace nashmesh {

/// The lines after a file's header, up to one that has no end. A missing file has none.
class RowReader {
 public:
  explicit RowReader(const std::filesystem::path& path);

  bool next();
  /// With its line end; empty if the file has none.
  const std::string& header() const { return header_; }
  const std::string& row() const { return row_; }
  /// Up to the end of the current row.
  std::size_t bytes() const { return bytes_; }

 private:
  std::ifstream file_;
  std::string header_, row_;
  std::size_t bytes_ = 0;
};

/// A buffered file of rows, whose last can be taken back. Throws SystemError.
class RowWriter {
 public:
  /// `existing` has just opened the same file. Of its rows, only those passed to `keep` stay.
  RowWriter(std::filesystem::path path, std::string_view header, const RowReader& existing);

  /// Keeps the file up to the reader's current row.
  void keep(const RowReader& existing);
  void add(std::string_view row);
  void take_back();
  std::size_t bytes() const { return written_ + buffer_.size(); }
  bool full() const { return buffer_.size() > 65536; }
  void flush();
  /// Flushes, and waits for the disk.
  void sync();

 private:
  std::filesystem::path path_;
  Descriptor file_;
  std::string buffer_;
  std::size_t written_ = 0;
  std::size_t last_row_ = 0;
  bool stale_tail_ = true;  ///< The file may go on past `written_`.
};

}  // namespace nashmesh
