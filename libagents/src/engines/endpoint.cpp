#include <algorithm>
#include <charconv>

#include "agents/cluster.hpp"
#include "support/text.hpp"

namespace agents {

Endpoint Endpoint::parse(std::string_view text) {
  Endpoint endpoint;
  const auto colon = text.rfind(':');
  const auto port = text.substr(colon + 1);
  if (colon != std::string_view::npos) {
    auto host = text.substr(0, colon);
    if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
    endpoint.host = host;
  }
  const auto [end, error] = std::from_chars(port.begin(), port.end(), endpoint.port);
  if (error != std::errc() || end != port.end() || endpoint.host.empty()) {
    detail::refuse("\"", text, "\" is not an address: write HOST:PORT or PORT, with a port up to 65535");
  }
  return endpoint;
}

std::string to_string(const Endpoint& endpoint) {
  const bool bracketed = endpoint.host.find(':') != std::string::npos;
  return detail::text(bracketed ? "[" : "", endpoint.host, bracketed ? "]:" : ":", endpoint.port);
}

}  // namespace agents
