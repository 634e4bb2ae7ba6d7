// LATENCY and its subcommands.

#include <algorithm>

#include "septet/commands/admin/errors.h"
#include "septet/config/config.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/services.h"
#include "septet/stats/latency_monitor.h"

namespace septet {
namespace {

const LatencyMonitor::History* find_latency_history(Call& call, Bytes event) {
  const LatencyMonitor::Events& events = call.server.latency.events();
  const auto found = events.find(event);
  return found == events.end() ? nullptr : &found->second;
}

void latency_latest(Call& call) {
  const LatencyMonitor::Events& events = call.server.latency.events();
  call.reply.array(events.size());
  for (const auto& [name, history] : events) {
    call.reply.array(4);
    call.reply.bulk(name);
    call.reply.integer(history.spikes.back().unix_seconds);
    call.reply.integer(history.spikes.back().duration);
    call.reply.integer(history.longest);
  }
}

// LATENCY HISTORY event
void latency_history(Call& call) {
  const LatencyMonitor::History* history = find_latency_history(call, call.args.next());
  if (history == nullptr) return call.reply.array(0);
  call.reply.array(history->spikes.size());
  for (const LatencyMonitor::Spike& spike : history->spikes) {
    call.reply.array(2);
    call.reply.integer(spike.unix_seconds);
    call.reply.integer(spike.duration);
  }
}

// LATENCY RESET [event ...]
void latency_reset(Call& call) {
  LatencyMonitor::Events& events = call.server.latency.events();
  const size_t before = events.size();
  if (call.args.done()) events.clear();
  while (!call.args.done()) events.erase(std::string(call.args.next()));
  call.reply.integer(static_cast<int64_t>(before - events.size()));
}

std::string describe_spike_age(int64_t seconds) {
  if (seconds < 60) return fmt::format("{}s", seconds);
  if (seconds < 3600) return fmt::format("{}m", seconds / 60);
  return seconds < 86'400 ? fmt::format("{}h", seconds / 3600) : fmt::format("{}d", seconds / 86'400);
}

// LATENCY GRAPH event
void latency_graph(Call& call) {
  constexpr Millis kLongestBar = 60;
  const Bytes event = call.args.next();
  const LatencyMonitor::History* history = find_latency_history(call, event);
  if (history == nullptr) refuse(errors::kNoLatencySamples, event);
  Millis low = INT64_MAX;
  Millis high = 0;
  for (const LatencyMonitor::Spike& spike : history->spikes) {
    low = std::min(low, spike.duration);
    high = std::max(high, spike.duration);
  }
  std::string text = fmt::format("{} - high {} ms, low {} ms (all time high {} ms)\n{:-<80}\n", event, high, low,
                                 history->longest, "");
  for (const LatencyMonitor::Spike& spike : history->spikes) {
    text += fmt::format("{:>4} ago {:>6} ms {}\n", describe_spike_age(call.now() / 1000 - spike.unix_seconds),
                        spike.duration, std::string(std::max<Millis>(spike.duration * kLongestBar / high, 1), '#'));
  }
  call.reply.verbatim(text);
}

Bytes latency_advice(Bytes event) {
  if (event == "command") return "SLOWLOG GET names the slow commands. Prefer SCAN to commands that read everything.";
  if (event == "fast-command") return "These do little work: look for very large values, swapping or a busy processor.";
  return "Background work runs in short slices: look for swapping or a busy processor.";
}

void latency_doctor(Call& call) {
  const LatencyMonitor::Events& events = call.server.latency.events();
  const Millis threshold = call.server.config.settings().latency.monitor_millis;
  if (events.empty() && threshold == 0) {
    return call.reply.verbatim(
        "Latency monitoring is disabled. Turn it on with CONFIG SET latency-monitor-threshold <milliseconds>.\n");
  }
  if (events.empty())
    return call.reply.verbatim(fmt::format("No latency spike of {} ms or more was seen.\n", threshold));
  std::string text;
  for (const auto& [name, history] : events) {
    Millis sum = 0;
    for (const LatencyMonitor::Spike& spike : history.spikes) sum += spike.duration;
    text += fmt::format("{}: {} latency spikes (average {} ms). Worst all time event {} ms.\n  {}\n", name,
                        history.spikes.size(), sum / static_cast<Millis>(history.spikes.size()), history.longest,
                        latency_advice(name));
  }
  call.reply.verbatim(text);
}

// Running totals at each power of two of microseconds that adds to them.
void reply_latency_histogram(Reply& reply, const Histogram& histogram) {
  const uint64_t calls = histogram.count();
  reply.map(2);
  reply.bulk("calls");
  reply.integer(static_cast<int64_t>(calls));
  reply.bulk("histogram_usec");
  const Reply::Start start = reply.start();
  size_t steps = 0;
  for (uint64_t micros = 1, shown = 0; shown < calls; micros *= 2) {
    const uint64_t count =
        histogram.count_up_to(static_cast<uint64_t>(static_cast<double>(micros) * ticks_per_microsecond()));
    if (count == shown) continue;
    reply.integer(static_cast<int64_t>(micros));
    reply.integer(static_cast<int64_t>(count));
    shown = count;
    ++steps;
  }
  reply.end_map(start, steps);
}

// LATENCY HISTOGRAM [command ...]
void latency_histogram(Call& call) {
  const CommandTable& table = call.server.commands;
  std::vector<bool> is_wanted(table.entries().size(), call.args.done());
  while (!call.args.done()) {
    if (const CommandEntry* command = table.find_full_name(call.args.next())) is_wanted[command->id] = true;
  }
  const Reply::Start start = call.reply.start();
  size_t count = 0;
  for (const CommandEntry& command : table.entries()) {
    const bool is_named = is_wanted[command.id] || (command.parent != nullptr && is_wanted[command.parent->id]);
    if (!is_named || command.stats.histogram.empty()) continue;
    call.reply.bulk(command.full_name);
    reply_latency_histogram(call.reply, command.stats.histogram);
    ++count;
  }
  call.reply.end_map(start, count);
}

constexpr uint64_t kUsesLatency = kAdmin | kNoScript | kLoading | kStale;

// clang-format off
constexpr Command kLatencySubcommands[] = {
    {.name = "doctor", .run = latency_doctor, .arity = 2, .flags = kUsesLatency,
     .summary = "Describes the spikes, with advice."},
    {.name = "graph", .run = latency_graph, .arity = 3, .flags = kUsesLatency, .usage = "event",
     .summary = "Draws an event's spikes."},
    {.name = "histogram", .run = latency_histogram, .arity = -2, .flags = kUsesLatency,
     .usage = "[command [command ...]]", .summary = "Counts the calls of commands by how long they took."},
    {.name = "history", .run = latency_history, .arity = 3, .flags = kUsesLatency, .usage = "event",
     .summary = "Returns the time and length of an event's spikes."},
    {.name = "latest", .run = latency_latest, .arity = 2, .flags = kUsesLatency,
     .summary = "Returns each event's latest and longest spike."},
    {.name = "reset", .run = latency_reset, .arity = -2, .flags = kUsesLatency, .usage = "[event [event ...]]",
     .summary = "Forgets the spikes of these events, or of all."},
};

constexpr Command kLatencyCommands[] = {
    {.name = "latency", .arity = -2, .summary = "Shows what has held up the server.",
     .subcommands = kLatencySubcommands},
};
// clang-format on

}  // namespace

CommandFamily latency_commands() { return {"server", 0, kLatencyCommands}; }

}  // namespace septet
