// Commands on the process.

#include <algorithm>
#include <chrono>
#include <thread>

#include "septet/base/log.h"
#include "septet/commands/call.h"
#include "septet/commands/host.h"
#include "septet/commands/script_state.h"
#include "septet/commands/services.h"
#include "septet/keyspace/keyspace.h"
#include "septet/session/client.h"

namespace septet {
namespace {

void server_time(Call& call) {
  const Clock& clock = call.server.clock;
  const int64_t micros = call.caller == Caller::kScript ? clock.now_micros() : clock.read_micros();
  call.reply.array(2);
  call.reply.bulk_integer(micros / 1'000'000);
  call.reply.bulk_integer(micros % 1'000'000);
}

void shut_down(Call& call) {
  // What a script has half done must not be saved.
  const Words words = call.args.words();
  const auto is_nosave = [](const Word& word) { return is_word(word.text, "nosave"); };
  if (call.server.script.is_busy() && std::none_of(words.begin(), words.end(), is_nosave)) {
    refuse(call.server.script.busy_error);
  }
  while (call.args.take("nosave") || call.args.take("now") || call.args.take("force")) {
  }
  call.args.expect_done();
  log::notice("Shutting down at the request of {}", call.client.peer.address);
  call.client.set(Client::kCloseAfterReply, true);
  call.server.host.shut_down();
}

void debug_sleep(Call& call) {
  constexpr double kLongestSleep = 86'400;
  std::this_thread::sleep_for(std::chrono::duration<double>(std::clamp(call.args.next_double(), 0.0, kLongestSleep)));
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
    {.name = "set-active-expire", .run = debug_set_active_expire, .arity = 3, .flags = kDebugs, .usage = "enabled",
     .summary = "Turns background expiry off (0) or on (1)."},
};

constexpr Command kServerCommands[] = {
    {.name = "time", .run = server_time, .arity = 1, .flags = kLoading | kStale | kFast,
     .summary = "Returns the server's clock."},
    {.name = "shutdown", .run = shut_down, .arity = -1,
     .flags = kAdmin | kNoScript | kLoading | kStale | kNoMulti | kAllowBusy, .usage = "[NOSAVE] [NOW] [FORCE]",
     .summary = "Stops the server."},
    {.name = "debug", .arity = -2, .flags = kDebugs, .summary = "Tools for testing.",
     .subcommands = kDebugSubcommands},
};
// clang-format on

}  // namespace

CommandFamily server_commands() { return {"server", 0, kServerCommands}; }

}  // namespace septet
