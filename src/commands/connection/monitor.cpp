// MONITOR.

#include "septet/commands/connection/monitor.h"

#include "septet/base/errors/pubsub.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/redaction.h"
#include "septet/dispatch/services.h"
#include "septet/session/monitors.h"

namespace septet {
namespace {

void monitor(Call& call) {
  if (call.caller == Caller::kTransaction) refuse(errors::kCannotWaitHere, "MONITOR");
  // As in Redis, a repeat gets no reply.
  if (call.client.has(Client::kMonitor)) return;
  call.server.monitors.add(call.client);
  call.reply.ok();
}

void show_command(const Call& call) {
  const int64_t micros = call.server.clock.read_micros();
  const Peer& peer = call.client.peer;
  std::string origin = peer.is_unix ? "unix:" + peer.address.substr(0, peer.address.rfind(':')) : peer.address;
  if (call.caller == Caller::kScript) origin = "lua";
  std::string line =
      fmt::format("{}.{:06} [{} {}]", micros / 1'000'000, micros % 1'000'000, call.client.db->index(), origin);
  for (const Bytes word : redact(call.server.commands, call.args.words())) line.append(" ").append(quote(word));
  call.server.monitors.show(line);
}

// clang-format off
constexpr Command kMonitorCommands[] = {
    {.name = "monitor", .run = monitor, .arity = 1, .flags = kAdmin | kNoScript | kLoading | kStale,
     .summary = "Streams the commands that all clients run."},
};
// clang-format on

}  // namespace

void show_to_monitors(const Call& call) {
  if ((call.command.flags & (kAdmin | kSkipMonitor)) == 0) show_command(call);
}

void show_script_to_monitors(const Call& call) {
  if (call.client.has(Client::kMonitored)) show_command(call);
}

CommandFamily monitor_commands() { return {"server", 0, kMonitorCommands}; }

}  // namespace septet
