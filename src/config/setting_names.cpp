#include "septet/config/setting_names.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace septet {
namespace {

// Valkey's new names for settings of Redis.
constexpr std::pair<Bytes, Bytes> kValkeyNames[] = {
    {"commandlog-execution-slower-than", "slowlog-log-slower-than"},
    {"commandlog-slow-execution-max-len", "slowlog-max-len"},
    {"primaryauth", "masterauth"},
    {"primaryuser", "masteruser"},
};

const Setting* find_row(std::span<const Setting> table, Bytes name) {
  for (const Setting& setting : table) {
    if (is_word(name, setting.name) || (!name.empty() && is_word(name, setting.alias))) return &setting;
  }
  return nullptr;
}

// How many letters must be added, dropped, changed or swapped with a neighbour.
size_t edit_distance(Bytes a, Bytes b) {
  std::vector<std::vector<size_t>> cost(a.size() + 1, std::vector<size_t>(b.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    cost[i][0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

const Setting* find_setting(Bytes name) {
  for (const auto& [valkey_name, redis_name] : kValkeyNames) {
    if (is_word(name, valkey_name)) name = redis_name;
  }
  const Setting* setting = find_row(all_settings(), name);
  return setting != nullptr ? setting : find_row(foreign_settings(), name);
}

std::span<const Setting* const> known_settings() {
  static const std::vector<const Setting*> known = [] {
    std::vector<const Setting*> rows;
    for (const Setting& setting : all_settings()) rows.push_back(&setting);
    for (const Setting& setting : foreign_settings()) {
      if (find_row(all_settings(), setting.name) == nullptr) rows.push_back(&setting);
    }
    return rows;
  }();
  return known;
}

std::string describe_unknown_setting(Bytes name) {
  // What follows the name in `name=value`, or after a space that is not ASCII, may be a password.
  constexpr size_t kMostShown = 64;
  const std::string lower = to_lower(name.substr(0, kMostShown));
  const std::string stem = lower.substr(0, lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_"));
  if (stem != lower && find_setting(stem) != nullptr) {
    return fmt::format("{} must be followed by a plain space, not {}", stem, quote(lower.substr(stem.size(), 1)));
  }
  Bytes nearest = "include";
  size_t least = edit_distance(lower, nearest);
  for (const Setting* setting : known_settings()) {
    for (const Bytes candidate : {setting->name, setting->alias}) {
      if (const size_t distance = edit_distance(lower, candidate); distance < least && !candidate.empty()) {
        least = distance;
        nearest = candidate;
      }
    }
  }
  return fmt::format("unknown setting {}; the nearest is {}", quote(name.substr(0, kMostShown)), nearest);
}

void warn_of_ignored(const Settings& settings) {
  for (const std::string& fault : settings.skipped_values) log::warning("Skipping {}", fault);
  std::map<Bytes, std::string> names_by_reason;
  for (const auto& [name, value] : settings.ignored) {
    std::string& names = names_by_reason[find_setting(name)->help];
    names.append(names.empty() ? "" : ", ").append(name);
  }
  for (const auto& [reason, names] : names_by_reason) log::warning("Ignoring {}: {}", names, reason);
}

}  // namespace septet
