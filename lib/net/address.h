#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace nashmesh {

struct Address {
  std::string host;  ///< A name or a number. Empty means every interface, or a host yet to be filled in.
  std::uint16_t port = 0;

  /// "host:port", with brackets round an IPv6 host.
  std::string text() const;
  bool is_ipv6() const { return host.find(':') != std::string::npos; }
  bool is_numeric() const;
  /// A number that leads to this machine alone.
  bool is_loopback() const { return is_numeric() && (host.starts_with("127.") || host == "::1"); }
  bool is_link_local() const { return is_ipv6() && host.starts_with("fe80:"); }
  /// What follows the host's "%", with it: this machine's name for the link. It means nothing on another.
  std::string zone() const { return host.substr(std::min(host.find('%'), host.size())); }
  void drop_zone() { host.resize(host.size() - zone().size()); }
  bool is_wildcard() const { return host.empty() || host == "0.0.0.0" || host == "::"; }
};

/// Reads "host:port", "host", ":port", "port" or "[::1]:port". A missing port is 0.
std::optional<Address> parse_address(std::string_view text);

/// The same, but throws an InputError that names `setting`.
Address address_setting(std::string_view text, std::string_view setting);

/// The zone of this machine's first link-local address, or nothing.
std::string first_zone();

/// The host's number, IPv4 if it has one that this machine has a route to. It may take seconds.
std::optional<std::string> look_up(const std::string& host);

}  // namespace nashmesh
