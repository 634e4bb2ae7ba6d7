#include "septet/persistence/aof/aof_manifest.h"

#include <fmt/core.h>

#include <algorithm>

#include "septet/base/numbers.h"
#include "septet/base/words.h"
#include "septet/persistence/snapshot/loading.h"

namespace septet {
namespace {

// Returns what is wrong with the line, or nothing. Unknown keys are skipped, as newer versions add some.
Bytes add_manifest_line(AofManifest& manifest, Bytes line) {
  const std::optional<std::vector<std::string>> words = split_words(line);
  if (!words || words->size() % 2 != 0) return "a line is not pairs of keys and values";
  AofManifest::Entry entry;
  Bytes type;
  for (size_t i = 0; i < words->size(); i += 2) {
    const std::string& value = (*words)[i + 1];
    if (is_word((*words)[i], "file")) entry.name = value;
    if (is_word((*words)[i], "seq")) entry.sequence = parse_integer(value).value_or(0);
    if (is_word((*words)[i], "type")) type = value;
  }
  if (entry.name.empty() || type.empty()) return "a line lacks its file or type";
  if (entry.sequence <= 0 || entry.sequence > INT64_MAX / 2) return "a line lacks a valid sequence number";
  if (entry.name.find_first_of(Bytes("/\0", 2)) != Bytes::npos) return "a file is named by a path";
  const std::vector<std::string> names = manifest.names();
  if (std::find(names.begin(), names.end(), entry.name) != names.end()) return "a file is listed twice";
  if (type == "b") {
    if (manifest.base) return "there are two base files";
    manifest.base = entry;
  } else if (type == "i") {
    const bool is_in_order = manifest.increments.empty() || manifest.increments.back().sequence < entry.sequence;
    if (!is_in_order) return "the sequence numbers do not rise";
    manifest.increments.push_back(entry);
  } else if (type == "h") {
    manifest.history.push_back(entry.name);
  } else {
    return "a file has an unknown type";
  }
  return {};
}

std::string format_manifest_line(const AofManifest::Entry& entry, char type) {
  const auto is_plain = [](char c) { return c > ' ' && c <= '~' && c != '"' && c != '\'' && c != '\\'; };
  const std::string name = std::all_of(entry.name.begin(), entry.name.end(), is_plain) ? entry.name : quote(entry.name);
  return fmt::format("file {} seq {} type {}\n", name, entry.sequence, type);
}

}  // namespace

AofManifest AofManifest::parse(Bytes text, const std::string& path) {
  AofManifest manifest;
  for (size_t at = 0; at < text.size();) {
    const size_t end = text.find('\n', at);
    if (end == Bytes::npos) throw LoadError(path, at, "the last line is cut short");
    const Bytes fault = text[at] == '#' ? Bytes() : add_manifest_line(manifest, text.substr(at, end - at));
    if (!fault.empty()) throw LoadError(path, at, fault);
    at = end + 1;
  }
  if (manifest.names().empty()) throw LoadError(path, 0, "it lists no file");
  return manifest;
}

std::string AofManifest::format() const {
  std::string text = base ? format_manifest_line(*base, 'b') : "";
  for (const Entry& entry : increments) text += format_manifest_line(entry, 'i');
  return text;
}

std::vector<std::string> AofManifest::names() const {
  std::vector<std::string> found;
  if (base) found.push_back(base->name);
  for (const Entry& entry : increments) found.push_back(entry.name);
  return found;
}

}  // namespace septet
