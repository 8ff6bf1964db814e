#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "net/address.h"

namespace nashmesh {

/// What the line and the headers of an HTTP request say. A header that is missing is empty.
struct HttpHead {
  std::string method, path;
  std::string host, authorization, content_type;
  bool has_origin = false, has_body = false;
};

struct HttpReply {
  int status = 200;
  std::string body;
  std::string content_type = "application/json";
  std::string header, value;  ///< One more, or empty.
};

/// {"error": text}
HttpReply http_error(int status, std::string_view text, std::string header = "", std::string value = "");

/// Who may use the service. It decides from the head alone, so a stranger's body is never read.
class HttpAccess {
 public:
  /// `token_file` may be empty on loopback. Throws InputError.
  HttpAccess(const Address& listen, const std::filesystem::path& token_file);

  std::optional<HttpReply> refusal(const HttpHead& head) const;

 private:
  bool bears_token(std::string_view authorization) const;

  std::string token_;
};

}  // namespace nashmesh
