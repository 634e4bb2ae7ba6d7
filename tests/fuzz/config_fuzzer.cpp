// Config files. An input with an `include` or a `dir` is passed over, since those look at the real file system.
//
// Each setting that loads reads back the same from the lines that CONFIG REWRITE would write for it.

#include <fmt/core.h>

#include <algorithm>

#include "fuzz/target.h"
#include "septet/config/config.h"
#include "septet/config/config_text.h"
#include "septet/config/loader.h"

namespace septet::fuzz {
namespace {

// The first word of each line that can be read.
std::set<std::string> names_in(Bytes input) {
  std::set<std::string> names;
  std::string text;
  try {
    text = decode_config_text(input);
  } catch (const SettingError&) {
    return names;
  }
  for (const Bytes line : split_config_lines(text)) {
    try {
      if (const ConfigLine words = parse_config_line(line); !words.empty()) names.insert(to_lower(words[0]));
    } catch (const SettingError&) {
      continue;
    }
  }
  return names;
}

void check_rewrite(const Config& config, const Setting& setting) {
  std::string text;
  for (const ConfigLine& line : config.lines_of(setting)) text += format_config_line(setting.name, line) + "\n";
  try {
    SettingsLoader loader;
    loader.read_text(text, "rewritten");
    const Config again(loader.finish());
    const bool is_same = setting.codec.format(again.settings()) == setting.codec.format(config.settings());
    expect(is_same && again.lines_of(setting) == config.lines_of(setting), "this reads back changed: " + text);
  } catch (const SettingError& error) {
    report(fmt::format("{}, for {}", error.what(), text));
  }
}

}  // namespace

void try_input(Bytes input) {
  const std::set<std::string> names = names_in(input);
  if (names.contains("include") || names.contains("dir")) return;
  SettingsLoader(SettingsLoader::OnError::kSkip).read_text(input, "input");
  // Most mutations misspell a name, and the search for the one that was meant would take nearly all the time.
  const auto is_unknown = [](const std::string& name) { return find_setting(name) == nullptr; };
  if (input.size() % 128 != 0 && std::any_of(names.begin(), names.end(), is_unknown)) return;
  SettingsLoader loader;
  try {
    loader.read_text(input, "input");
    loader.finish();
  } catch (const SettingError&) {
    return;
  }
  const Config config(loader.finish());
  for (const std::string& name : names) check_rewrite(config, *find_setting(name));
}

Seeds make_seeds() {
  Seeds seeds{.words = {"\xff\xfe", "\xfe\xff", "\xef\xbb\xbf", "\r\n", "\\x00", "\"\"", "9223372036854775807", "gb"}};
  const std::string file = read_source("conf/septet.conf");
  for (Bytes line : split_config_lines(file)) {
    if (line.starts_with("# ")) line.remove_prefix(2);
    Bytes words = line;
    if (find_setting(take_until(words, " ")) != nullptr) seeds.inputs.push_back(std::string(line) + "\n");
  }
  for (const std::span<const Setting> table : {all_settings(), foreign_settings()}) {
    for (const Setting& setting : table) {
      seeds.words.emplace_back(setting.name);
      for (Bytes help = setting.help; !help.empty();) seeds.words.emplace_back(take_until(help, " "));
      seeds.inputs.push_back(format_config_line(setting.name, {setting.codec.format(Settings())}) + "\n");
    }
  }
  return seeds;
}

}  // namespace septet::fuzz
