#include "service/http_access.h"

#include <fmt/format.h>
#include <sodium.h>

#include <algorithm>
#include <cctype>

#include "base/error.h"
#include "base/files.h"
#include "output/record/solves.h"

namespace nashmesh {
namespace {

constexpr std::size_t shortest_token = 16, longest_token = 1024;
constexpr const char* token_recipe = "Make one with: head -c 24 /dev/urandom | base64 > token";

std::string in_lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

bool is_this_machine(const Address& address) {
  return address.is_loopback() || in_lower_case(address.host) == "localhost";
}

std::string read_token(const std::filesystem::path& file) {
  std::string token = read_file(file, longest_token);
  token.erase(token.find_last_not_of(" \t\r\n") + 1);
  if (token.size() < shortest_token ||
      !std::ranges::all_of(token, [](char c) { return c > ' ' && c <= '~'; })) {
    throw InputError({file.string()}, fmt::format("a token is one word of at least {} ASCII characters. {}",
                                                  shortest_token, token_recipe));
  }
  return token;
}

}  // namespace

HttpReply http_error(int status, std::string_view text, std::string header, std::string value) {
  return {.status = status,
          .body = error_line(text) + '\n',
          .header = std::move(header),
          .value = std::move(value)};
}

HttpAccess::HttpAccess(const Address& listen, const std::filesystem::path& token_file) {
  if (!token_file.empty()) {
    token_ = read_token(token_file);
  } else if (!is_this_machine(listen)) {
    throw InputError({"--http " + listen.text()},
                     fmt::format("other machines can reach this address, so it needs --token-file FILE. {}",
                                 token_recipe));
  }
}

bool HttpAccess::bears_token(std::string_view authorization) const {
  constexpr std::string_view scheme = "bearer ";
  if (in_lower_case(authorization.substr(0, scheme.size())) != scheme) return false;
  authorization.remove_prefix(scheme.size());
  return authorization.size() == token_.size() &&
         sodium_memcmp(authorization.data(), token_.data(), token_.size()) == 0;
}

std::optional<HttpReply> HttpAccess::refusal(const HttpHead& head) const {
  // A browser adds this header to whatever a page posts, and no page can take it off.
  if (head.has_origin)
    return http_error(403, "a request with an Origin header is from a web page, and is refused.");
  if (token_.empty() && !head.host.empty()) {
    // A page can have its own name resolve to loopback, and then read what it fetches. The name gives it
    // away.
    const auto host = parse_address(head.host);
    if (!host || !is_this_machine(*host)) {
      return http_error(403,
                        "without a token, the Host header must be localhost or a loopback address. Use one, "
                        "or start the service with --token-file.");
    }
  }
  if (!token_.empty() && head.path != "/healthz" && !bears_token(head.authorization)) {
    return http_error(401, "the token is missing or wrong. Send the header 'Authorization: Bearer TOKEN'.",
                      "WWW-Authenticate", "Bearer");
  }
  // Older browsers post forms with no Origin, and only in these two types can a form be JSON.
  const std::string type = in_lower_case(head.content_type);
  if (head.method == "POST" && (type.starts_with("text/plain") || type.starts_with("multipart/")))
    return http_error(415, "a request is JSON. Send the header 'Content-Type: application/json'.");
  return std::nullopt;
}

}  // namespace nashmesh
