#pragma once

#include <span>
#include <string>
#include <vector>

#include "septet/dispatch/command_table.h"

namespace septet {

constexpr Bytes kRedacted = "(redacted)";

// A request's words as logs may show them: each secret is kRedacted, the others are views of `words`.
// The request need not be well formed, and may use a name from rename-command.
std::vector<Bytes> redact(const CommandTable& table, Words words);

// For Command::hide_secrets. Redacts up to `count` words from `first` on.
void hide_words(std::span<Bytes> words, size_t first, size_t count = SIZE_MAX);

// For a command whose words from `kFirst` on are all secret.
template <size_t kFirst>
std::span<Bytes> hide_words_from(std::span<Bytes> words) {
  hide_words(words, kFirst);
  return {};
}

// For a command whose words from `kFirst` on are another request.
template <size_t kFirst>
std::span<Bytes> quotes_request_from(std::span<Bytes> words) {
  return words.size() > kFirst ? words.subspan(kFirst) : std::span<Bytes>();
}

// How the log names the command of a request. If there is no such command, the first word may be anything.
std::string name_for_log(const CommandEntry* command, Words words);

}  // namespace septet
