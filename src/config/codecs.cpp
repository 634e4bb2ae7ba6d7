#include "septet/config/codecs.h"

#include <array>
#include <charconv>

#include "septet/base/numbers.h"
#include "septet/base/words.h"
#include "septet/config/paths.h"

namespace septet::codecs {
namespace {

int64_t check_bounds(int64_t value, int64_t low, int64_t high) {
  if (value < low || value > high)
    throw SettingError(fmt::format("argument must be between {} and {} inclusive", low, high));
  return value;
}

std::string format_integer(int64_t value) { return std::to_string(value); }

}  // namespace

int64_t parse_bounded(Bytes text, int64_t low, int64_t high) {
  const std::optional<int64_t> value = parse_integer(text);
  if (!value) throw SettingError("argument couldn't be parsed into an integer");
  return check_bounds(*value, low, high);
}

int64_t parse_size(Bytes text, int64_t low, int64_t high) {
  constexpr std::array<std::pair<Bytes, int64_t>, 8> kUnits = {{{"", 1},
                                                                {"b", 1},
                                                                {"k", 1000},
                                                                {"kb", kKiB},
                                                                {"m", 1'000'000},
                                                                {"mb", kMiB},
                                                                {"g", 1'000'000'000},
                                                                {"gb", kGiB}}};
  const Bytes digits = text.substr(0, text.find_first_not_of("0123456789"));
  const std::optional<uint64_t> count = parse_unsigned(digits);
  for (const auto& [unit, factor] : kUnits) {
    int64_t bytes = 0;
    if (count && is_word(text.substr(digits.size()), unit) && !__builtin_mul_overflow(*count, factor, &bytes)) {
      return check_bounds(bytes, low, high);
    }
  }
  throw SettingError("argument must be a memory value");
}

bool parse_yes_no(Bytes text) {
  if (!is_word(text, "yes") && !is_word(text, "no")) throw SettingError("argument must be 'yes' or 'no'");
  return is_word(text, "yes");
}

int64_t parse_mode(Bytes text) {
  int64_t value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value, 8);
  if (error != std::errc() || end != text.end() || value < 0 || value > 0777) {
    throw SettingError("argument must be an octal mode between 0 and 777 inclusive");
  }
  return value;
}

size_t parse_choice(Bytes text, std::span<const Bytes> names) {
  std::string choices;
  for (size_t index = 0; index < names.size(); ++index) {
    if (is_word(text, names[index])) return index;
    choices += fmt::format("{}{}", index == 0 ? "" : ", ", names[index]);
  }
  throw SettingError("argument(s) must be one of the following: " + choices);
}

std::vector<std::string> parse_list(Bytes text) {
  std::optional<std::vector<std::string>> words = split_words(text);
  if (!words) throw SettingError("unbalanced quotes");
  return std::move(*words);
}

std::string join(std::span<const std::string> words) {
  std::string text;
  for (const std::string& word : words) text += (&word == words.data() ? "" : " ") + word;
  return text;
}

SettingCodec integer(FieldOf<int64_t> field, int64_t low, int64_t high) {
  return custom(
      field, [=](Bytes text) { return parse_bounded(text, low, high); }, format_integer);
}

SettingCodec size(FieldOf<int64_t> field, int64_t low, int64_t high) {
  return custom(
      field, [=](Bytes text) { return parse_size(text, low, high); }, format_integer);
}

SettingCodec directory() {
  const auto parse = [](Settings& settings, Bytes text) {
    if (text.empty() || text.find('\0') != Bytes::npos) throw SettingError("No such file or directory");
    settings.directory = resolve_path(working_folder(settings), text);
  };
  const auto format_lines = [](const Settings& settings) {
    return std::vector<ConfigLine>(settings.directory.empty() ? 0 : 1, {settings.directory});
  };
  return {.parse = parse, .format = working_folder, .format_lines = format_lines};
}

SettingCodec oom_scores() {
  const auto parse = [](Settings& settings, Bytes text) {
    const std::vector<std::string> words = parse_list(text);
    if (words.size() != settings.oom_scores.size()) throw SettingError("wrong number of arguments");
    for (size_t at = 0; at < words.size(); ++at) settings.oom_scores[at] = parse_bounded(words[at], -2000, 2000);
  };
  return {parse, [](const Settings& settings) {
            return fmt::format("{} {} {}", settings.oom_scores[0], settings.oom_scores[1], settings.oom_scores[2]);
          }};
}

SettingCodec mode(FieldOf<int64_t> field) {
  return custom(field, parse_mode, [](int64_t value) { return fmt::format("{:o}", value); });
}

SettingCodec yes_no(FieldOf<bool> field) {
  return custom(field, parse_yes_no, [](bool value) { return value ? "yes" : "no"; });
}

SettingCodec text(FieldOf<std::string> field) {
  const auto copy = [](Bytes value) { return std::string(value); };
  return custom(field, copy, copy);
}

SettingCodec file_name(FieldOf<std::string> field, Bytes setting) {
  const auto parse = [setting](Bytes name) {
    if (name.empty()) throw SettingError(fmt::format("{} can't be empty", setting));
    if (name.find_first_of(Bytes("/\\\0", 3)) != Bytes::npos || name == "." || name == "..") {
      throw SettingError(fmt::format("{} can't be a path, just a filename", setting));
    }
    return std::string(name);
  };
  return custom(field, parse, std::identity());
}

SettingCodec percentiles(FieldOf<std::vector<double>> field) {
  const auto parse = [](Bytes text) {
    std::vector<double> values;
    for (const std::string& word : parse_list(text)) {
      const std::optional<double> value = parse_double(word);
      if (!value) throw SettingError("Invalid latency-tracking-info-percentiles parameters");
      if (*value < 0 || *value > 100) {
        throw SettingError("latency-tracking-info-percentiles parameters should sit between [0.0,100.0]");
      }
      values.push_back(*value);
    }
    return values;
  };
  return custom(field, parse, [](const std::vector<double>& values) {
    std::string words;
    for (const double value : values) words += fmt::format("{}{}", words.empty() ? "" : " ", value);
    return words;
  });
}

SettingCodec list(FieldOf<std::vector<std::string>> field) { return custom(field, parse_list, join); }

SettingCodec lines(FieldOf<std::vector<ConfigLine>> field, size_t fewest_words, size_t most_words) {
  const auto add = [=](Settings& settings, const ConfigLine& words) {
    if (words.size() < fewest_words || words.size() > most_words) throw SettingError("wrong number of arguments");
    field(settings).push_back(words);
  };
  return {.parse = [=](Settings& settings, Bytes text) { add(settings, parse_list(text)); },
          .format = [](const Settings& /*settings*/) { return std::string(); },
          .parse_line = add,
          .format_lines = [=](const Settings& settings) { return field(const_cast<Settings&>(settings)); }};
}

SettingCodec in_lines_of(size_t words_per_line, SettingCodec codec) {
  codec.format_lines = [words_per_line, format = codec.format](const Settings& settings) {
    std::vector<ConfigLine> groups(1);
    for (std::string& word : parse_list(format(settings))) {
      if (groups.back().size() == words_per_line) groups.emplace_back();
      groups.back().push_back(std::move(word));
    }
    if (groups[0].empty()) groups[0].emplace_back();
    return groups;
  };
  return codec;
}

}  // namespace septet::codecs
