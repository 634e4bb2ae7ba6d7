#include "septet/config/config.h"

#include <utility>

#include "septet/base/words.h"
#include "septet/config/codecs.h"

namespace septet {

std::vector<ConfigLine> Config::lines_of(const Setting& setting) const {
  for (const auto& [name, source] : line_sources_) {
    if (name == setting.name) return source();
  }
  if (setting.codec.format_lines) return setting.codec.format_lines(settings_);
  const std::string text = setting.codec.format(settings_);
  const std::optional<ConfigLine> words = (setting.flags & kManyWords) != 0 ? split_words(text) : std::nullopt;
  return {words && !words->empty() && codecs::join(*words) == text ? *words : ConfigLine{text}};
}

void Config::change(Settings wanted) {
  Settings other = std::exchange(settings_, std::move(wanted));
  size_t applied = 0;
  try {
    for (; applied < appliers_.size(); ++applied) appliers_[applied](other);
  } catch (const SettingError&) {
    std::swap(settings_, other);
    while (applied > 0) {
      try {
        appliers_[--applied](other);
      } catch (const SettingError& error) {
        log::warning("Could not restore the settings after a failed change: {}", error.what());
      }
    }
    throw;
  }
  for (const Applier& follower : followers_) follower(other);
}

}  // namespace septet
