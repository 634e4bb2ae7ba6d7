#include "septet/config/client_settings.h"

#include <algorithm>

#include "septet/base/numbers.h"
#include "septet/config/codecs.h"
#include "septet/keyspace/event.h"

namespace septet {
namespace {

constexpr std::pair<char, uint32_t> kEventLetters[] = {
    {'g', kGenericEvent}, {'$', kStringEvent},    {'l', kListEvent},    {'s', kSetEvent},
    {'h', kHashEvent},    {'z', kSortedSetEvent}, {'x', kExpiredEvent}, {'e', kEvictedEvent},
    {'t', kStreamEvent},  {'d', kModuleEvent},    {'n', kNewKeyEvent},  {'m', kKeyMissEvent},
};

// What the letter A stands for.
constexpr uint32_t kUsualEvents = kGenericEvent | kStringEvent | kListEvent | kSetEvent | kHashEvent | kSortedSetEvent |
                                  kExpiredEvent | kEvictedEvent | kStreamEvent | kModuleEvent;

uint32_t events_of_letter(char letter) {
  if (letter == 'A') return kUsualEvents;
  for (const auto& [known, events] : kEventLetters) {
    if (known == letter) return events;
  }
  throw SettingError("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
}

// As CONFIG GET spells them, in the order of ClientClass.
constexpr std::array<Bytes, 3> kClientClassNames = {"normal", "slave", "pubsub"};

OutputLimit parse_output_limit(Bytes hard, Bytes soft, Bytes seconds) {
  try {
    return {codecs::parse_size(hard, 0, INT64_MAX), codecs::parse_size(soft, 0, INT64_MAX),
            codecs::parse_bounded(seconds, 0, INT32_MAX)};
  } catch (const SettingError&) {
    throw SettingError("Error in hard, soft or soft_seconds setting in buffer limit configuration.");
  }
}

}  // namespace

Notifications parse_notifications(Bytes text) {
  Notifications notifications;
  for (const char letter : text) {
    if (letter == 'K') {
      notifications.by_key = true;
    } else if (letter == 'E') {
      notifications.by_event = true;
    } else {
      notifications.classes |= events_of_letter(letter);
    }
  }
  return notifications;
}

std::string format_notifications(const Notifications& notifications) {
  const bool has_usual = (notifications.classes & kUsualEvents) == kUsualEvents;
  const uint32_t spelt_out = notifications.classes & ~kKeyMissEvent & ~(has_usual ? kUsualEvents : 0);
  std::string text = has_usual ? "A" : "";
  for (const auto& [letter, events] : kEventLetters) {
    if ((spelt_out & events) != 0) text += letter;
  }
  if (notifications.by_key) text += 'K';
  if (notifications.by_event) text += 'E';
  if ((notifications.classes & kKeyMissEvent) != 0) text += 'm';
  return text;
}

std::optional<ClientClass> find_client_class(Bytes name) {
  if (is_word(name, "replica")) return ClientClass::kReplica;
  for (size_t index = 0; index < kClientClassNames.size(); ++index) {
    if (is_word(name, kClientClassNames[index])) return static_cast<ClientClass>(index);
  }
  return std::nullopt;
}

void parse_output_limits(OutputLimits& limits, Bytes text) {
  const std::vector<std::string> words = codecs::parse_list(text);
  if (words.size() % 4 != 0) throw SettingError("Wrong number of arguments in buffer limit configuration.");
  for (size_t at = 0; at < words.size(); at += 4) {
    const std::optional<ClientClass> client_class = find_client_class(words[at]);
    if (!client_class) throw SettingError("Invalid client class specified in buffer limit configuration.");
    limits[static_cast<size_t>(*client_class)] = parse_output_limit(words[at + 1], words[at + 2], words[at + 3]);
  }
}

std::string format_output_limits(const OutputLimits& limits) {
  std::string text;
  for (size_t index = 0; index < limits.size(); ++index) {
    text += fmt::format("{}{} {} {} {}", index == 0 ? "" : " ", kClientClassNames[index], limits[index].hard_bytes,
                        limits[index].soft_bytes, limits[index].soft_seconds);
  }
  return text;
}

MemoryShare parse_memory_share(Bytes text) {
  if (!text.ends_with('%')) return {codecs::parse_size(text, 0, INT64_MAX), false};
  const std::optional<int64_t> percent = parse_integer(text.substr(0, text.size() - 1));
  if (!percent || *percent < 0) throw SettingError("argument must be a memory or percent value");
  if (*percent > 100) throw SettingError("percentage argument must be less or equal to 100");
  return {*percent, *percent != 0};
}

std::string format_memory_share(const MemoryShare& share) {
  return fmt::format("{}{}", share.amount, share.is_percent ? "%" : "");
}

}  // namespace septet
