// Commands on the process.

#include <algorithm>
#include <chrono>
#include <thread>

#include "septet/base/log.h"
#include "septet/commands/admin/errors.h"
#include "septet/config/snapshot_settings.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/host.h"
#include "septet/dispatch/services.h"
#include "septet/durability/errors.h"
#include "septet/durability/persistence.h"
#include "septet/keyspace/keyspace.h"
#include "septet/replication/replication.h"
#include "septet/session/blocked_clients.h"

namespace septet {
namespace {

void server_time(Call& call) {
  const Clock& clock = call.server.clock;
  const int64_t micros = call.caller == Caller::kScript ? clock.now_micros() : clock.read_micros();
  call.reply.array(2);
  call.reply.bulk_integer(micros / 1'000'000);
  call.reply.bulk_integer(micros % 1'000'000);
}

// The client gets a reply only if the server does not stop after all.
void await_stop(Call& call, const PendingStop& stop) {
  call.server.blocked.block_until(call.client, call.args.words(), kNever, [&stop](Reply reply, bool must_answer) {
    if (stop.is_active() && !must_answer) return false;
    reply.error(errors::kShutdownFailed);
    return true;
  });
  call.is_waiting = true;
}

void shut_down(Call& call) {
  PendingStop& stop = call.server.replication.pending_stop();
  if (call.args.left() == 1 && call.args.take("abort")) {
    if (!stop.is_active()) refuse(errors::kNoShutdownToAbort);
    stop.abort();
    return call.reply.ok();
  }
  ShutdownOptions options;
  while (!call.args.done()) {
    if (!options.take(call.args.next()) || (options.save && options.no_save)) refuse(errors::kSyntax);
  }
  // What a script has half done must not be saved.
  if (call.server.busy_script.is_active() && !options.no_save) refuse(call.server.busy_script.error());
  log::notice("Shutting down at the request of {}", call.client.peer.address);
  if (stop.begin(options)) return await_stop(call, stop);
  if (!call.server.persistence.prepare_to_stop(options)) refuse(errors::kShutdownFailed);
  call.client.set(Client::kCloseAfterReply, true);
  call.server.host.shut_down();
}

void debug_sleep(Call& call) {
  constexpr double kLongestSleep = 86'400;
  std::this_thread::sleep_for(std::chrono::duration<double>(std::clamp(call.args.next_double(), 0.0, kLongestSleep)));
  call.reply.ok();
}

void debug_reload(Call& call) {
  bool saves = true;
  Persistence::ReloadOptions options;
  while (!call.args.done()) {
    if (call.args.take("nosave")) {
      saves = false;
    } else if (call.args.take("noflush")) {
      options.flushes = false;
    } else if (call.args.take("merge")) {
      options.replaces_keys = true;
    } else {
      refuse(errors::kReloadOptions);
    }
  }
  Persistence& persistence = call.server.persistence;
  if (persistence.loading.is_active()) refuse(errors::kLoadingData);
  if (persistence.is_void()) refuse(errors::kNoDataFromPrimary);
  if (saves && !persistence.saver.save()) refuse(errors::kSaveFailed);
  try {
    persistence.reload(options, [&] {
      if (!saves) call.server.replication.disown_stream();
    });
  } catch (const LoadError& error) {
    log::warning("DEBUG RELOAD failed: {}", error.what());
    refuse(errors::kReloadFailed);
  }
  call.reply.ok();
}

// Files that turn out bad stop the server, since it would otherwise go on with part of the data.
void debug_loadaof(Call& call) {
  if (call.server.persistence.loading.is_active()) refuse(errors::kLoadingData);
  if (call.caller != Caller::kClient ||
      !call.server.persistence.reload_aof([&] { call.server.replication.disown_stream(); }))
    refuse(errors::kAofReloadFailed);
  call.reply.ok();
}

void debug_set_active_expire(Call& call) {
  call.server.keyspace.set_active_expiry(call.args.next_integer() != 0);
  call.reply.ok();
}

constexpr uint64_t kDebugs = kAdmin | kNoScript | kLoading | kStale | kProtected;

// clang-format off
constexpr Command kDebugSubcommands[] = {
    {.name = "sleep", .run = debug_sleep, .arity = 3, .flags = kDebugs, .usage = "seconds",
     .summary = "Stops the whole server for a while."},
    {.name = "reload", .run = debug_reload, .arity = -2, .flags = kDebugs, .usage = "[MERGE] [NOFLUSH] [NOSAVE]",
     .summary = "Saves the dump file, deletes all keys, and loads the file."},
    {.name = "loadaof", .run = debug_loadaof, .arity = 2, .flags = kDebugs,
     .summary = "Deletes all keys, and loads the append-only file."},
    {.name = "set-active-expire", .run = debug_set_active_expire, .arity = 3, .flags = kDebugs, .usage = "enabled",
     .summary = "Turns background expiry off (0) or on (1)."},
};

constexpr Command kServerCommands[] = {
    {.name = "time", .run = server_time, .arity = 1, .flags = kLoading | kStale | kFast,
     .summary = "Returns the server's clock."},
    {.name = "shutdown", .run = shut_down, .arity = -1,
     .flags = kAdmin | kNoScript | kLoading | kStale | kNoMulti | kAllowBusy | kStopsServer,
     .usage = "[NOSAVE | SAVE] [NOW] [FORCE] [ABORT]",
     .summary = "Saves if there is a save rule, and stops the server."},
    {.name = "debug", .arity = -2, .flags = kDebugs, .summary = "Tools for testing.",
     .subcommands = kDebugSubcommands},
};
// clang-format on

}  // namespace

CommandFamily server_commands() { return {"server", 0, kServerCommands}; }

}  // namespace septet
