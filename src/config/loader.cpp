#include "septet/config/loader.h"

#include <glob.h>

#include <algorithm>
#include <system_error>

#include "septet/base/files.h"
#include "septet/config/codecs.h"
#include "septet/config/config_text.h"
#include "septet/config/paths.h"
#include "septet/config/setting_names.h"

namespace septet {
namespace {

// Files that each include the next several times make no loop, and yet take for ever.
constexpr size_t kMostIncludes = 10'000;
constexpr size_t kDeepestInclude = 32;

// In order of name. A pattern may match nothing, but its folders must be readable.
std::vector<std::string> find_files(const std::string& pattern) {
  glob_t found{};
  const auto stops_search = [](const char* /*path*/, int error) { return error == ENOENT || error == ENOTDIR ? 0 : 1; };
  const int result = glob(pattern.c_str(), 0, stops_search, &found);
  std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  if (result != 0 && result != GLOB_NOMATCH) throw SettingError(fmt::format("cannot search {}", quote(pattern)));
  return paths;
}

std::string escape_glob(Bytes path) {
  std::string escaped;
  for (const char c : path) escaped.append(Bytes("*?[\\").find(c) == Bytes::npos ? "" : "\\").push_back(c);
  return escaped;
}

Bytes find_hint(const ConfigLine& words) {
  if (words.size() > 1 && words[0] == "=") return " (write no = after the name)";
  const auto starts_comment = [](const std::string& word) { return word.starts_with('#'); };
  if (words.size() > 1 && std::any_of(words.begin() + 1, words.end(), starts_comment)) {
    return " (a comment needs a line of its own)";
  }
  return "";
}

}  // namespace

void SettingsLoader::fail(const std::string& place, Bytes cause) const {
  if (on_error_ == OnError::kThrow) throw SettingError(fmt::format("{}: {}", place, cause));
}

void SettingsLoader::read_file(const std::string& path) {
  const std::string identity = resolve_path(start_folder(), path);
  if (std::find(open_files_.begin(), open_files_.end(), identity) != open_files_.end()) {
    return fail(path, "this file includes itself");
  }
  std::string bytes;
  try {
    bytes = read_whole_file(path);
  } catch (const std::system_error& error) {
    return fail(path, error.code().message());
  }
  open_files_.push_back(identity);
  read_text(bytes, path);
  open_files_.pop_back();
}

void SettingsLoader::read_standard_input() {
  try {
    read_text(septet::read_standard_input(), "standard input");
  } catch (const std::system_error& error) {
    fail("standard input", error.code().message());
  }
}

void SettingsLoader::read_text(Bytes bytes, const std::string& origin) {
  std::string text;
  try {
    text = decode_config_text(bytes);
  } catch (const SettingError& error) {
    fail(origin, error.what());
  }
  size_t number = 0;
  for (const Bytes line : split_config_lines(text)) {
    const std::string place = fmt::format("{}:{}", origin, ++number);
    ConfigLine words;
    try {
      words = parse_config_line(line);
    } catch (const SettingError& error) {
      fail(place, error.what());
    }
    if (words.empty()) continue;
    if (on_error_ == OnError::kThrow && !is_utf8(line)) {
      log::warning("{}: this line is not UTF-8, so its bytes are taken as they are", place);
    }
    apply(words, place);
  }
}

void SettingsLoader::apply(const ConfigLine& line, const std::string& place) {
  const ConfigLine words(line.begin() + 1, line.end());
  const bool is_include = is_word(line[0], "include");
  const Setting* setting = find_setting(line[0]);
  if (setting == nullptr && !is_include) {
    if (on_error_ == OnError::kThrow) fail(place, describe_unknown_setting(line[0]));
    return;
  }
  try {
    if (is_include && words.size() != 1) throw SettingError("wrong number of arguments");
    if (is_include) return include(words[0]);
    assign(*setting, words, place);
    unmet_.erase(setting);
  } catch (const UnsupportedValue& error) {
    unmet_[setting] = fmt::format("{}: {}: {}", place, to_lower(line[0]), error.what());
  } catch (const SettingError& error) {
    skipped_.insert(setting);
    fail(place, fmt::format("{}: {}{}", to_lower(line[0]), error.what(), find_hint(words)));
  }
}

void SettingsLoader::include(const std::string& pattern) {
  // As in Redis, a relative path starts at the latest `dir`.
  const std::string folder = pattern.starts_with('/') ? "" : working_folder(settings_) + "/";
  const bool is_pattern = pattern.find_first_of("*?[") != std::string::npos;
  ++includes_;
  for (const std::string& path :
       is_pattern ? find_files(escape_glob(folder) + pattern) : ConfigLine{folder + pattern}) {
    if (++includes_ > kMostIncludes || open_files_.size() > kDeepestInclude) throw SettingError("too many files");
    read_file(path);
  }
}

void SettingsLoader::assign(const Setting& setting, const ConfigLine& words, const std::string& place) {
  const bool is_first = assigned_.insert(&setting).second;
  if (setting.codec.parse_line) return setting.codec.parse_line(settings_, words);
  if (words.empty() || (words.size() > 1 && (setting.flags & kManyWords) == 0)) {
    throw SettingError("wrong number of arguments");
  }
  std::string text = codecs::join(words);
  if ((setting.flags & kAccumulates) != 0 && !is_first && !text.empty()) {
    if (const std::string so_far = setting.codec.format(settings_); !so_far.empty()) text = so_far + " " + text;
  }
  try {
    setting.codec.parse(settings_, text);
  } catch (const SettingError& error) {
    if ((setting.flags & kBadValueWarns) == 0) throw;
    settings_.skipped_values.push_back(fmt::format("{}: {}: {}", place, setting.name, error.what()));
  }
}

const Settings& SettingsLoader::finish() const {
  if (on_error_ == OnError::kThrow && !unmet_.empty()) throw SettingError(unmet_.begin()->second);
  return settings_;
}

}  // namespace septet
