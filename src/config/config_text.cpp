#include "septet/config/config_text.h"

#include <iconv.h>

#include <algorithm>

#include "septet/config/codecs.h"

namespace septet {
namespace {

constexpr Bytes kUtf8Mark = "\xef\xbb\xbf";

// By its byte-order mark, or by the zero bytes of a first character that is ASCII. Null if neither shows.
const char* find_wide_encoding(Bytes bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

std::string convert_to_utf8(Bytes bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    throw SettingError(fmt::format("this system cannot read {}: save the file as UTF-8", encoding));
  }
  std::string text(2 * bytes.size(), '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) throw SettingError(fmt::format("not valid {} at byte {}", encoding, bytes.size() - in_left));
  text.resize(text.size() - out_left);
  return text;
}

bool needs_quotes(Bytes word) {
  const auto is_plain = [](char c) { return c > ' ' && c <= '~' && Bytes("\"'\\#").find(c) == Bytes::npos; };
  return word.empty() || !std::all_of(word.begin(), word.end(), is_plain);
}

}  // namespace

std::string decode_config_text(Bytes bytes) {
  const char* encoding = find_wide_encoding(bytes);
  std::string text = encoding != nullptr ? convert_to_utf8(bytes, encoding) : std::string(bytes);
  if (text.find('\0') != std::string::npos) throw SettingError("not a text file: it holds a zero byte");
  return text.starts_with(kUtf8Mark) ? text.substr(kUtf8Mark.size()) : text;
}

bool is_utf8(Bytes text) {
  try {
    return convert_to_utf8(text, "UTF-8") == text;
  } catch (const SettingError&) {
    return false;
  }
}

Bytes line_ending_of(Bytes text) {
  const size_t end = text.find('\n');
  if (end == Bytes::npos) return text.find('\r') == Bytes::npos ? "\n" : "\r";
  return text.substr(0, end).ends_with('\r') ? "\r\n" : "\n";
}

std::vector<Bytes> split_config_lines(Bytes text) {
  const char ending = line_ending_of(text).back();
  std::vector<Bytes> lines;
  while (!text.empty()) {
    Bytes& line = lines.emplace_back(text.substr(0, text.find(ending)));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
  }
  return lines;
}

ConfigLine parse_config_line(Bytes line) {
  // Files that were joined end to end have marks inside.
  while (line.starts_with(kUtf8Mark)) line.remove_prefix(kUtf8Mark.size());
  const size_t start = line.find_first_not_of(" \t\r\f\v");
  return start == Bytes::npos || line[start] == '#' ? ConfigLine() : codecs::parse_list(line);
}

std::string format_config_line(Bytes name, const ConfigLine& words) {
  std::string line(name);
  for (const std::string& word : words) line.append(" ").append(needs_quotes(word) ? quote(word) : word);
  return line;
}

}  // namespace septet
