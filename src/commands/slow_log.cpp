// The slow log, and SLOWLOG.

#include "septet/commands/slow_log.h"

#include "septet/base/errors/monitoring.h"
#include "septet/commands/call.h"
#include "septet/commands/redaction.h"
#include "septet/config/config.h"
#include "septet/session/client.h"

namespace septet {
namespace {

std::vector<std::string> shorten_request(Words words) {
  constexpr size_t kMostWords = 32;
  constexpr size_t kLongestWord = 128;
  const size_t kept = words.size() > kMostWords ? kMostWords - 1 : words.size();
  std::vector<std::string> shown;
  // Only earlier words make a word secret, so the rest need not be looked at.
  for (const Bytes word : redact(words.first(kept))) {
    shown.emplace_back(word.substr(0, kLongestWord));
    if (word.size() > kLongestWord) shown.back() += fmt::format("... ({} more bytes)", word.size() - kLongestWord);
  }
  if (kept < words.size()) shown.push_back(fmt::format("... ({} more arguments)", words.size() - kept));
  return shown;
}

// SLOWLOG GET [count]
void slowlog_get(Call& call) {
  constexpr int64_t kDefaultCount = 10;
  if (call.args.left() > 1) refuse(errors::kSubcommandSyntax, call.args.words()[1].text, "SLOWLOG");
  const int64_t wanted =
      call.args.done() ? kDefaultCount : call.args.next_integer_between(-1, INT64_MAX, errors::kSlowlogCount);
  const std::deque<SlowLog::Entry>& entries = call.server.slow_log.entries();
  const size_t count = wanted < 0 ? entries.size() : std::min<size_t>(wanted, entries.size());
  call.reply.array(count);
  for (size_t index = 0; index < count; ++index) {
    const SlowLog::Entry& entry = entries[index];
    call.reply.array(6);
    call.reply.integer(entry.id);
    call.reply.integer(entry.unix_seconds);
    call.reply.integer(entry.micros);
    call.reply.bulks(entry.words);
    call.reply.bulk(entry.client_address);
    call.reply.bulk(entry.client_name);
  }
}

void slowlog_len(Call& call) { call.reply.integer(static_cast<int64_t>(call.server.slow_log.entries().size())); }

void slowlog_reset(Call& call) {
  call.server.slow_log.clear();
  call.reply.ok();
}

constexpr uint64_t kUsesSlowlog = kAdmin | kLoading | kStale;

// clang-format off
constexpr Command kSlowlogSubcommands[] = {
    {.name = "get", .run = slowlog_get, .arity = -2, .flags = kUsesSlowlog, .usage = "[count]",
     .summary = "Returns the latest slow commands: 10 unless told, or all for -1."},
    {.name = "len", .run = slowlog_len, .arity = 2, .flags = kUsesSlowlog, .summary = "Counts the entries."},
    {.name = "reset", .run = slowlog_reset, .arity = 2, .flags = kUsesSlowlog, .summary = "Empties the log."},
};

constexpr Command kSlowlogCommands[] = {
    {.name = "slowlog", .arity = -2, .summary = "Shows the log of slow commands.", .subcommands = kSlowlogSubcommands},
};
// clang-format on

}  // namespace

CommandFamily slowlog_commands() { return {"server", 0, kSlowlogCommands}; }

void SlowLog::record(const Client& client, Words words, int64_t micros) {
  const int64_t threshold = config_.settings().latency.slow_micros;
  if (threshold < 0 || micros < threshold) return;
  entries_.push_front(
      {next_id_++, clock_.now() / 1000, micros, shorten_request(words), client.peer.address, client.name});
  trim();
}

const std::deque<SlowLog::Entry>& SlowLog::entries() {
  trim();
  return entries_;
}

void SlowLog::trim() {
  while (entries_.size() > static_cast<size_t>(config_.settings().latency.slow_log_length)) entries_.pop_back();
}

}  // namespace septet
