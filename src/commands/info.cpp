// INFO. Sections and fields keep Redis's order, since redis-cli takes the first match of a name.

#include <unistd.h>

#include "septet/base/version.h"
#include "septet/commands/call.h"
#include "septet/commands/command_table.h"
#include "septet/commands/server_stats.h"
#include "septet/commands/services.h"
#include "septet/config/config.h"
#include "septet/memory/allocator.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"

namespace septet {
namespace {

class InfoText {
 public:
  void section(Bytes title) { text_ += fmt::format("{}# {}\r\n", text_.empty() ? "" : "\r\n", title); }

  template <typename Value>
  void field(Bytes name, const Value& value) {
    text_ += fmt::format("{}:{}\r\n", name, value);
  }

  Bytes view() const { return text_; }

 private:
  std::string text_;
};

void server_section(InfoText& info, Services& server) {
  info.field("redis_version", kRedisVersion);
  info.field("server_name", "septet");
  info.field("septet_version", kVersion);
  info.field("redis_mode", "standalone");
  info.field("arch_bits", sizeof(void*) * 8);
  info.field("process_id", getpid());
  info.field("tcp_port", server.config.settings().port);
}

void clients_section(InfoText& info, Services& server) {
  info.field("connected_clients", server.clients.size());
  info.field("blocked_clients", server.blocked.client_count());
  info.field("total_blocking_keys", server.blocked.key_count());
}

void memory_section(InfoText& info, Services& server) {
  info.field("used_memory", memory::used());
  info.field("used_memory_rss", memory::resident_bytes());
  info.field("mem_allocator", memory::heap_name());
  info.field("lazyfree_pending_objects", server.keyspace.reclaimer().pending());
}

void persistence_section(InfoText& info, Services& server) {
  info.field("loading", 0);
  info.field("rdb_changes_since_last_save", server.keyspace.changes());
}

void stats_section(InfoText& info, Services& server) {
  info.field("total_connections_received", server.stats.connections);
  info.field("total_commands_processed", server.stats.commands);
  info.field("expired_keys", server.keyspace.stats().expired_keys);
  info.field("keyspace_hits", server.keyspace.stats().hits);
  info.field("keyspace_misses", server.keyspace.stats().misses);
  info.field("total_error_replies", server.stats.error_replies);
}

void commandstats_section(InfoText& info, Services& server) {
  for (const CommandEntry& command : server.commands.entries()) {
    const CommandStats& stats = command.stats;
    if (stats.calls + stats.rejected_calls + stats.failed_calls == 0) continue;
    const double micros = static_cast<double>(stats.ticks) / ticks_per_microsecond();
    info.field("cmdstat_" + command.full_name,
               fmt::format("calls={},usec={:.0f},usec_per_call={:.2f},rejected_calls={},failed_calls={}", stats.calls,
                           micros, stats.calls == 0 ? 0 : micros / static_cast<double>(stats.calls),
                           stats.rejected_calls, stats.failed_calls));
  }
}

void errorstats_section(InfoText& info, Services& server) {
  for (const auto& [code, count] : server.stats.errors_by_code)
    info.field("errorstat_" + code, fmt::format("count={}", count));
}

void keyspace_section(InfoText& info, Services& server) {
  for (size_t index = 0; index < server.keyspace.database_count(); ++index) {
    const KeyTables& tables = server.keyspace.database(index).tables();
    if (tables.keys.empty()) continue;
    const size_t expires = tables.deadlines.size();
    const Millis mean_ttl = expires == 0 ? 0 : static_cast<Millis>(tables.deadline_sum / expires) - server.clock.now();
    info.field(fmt::format("db{}", index), fmt::format("keys={},expires={},avg_ttl={}", tables.keys.size(), expires,
                                                       std::max<Millis>(mean_ttl, 0)));
  }
}

struct InfoSection {
  Bytes title;
  void (*write)(InfoText&, Services&);
  bool is_default = true;
};

constexpr InfoSection kInfoSections[] = {
    {"Server", server_section},           {"Clients", clients_section},   {"Memory", memory_section},
    {"Persistence", persistence_section}, {"Stats", stats_section},       {"Commandstats", commandstats_section, false},
    {"Errorstats", errorstats_section},   {"Keyspace", keyspace_section},
};

void info(Call& call) {
  const Words names = call.args.rest();
  const auto asks_for = [&](Bytes name) {
    return std::any_of(names.begin(), names.end(), [&](const Word& word) { return is_word(word.text, name); });
  };
  const bool wants_all = asks_for("all") || asks_for("everything");
  const bool wants_default = names.empty() || asks_for("default");
  InfoText text;
  for (const InfoSection& section : kInfoSections) {
    if (!wants_all && !(wants_default && section.is_default) && !asks_for(to_lower(section.title))) continue;
    text.section(section.title);
    section.write(text, call.server);
  }
  call.reply.verbatim(text.view());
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
