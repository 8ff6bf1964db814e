#include "output/record/row_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "base/error.h"

namespace nashmesh {

RowReader::RowReader(const std::filesystem::path& path) {
  std::error_code error;
  if (std::filesystem::is_regular_file(path, error)) file_.open(path, std::ios::binary);
  if (next()) header_ = row_ + '\n';
}

bool RowReader::next() {
  if (!std::getline(file_, row_) || file_.eof()) return false;
  bytes_ += row_.size() + 1;
  return true;
}

RowWriter::RowWriter(std::filesystem::path path, std::string_view header, const RowReader& existing)
    : path_(std::move(path)), written_(existing.bytes()) {
  if (!existing.header().empty() && existing.header() != header) {
    throw SystemError("cannot go on with " + path_.string() +
                      ": its columns are another game's. Choose another folder.");
  }
  file_ = Descriptor(open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
  if (file_.get() < 0) fail_write(path_, errno);
  if (existing.header().empty()) buffer_ = header;
}

void RowWriter::keep(const RowReader& existing) { last_row_ = std::exchange(written_, existing.bytes()); }

void RowWriter::add(std::string_view row) {
  last_row_ = written_ + buffer_.size();
  buffer_ += row;
}

void RowWriter::take_back() {
  buffer_.resize(last_row_ > written_ ? last_row_ - written_ : 0);
  if (last_row_ < written_) {
    written_ = last_row_;
    stale_tail_ = true;
  }
}

void RowWriter::flush() {
  if (buffer_.empty() && !stale_tail_) return;
  const auto end = static_cast<off_t>(written_);
  // EINVAL: a device has no length to set.
  if (stale_tail_ && ftruncate(file_.get(), end) != 0 && errno != EINVAL) fail_write(path_, errno);
  lseek(file_.get(), end, SEEK_SET);
  stale_tail_ = true;  // A write that fails may leave half a row.
  file_.write(buffer_, path_);
  stale_tail_ = false;
  written_ += buffer_.size();
  buffer_.clear();
}

void RowWriter::sync() {
  flush();
  file_.sync(path_);
}

}  // namespace nashmesh
