#include "net/address.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <ifaddrs.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "base/error.h"
#include "base/files.h"
#include "base/text.h"

namespace nashmesh {
namespace {

/// Connecting a datagram socket only consults the routing table: nothing is sent.
bool has_route(const addrinfo& entry) {
  const Descriptor probe(socket(entry.ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  return connect(probe.get(), entry.ai_addr, entry.ai_addrlen) == 0;
}

}  // namespace

std::string Address::text() const {
  return is_ipv6() ? fmt::format("[{}]:{}", host, port) : fmt::format("{}:{}", host, port);
}

bool Address::is_numeric() const {
  in6_addr number{};
  return inet_pton(is_ipv6() ? AF_INET6 : AF_INET,
                   host.substr(0, is_ipv6() ? host.find('%') : host.size()).c_str(), &number) == 1;
}

std::optional<Address> parse_address(std::string_view text) {
  if (text.starts_with("tcp://")) text.remove_prefix(6);
  if (Address bare{std::string(text)}; bare.is_numeric()) return bare;
  std::string_view host = text;
  std::optional<std::string_view> port;
  if (const auto colon = text.rfind(':'); colon != std::string_view::npos && !text.ends_with(']')) {
    host = text.substr(0, colon);
    port = text.substr(colon + 1);
  } else if (text.find_first_not_of("0123456789") == std::string_view::npos) {
    host = {};
    port = text;
  }
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  Address address{std::string(bracketed ? host.substr(1, host.size() - 2) : host == "*" ? "" : host)};
  const auto in_a_name = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '.' || c == '-' || c == '_';
  };
  if (bracketed ? !address.is_numeric() : !std::ranges::all_of(address.host, in_a_name)) return std::nullopt;
  if (port) {
    const char* end = port->data() + port->size();
    const auto [stop, error] = std::from_chars(port->data(), end, address.port);
    if (error != std::errc{} || stop != end) return std::nullopt;
  }
  return address;
}

Address address_setting(std::string_view text, std::string_view setting) {
  if (auto address = parse_address(text)) return *address;
  throw InputError(fmt::format("{}: '{}' is not an address. Write HOST:PORT, with a port up to 65535.",
                               setting, printable(text)));
}

std::string first_zone() {
  ifaddrs* all = nullptr;
  if (getifaddrs(&all) != 0) return "";
  std::string zone;
  for (const ifaddrs* entry = all; entry != nullptr && zone.empty(); entry = entry->ifa_next) {
    const auto* address = reinterpret_cast<const sockaddr_in6*>(entry->ifa_addr);
    if (address != nullptr && address->sin6_family == AF_INET6 && IN6_IS_ADDR_LINKLOCAL(&address->sin6_addr))
      zone = std::string("%") + entry->ifa_name;
  }
  freeifaddrs(all);
  return zone;
}

std::optional<std::string> look_up(const std::string& host) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return std::nullopt;
  const addrinfo* best = found;
  while (best != nullptr && (best->ai_family != AF_INET || !has_route(*best))) best = best->ai_next;
  if (best == nullptr) best = found;
  std::array<char, NI_MAXHOST> number{};
  const int error =
      getnameinfo(best->ai_addr, best->ai_addrlen, number.data(), number.size(), nullptr, 0, NI_NUMERICHOST);
  freeaddrinfo(found);
  if (error != 0) return std::nullopt;
  return number.data();
}

}  // namespace nashmesh
