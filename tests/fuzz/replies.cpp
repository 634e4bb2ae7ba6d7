#include "fuzz/replies.h"

#include <fmt/core.h>

#include "fuzz/target.h"
#include "septet/base/numbers.h"

namespace septet::fuzz {
namespace {

// Leaves nothing that could be taken for the punctuation of a spelt reply. An empty string is a lone %.
std::string escape(Bytes text) {
  std::string escaped = text.empty() ? "%" : "";
  for (const char c : text) {
    const bool is_plain = c != '%' && c != ',';
    escaped += is_plain ? Bytes(&c, 1) : c == '%' ? "%p" : "%c";
  }
  return escaped;
}

}  // namespace

std::string to_request(const Strings& words) {
  std::string bytes = fmt::format("*{}\r\n", words.size());
  for (const std::string& word : words) bytes += fmt::format("${}\r\n{}\r\n", word.size(), word);
  return bytes;
}

std::string take_reply(Bytes& raw) {
  const Bytes start = raw;
  const auto check = [&](bool holds) {
    if (!holds) report("a reply is malformed or cut short: " + quote(start.substr(0, 200)));
  };
  const size_t end = raw.find('\r');
  check(end != 0 && end != Bytes::npos && raw.find('\n') == end + 1);
  const Bytes line = take_until(raw, "\r\n");
  const char kind = line[0];
  const Bytes body = line.substr(1);
  const std::optional<int64_t> size = parse_integer(body);
  if (kind == '$' || kind == '=') {
    if (line == "$-1") return std::string(line);
    check(size >= 0 && static_cast<size_t>(*size) <= raw.size() && raw.substr(*size, 2) == "\r\n");
    const Bytes text = raw.substr(0, *size);
    raw.remove_prefix(*size + 2);
    return escape(text);
  }
  if (Bytes("*%~>").find(kind) != Bytes::npos && line != "*-1") {
    check(size >= 0);
    std::string text = "[";
    for (int64_t i = 0; i < (kind == '%' ? 2 : 1) * *size; ++i) text.append(i == 0 ? "" : ", ").append(take_reply(raw));
    return text + "]";
  }
  check(kind == '+' || kind == '-' || kind == '(' || kind == '*' || (kind == ':' && size) || line == "_" ||
        line == "#t" || line == "#f" || (kind == ',' && (parse_double(body) || body == "nan")));
  return std::string(line);
}

std::string unescape(Bytes text) {
  std::string bytes(take_until(text, "%"));
  while (!text.empty()) {
    bytes += text[0] == 'p' ? '%' : ',';
    text.remove_prefix(1);
    bytes += take_until(text, "%");
  }
  return bytes;
}

}  // namespace septet::fuzz
