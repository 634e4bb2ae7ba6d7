#include "septet/config/snapshot_settings.h"

#include "septet/base/numbers.h"
#include "septet/config/codecs.h"

namespace septet {

bool ShutdownOptions::take(Bytes word) {
  bool* option = is_word(word, "save")     ? &save
                 : is_word(word, "nosave") ? &no_save
                 : is_word(word, "now")    ? &now
                 : is_word(word, "force")  ? &force
                                           : nullptr;
  if (option != nullptr) *option = true;
  return option != nullptr;
}

std::vector<SaveRule> parse_save_rules(Bytes text) {
  const std::vector<std::string> words = codecs::parse_list(text);
  std::vector<SaveRule> rules;
  for (size_t at = 0; at < words.size(); at += 2) {
    const int64_t seconds = parse_integer(words[at]).value_or(0);
    const int64_t changes = at + 1 < words.size() ? parse_integer(words[at + 1]).value_or(-1) : -1;
    if (seconds < 1 || changes < 0) throw SettingError("Invalid save parameters");
    rules.push_back({seconds, changes});
  }
  return rules;
}

std::string format_save_rules(const std::vector<SaveRule>& rules) {
  std::vector<std::string> pairs;
  pairs.reserve(rules.size());
  for (const SaveRule& rule : rules) pairs.push_back(fmt::format("{} {}", rule.seconds, rule.changes));
  return codecs::join(pairs);
}

ShutdownOptions parse_shutdown_options(Bytes text) {
  ShutdownOptions options;
  for (const std::string& word : codecs::parse_list(text)) {
    if (!is_word(word, "default") && !options.take(word)) {
      throw SettingError("argument(s) must be one of the following: default, save, nosave, now, force");
    }
  }
  if (options.save && options.no_save)
    throw SettingError("shutdown options SAVE and NOSAVE can't be used simultaneously");
  return options;
}

std::string format_shutdown_options(const ShutdownOptions& options) {
  std::vector<std::string> words;
  if (options.save) words.emplace_back("save");
  if (options.no_save) words.emplace_back("nosave");
  if (options.now) words.emplace_back("now");
  if (options.force) words.emplace_back("force");
  return words.empty() ? "default" : codecs::join(words);
}

}  // namespace septet
