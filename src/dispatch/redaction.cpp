#include "septet/dispatch/redaction.h"

#include <algorithm>

#include "septet/base/log.h"

namespace septet {

void hide_words(std::span<Bytes> words, size_t first, size_t count) {
  for (size_t at = first; at < words.size() && at - first < count; ++at) words[at] = kRedacted;
}

std::vector<Bytes> redact(const CommandTable& table, Words words) {
  std::vector<Bytes> shown(words.size());
  std::transform(words.begin(), words.end(), shown.begin(), [](const Word& word) { return word.text; });
  std::span<Bytes> request = shown;
  while (request.size() > 1) {
    const CommandEntry* command = table.identify(request[0], request[1]);
    if (command == nullptr || command->hide_secrets == nullptr) break;
    request = command->hide_secrets(request);
  }
  return shown;
}

std::string name_for_log(const CommandEntry* command, Words words) {
  constexpr size_t kMostShown = 128;
  const Bytes name = words[0].text.substr(0, kMostShown);
  return command != nullptr ? quote(name) : log::user_data(name);
}

}  // namespace septet
