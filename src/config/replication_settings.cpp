#include "septet/config/replication_settings.h"

#include <algorithm>

#include "septet/config/codecs.h"

namespace septet {
namespace {

void parse_primary(Settings& settings, Bytes text) {
  if (text.empty() || is_word(text, "no one")) return settings.replication.primary.reset();
  const size_t space = text.rfind(' ');
  const Bytes host = text.substr(0, space);
  if (space == Bytes::npos || !ServerAddress::is_host(host))
    throw SettingError("it takes a host and a port, or no one");
  settings.replication.primary = {std::string(host), codecs::parse_bounded(text.substr(space + 1), 0, UINT16_MAX)};
}

std::vector<ConfigLine> primary_lines(const Settings& settings) {
  const std::optional<ServerAddress>& primary = settings.replication.primary;
  if (!primary) return {};
  return {ConfigLine{primary->host, std::to_string(primary->port)}};
}

std::string format_primary(const Settings& settings) {
  return settings.replication.primary ? codecs::join(primary_lines(settings)[0]) : "";
}

}  // namespace

bool ServerAddress::is_host(Bytes text) {
  constexpr size_t kLongestHost = 255;
  const auto is_plain = [](char c) { return c > ' ' && c <= '~' && c != ',' && c != '='; };
  return !text.empty() && text.size() <= kLongestHost && std::all_of(text.begin(), text.end(), is_plain);
}

SettingCodec primary_codec() {
  return {.parse = parse_primary, .format = format_primary, .format_lines = primary_lines};
}

}  // namespace septet
