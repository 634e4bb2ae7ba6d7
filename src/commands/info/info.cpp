// INFO: which sections are asked for, and who writes them.

#include "septet/commands/info/info.h"

#include <algorithm>

#include "septet/commands/info/info_sections.h"
#include "septet/dispatch/call.h"

namespace septet {
namespace {

struct InfoSectionRow {
  Bytes title;
  void (*write)(InfoText&, Services&);  // null if the commands layer has no fields for it
  bool is_default = true;
};

// In the order of InfoSection.
constexpr InfoSectionRow kInfoSections[] = {
    {"Server", info_sections::server},
    {"Clients", info_sections::clients},
    {"Memory", info_sections::memory},
    {"Persistence", info_sections::persistence},
    {"Stats", info_sections::stats},
    {"Replication", nullptr},
    {"CPU", info_sections::cpu},
    {"Modules", nullptr},
    {"Commandstats", info_sections::command_stats, false},
    {"Errorstats", info_sections::error_stats},
    {"Latencystats", info_sections::latency_stats, false},
    {"Cluster", info_sections::cluster},
    {"Keyspace", info_sections::keyspace},
    {"Table", info_sections::table},
};
static_assert(std::size(kInfoSections) == static_cast<size_t>(InfoSection::kTable) + 1);

void info(Call& call) { call.reply.verbatim(call.server.info.text(call.args.rest())); }

// clang-format off
constexpr Command kInfoCommands[] = {
    {.name = "info", .run = info, .arity = -1, .flags = kLoading | kStale, .categories = kDangerousCategory,
     .usage = "[section [section ...]]", .summary = "Describes the server and counts its work."},
};
// clang-format on

}  // namespace

CommandFamily info_commands() { return {"server", 0, kInfoCommands}; }

std::string human_bytes(size_t bytes) {
  if (bytes < kKiB) return fmt::format("{}B", bytes);
  Bytes units = "KMGTP";
  double amount = static_cast<double>(bytes) / kKiB;
  for (; amount >= kKiB && units.size() > 1; units.remove_prefix(1)) amount /= kKiB;
  return fmt::format("{:.2f}{}", amount, units[0]);
}

void InfoText::real(Bytes name, double value) { line(name, fmt::format("{:.2f}", value)); }

void InfoText::percent(Bytes name, double value) { line(name, fmt::format("{:.2f}%", value)); }

void InfoText::bytes(Bytes name, size_t value) {
  field(name, value);
  line(std::string(name) + "_human", human_bytes(value));
}

void InfoText::insert_after(Bytes name, const InfoText& other) {
  const size_t start = ('\n' + text_).find(fmt::format("\n{}:", name));
  text_.insert(start == std::string::npos ? text_.size() : text_.find('\n', start) + 1, other.text_);
}

void InfoText::line(Bytes name, Bytes value) {
  for (const char c : name) text_ += c == ':' || c == '#' || is_control(c) ? '_' : c;
  text_ += ':';
  for (const char c : value) text_ += is_control(c) ? '_' : c;
  text_ += "\r\n";
}

void Info::extend(InfoSection section, Writer writer, Bytes after) {
  extensions_[static_cast<size_t>(section)].push_back({std::move(writer), after});
}

std::string Info::text(Words names) const {
  const auto asks_for = [&](Bytes name) {
    return std::any_of(names.begin(), names.end(), [&](const Word& word) { return is_word(word.text, name); });
  };
  const bool wants_all = asks_for("all") || asks_for("everything");
  const bool wants_default = names.empty() || asks_for("default");
  std::string all;
  for (size_t index = 0; index < extensions_.size(); ++index) {
    const InfoSectionRow& section = kInfoSections[index];
    if (!wants_all && !(wants_default && section.is_default) && !asks_for(to_lower(section.title))) continue;
    InfoText fields;
    if (section.write != nullptr) section.write(fields, services_);
    for (const Extension& extension : extensions_[index]) {
      InfoText more;
      extension.write(more);
      fields.insert_after(extension.after, more);
    }
    all += fmt::format("{}# {}\r\n{}", all.empty() ? "" : "\r\n", section.title, fields.view());
  }
  return all;
}

}  // namespace septet
