// MONITOR.

#include "septet/commands/connection/errors.h"
#include "septet/dispatch/call.h"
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

// clang-format off
constexpr Command kMonitorCommands[] = {
    {.name = "monitor", .run = monitor, .arity = 1, .flags = kAdmin | kNoScript | kLoading | kStale,
     .summary = "Streams the commands that all clients run."},
};
// clang-format on

}  // namespace

CommandFamily monitor_commands() { return {"server", 0, kMonitorCommands}; }

}  // namespace septet
