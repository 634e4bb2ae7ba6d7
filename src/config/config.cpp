#include "septet/config/config.h"

#include <utility>

namespace septet {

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
}

}  // namespace septet
