#pragma once

#include <fmt/core.h>

#include <vector>

#include "septet/config/setting.h"

// The kinds of value that settings have. `field` is a function from Settings& to a reference to the field.
namespace septet::codecs {

// These throw SettingError.
int64_t parse_bounded(Bytes text, int64_t low, int64_t high);
// Redis's units: 1k is 1000 and 1kb is 1024; likewise m and g, in any letter case.
int64_t parse_size(Bytes text, int64_t low, int64_t high);
bool parse_yes_no(Bytes text);
int64_t parse_mode(Bytes text);
size_t parse_choice(Bytes text, std::span<const Bytes> names);
std::vector<std::string> parse_list(Bytes text);

std::string join(std::span<const std::string> words);

template <typename Field, typename Parse, typename Format>
SettingCodec custom(Field field, Parse parse, Format format) {
  return {[=](Settings& settings, Bytes text) { field(settings) = parse(text); },
          [=](const Settings& settings) { return std::string(format(field(const_cast<Settings&>(settings)))); }};
}

template <typename T>
using FieldOf = T& (*)(Settings&);

SettingCodec integer(FieldOf<int64_t> field, int64_t low, int64_t high);
SettingCodec size(FieldOf<int64_t> field, int64_t low = 0, int64_t high = INT64_MAX);
SettingCodec directory();
SettingCodec oom_scores();
SettingCodec mode(FieldOf<int64_t> field);
SettingCodec yes_no(FieldOf<bool> field);
SettingCodec text(FieldOf<std::string> field);
// A name with no path. `setting` is for messages.
SettingCodec file_name(FieldOf<std::string> field, Bytes setting);
SettingCodec percentiles(FieldOf<std::vector<double>> field);
SettingCodec list(FieldOf<std::vector<std::string>> field);
// A repeatable directive such as `user`: each line is kept as its words. Its row has kFileOnly.
SettingCodec lines(FieldOf<std::vector<ConfigLine>> field, size_t fewest_words = 1, size_t most_words = SIZE_MAX);
// Has CONFIG REWRITE give each `words_per_line` words a line of their own, as for `save` (2, with kAccumulates)
// and `client-output-buffer-limit` (4, with a `parse` that changes only the classes that it is given).
SettingCodec in_lines_of(size_t words_per_line, SettingCodec codec);

// `names` are in the order of the enum's values.
template <typename Enum>
SettingCodec choice(FieldOf<Enum> field, const std::vector<Bytes>& names) {
  return custom(
      field, [=](Bytes text) { return static_cast<Enum>(parse_choice(text, names)); },
      [=](Enum value) { return names[static_cast<size_t>(value)]; });
}

}  // namespace septet::codecs
