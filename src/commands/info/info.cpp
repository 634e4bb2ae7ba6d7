// INFO: which sections are asked for, and who writes them.

#include <algorithm>

#include "septet/commands/info/info_sections.h"
#include "septet/dispatch/call.h"

namespace septet {
namespace {

struct InfoSectionRow {
  Bytes title;
  void (*write)(InfoText&, Services&);  // null if it has no fields
  bool is_default = true;
};

// In the order of the reply.
constexpr InfoSectionRow kInfoSections[] = {
    {"Server", info_sections::server},
    {"Clients", info_sections::clients},
    {"Memory", info_sections::memory},
    {"Persistence", info_sections::persistence},
    {"Stats", info_sections::stats},
    {"Replication", info_sections::replication},
    {"CPU", info_sections::cpu},
    {"Modules", nullptr},
    {"Commandstats", info_sections::command_stats, false},
    {"Errorstats", info_sections::error_stats},
    {"Latencystats", info_sections::latency_stats, false},
    {"Cluster", info_sections::cluster},
    {"Keyspace", info_sections::keyspace},
    {"Table", info_sections::table},
};

// INFO [section [section ...]]
void info(Call& call) {
  const Words names = call.args.rest();
  const auto asks_for = [&](Bytes name) {
    return std::any_of(names.begin(), names.end(), [&](const Word& word) { return is_word(word.text, name); });
  };
  const bool wants_all = asks_for("all") || asks_for("everything");
  const bool wants_default = names.empty() || asks_for("default");
  std::string text;
  for (const InfoSectionRow& section : kInfoSections) {
    if (!wants_all && !(wants_default && section.is_default) && !asks_for(to_lower(section.title))) continue;
    InfoText fields;
    if (section.write != nullptr) section.write(fields, call.server);
    text += fmt::format("{}# {}\r\n{}", text.empty() ? "" : "\r\n", section.title, fields.view());
  }
  call.reply.verbatim(text);
}

// clang-format off
constexpr Command kInfoCommands[] = {
    {.name = "info", .run = info, .arity = -1, .flags = kLoading | kStale, .categories = kDangerousCategory,
     .usage = "[section [section ...]]", .summary = "Describes the server and counts its work."},
};
// clang-format on

}  // namespace

CommandFamily info_commands() { return {"server", 0, kInfoCommands}; }

}  // namespace septet
