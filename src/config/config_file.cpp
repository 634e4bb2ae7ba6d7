#include "septet/config/config_file.h"

#include <cerrno>
#include <fstream>

#include "septet/config/codecs.h"

namespace septet {

void apply_setting(Bytes name, std::span<const std::string> words, Settings& settings) {
  const Setting* setting = find_setting(name);
  if (setting == nullptr) throw SettingError(fmt::format("unknown setting {}", quote(name)));
  try {
    if (setting->codec.parse_line) return setting->codec.parse_line(settings, {words.begin(), words.end()});
    if (words.empty() || (words.size() > 1 && (setting->flags & kManyWords) == 0)) {
      throw SettingError("wrong number of arguments");
    }
    setting->codec.parse(settings, codecs::join(words));
  } catch (const SettingError& error) {
    throw SettingError(fmt::format("{}: {}", setting->name, error.what()));
  }
}

void read_config_file(const std::string& path, Settings& settings) {
  std::ifstream file(path);
  if (!file) throw SettingError(fmt::format("{}: {}", path, std::strerror(errno)));
  std::string line;
  for (int number = 1; std::getline(file, line); ++number) {
    const size_t start = line.find_first_not_of(" \t\r");
    if (start == std::string::npos || line[start] == '#') continue;
    try {
      const std::vector<std::string> words = codecs::parse_list(line);
      apply_setting(words.at(0), std::span(words).subspan(1), settings);
    } catch (const SettingError& error) {
      throw SettingError(fmt::format("{}:{}: {}", path, number, error.what()));
    }
  }
}

}  // namespace septet
