#include "septet/config/flags.h"

#include "septet/config/codecs.h"

namespace septet {
namespace {

ConfigLine parse_flag(Bytes flag) {
  const size_t name_end = flag.find_first_of("= ");
  if (name_end == Bytes::npos) return {std::string(flag)};
  const std::string name(flag.substr(0, name_end));
  if (flag[name_end] == '=') return {name, std::string(flag.substr(name_end + 1))};
  try {
    ConfigLine words = codecs::parse_list(flag.substr(name_end));
    words.insert(words.begin(), name);
    return words;
  } catch (const SettingError& error) {
    throw SettingError(fmt::format("command line: {}: {}", quote(name), error.what()));
  }
}

}  // namespace

CommandLine split_command_line(std::span<const std::string> arguments) {
  CommandLine line;
  for (size_t at = 0; at < arguments.size(); ++at) {
    const std::string& argument = arguments[at];
    const bool is_last = at + 1 == arguments.size();
    const bool is_request = argument == "--help" || argument == "--version";
    if (argument.starts_with("--") && !is_request) {
      ConfigLine& words = line.settings.emplace_back(parse_flag(Bytes(argument).substr(2)));
      if (words.size() > 1) continue;
      // A bare --save is --save "", since scripts lose an empty argument so easily.
      if (is_word(words[0], "save") && (is_last || arguments[at + 1].starts_with("--"))) {
        words.emplace_back();
      } else if (!is_last) {
        words.push_back(arguments[++at]);
      }
    } else if (is_request || line.settings.empty() || (argument == "-" && is_last)) {
      line.rest.push_back(argument);
    } else {
      line.settings.back().push_back(argument);
    }
  }
  return line;
}

}  // namespace septet
