#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "septet/config/setting.h"

namespace septet {

// Builds Settings from files in redis.conf's format and from flags. What comes later overrides what came
// earlier. A SettingError names the file, the line and the cause, and never a value that may be secret.
class SettingsLoader {
 public:
  // kSkip is for CONFIG REWRITE, which must cope with a file that was edited since the start.
  enum class OnError { kThrow, kSkip };

  explicit SettingsLoader(OnError on_error = OnError::kThrow) : on_error_(on_error) {}

  void read_file(const std::string& path);
  void read_standard_input();
  // `origin` names the text in errors.
  void read_text(Bytes bytes, const std::string& origin);
  // `line` is a setting's name and its words.
  void apply(const ConfigLine& line, const std::string& place);

  // Throws if an UnsupportedValue was not overridden.
  const Settings& finish() const;

  bool has_includes() const { return includes_ > 0; }
  // Whether a line of `setting` would stop the start.
  bool has_fault(const Setting& setting) const { return skipped_.contains(&setting) || unmet_.contains(&setting); }

 private:
  void fail(const std::string& place, Bytes cause) const;
  void include(const std::string& pattern);
  void assign(const Setting& setting, const ConfigLine& words, const std::string& place);

  OnError on_error_;
  Settings settings_;
  std::set<const Setting*> assigned_;
  std::set<const Setting*> skipped_;
  std::map<const Setting*, std::string> unmet_;  // each with its error
  std::vector<std::string> open_files_;
  size_t includes_ = 0;
};

}  // namespace septet
