#include "septet/config/help.h"

#include "septet/config/config.h"
#include "septet/config/config_text.h"

namespace septet {

std::string describe_settings() {
  std::string text =
      "Any line of a config file is also a flag, which comes after the file and overrides it:\n"
      "  septet-server --port 7000 --bind 127.0.0.1 -::1\n"
      "  septet-server /etc/redis/redis.conf --daemonize no --logfile \"\"\n"
      "The settings follow, each with its default. Sizes take units: 1k is 1000 and 1kb is 1024; likewise m and g.\n";
  const Config defaults{Settings()};
  Bytes group;
  for (const Setting& setting : all_settings()) {
    if (setting.group != group) text += fmt::format("\n{}:\n", group = setting.group);
    const std::vector<ConfigLine> lines = defaults.lines_of(setting);
    if (lines.empty()) text += fmt::format("  --{} ...\n", setting.name);
    for (const ConfigLine& words : lines) text += fmt::format("  --{}\n", format_config_line(setting.name, words));
    text += fmt::format("      {}\n", setting.help);
  }
  return text;
}

}  // namespace septet
