#include "septet/dispatch/redaction.h"

#include <algorithm>

#include "septet/base/log.h"
#include "septet/config/setting.h"
#include "septet/dispatch/command_table.h"

namespace septet {
namespace {

void hide_words(std::span<Bytes> words, size_t first, size_t count = SIZE_MAX) {
  for (size_t at = first; at < words.size() && at - first < count; ++at) words[at] = kRedacted;
}

void hide_secret_settings(std::span<Bytes> words) {
  for (size_t name = 2; name + 1 < words.size(); name += 2) {
    // An unknown name may be a secret's, misspelt.
    const Setting* setting = find_setting(words[name]);
    if (setting == nullptr || (setting->flags & kSecret) != 0) hide_words(words, name + 1, 1);
  }
}

void hide_hello_credentials(std::span<Bytes> words) {
  for (size_t at = 1; at < words.size(); ++at) {
    if (is_word(words[at], "setname")) {
      ++at;
    } else if (is_word(words[at], "auth")) {
      hide_words(words, at + 1, 2);
    }
  }
}

void hide_migrate_credentials(std::span<Bytes> words) {
  constexpr size_t kFirstOption = 6;
  for (size_t at = kFirstOption; at < words.size() && !is_word(words[at], "keys"); ++at) {
    if (is_word(words[at], "auth")) hide_words(words, at + 1, 1);
    if (is_word(words[at], "auth2")) hide_words(words, at + 1, 2);
  }
}

// Returns the request that this one quotes, if any.
std::span<Bytes> hide_secrets(const CommandTable& table, std::span<Bytes> words) {
  const CommandEntry* command = table.find(words[0]);
  const Bytes own_name = command != nullptr ? command->name : words[0];
  const auto is = [&](Bytes name, Bytes subcommand) {
    return is_word(own_name, name) && is_word(words[1], subcommand);
  };
  if (is("acl", "dryrun") && words.size() > 2) return words.subspan(3);
  if (is("command", "getkeys") || is("command", "getkeysandflags")) return words.subspan(2);
  if (is_word(own_name, "auth")) hide_words(words, 1);
  if (is_word(own_name, "hello")) hide_hello_credentials(words);
  if (is_word(own_name, "migrate")) hide_migrate_credentials(words);
  if (is("acl", "setuser") || is("acl", "getuser") || is("acl", "deluser")) hide_words(words, 2);
  if (is("config", "set")) hide_secret_settings(words);
  return {};
}

}  // namespace

std::vector<Bytes> redact(const CommandTable& table, Words words) {
  std::vector<Bytes> shown(words.size());
  std::transform(words.begin(), words.end(), shown.begin(), [](const Word& word) { return word.text; });
  for (std::span<Bytes> request = shown; request.size() > 1;) request = hide_secrets(table, request);
  return shown;
}

std::string name_for_log(const CommandEntry* command, Words words) {
  constexpr size_t kMostShown = 128;
  const Bytes name = words[0].text.substr(0, kMostShown);
  return command != nullptr ? quote(name) : log::user_data(name);
}

}  // namespace septet
