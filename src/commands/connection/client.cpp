// CLIENT and its subcommands.

#include "septet/commands/common/errors.h"
#include "septet/commands/connection/errors.h"
#include "septet/dispatch/errors.h"

#include "septet/commands/common/deadlines.h"
#include "septet/commands/common/subcommand_syntax.h"
#include "septet/commands/connection/client_state.h"
#include "septet/commands/connection/client_subcommands.h"
#include "septet/dispatch/blocked_requests.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/services.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"
#include "septet/session/pause.h"
#include "septet/stats/server_stats.h"

namespace septet {
namespace {

void client_id(Call& call) { call.reply.integer(static_cast<int64_t>(call.client.id)); }

void client_getname(Call& call) {
  if (call.client.name.empty()) return call.reply.null();
  call.reply.bulk(call.client.name);
}

void client_setname(Call& call) {
  const Bytes name = call.args.next();
  if (!is_plain_client_text(name)) refuse(errors::kBadClientName);
  call.client.name = name;
  call.reply.ok();
}

void client_setinfo(Call& call) {
  const Bytes attribute = call.args.next();
  const Bytes value = call.args.next();
  const bool is_name = is_word(attribute, "lib-name");
  if (!is_name && !is_word(attribute, "lib-ver")) refuse(errors::kUnrecognizedOption, attribute);
  if (!is_plain_client_text(value)) refuse(errors::kBadClientInfo, attribute);
  (is_name ? call.client.library_name : call.client.library_version) = value;
  call.reply.ok();
}

void client_unblock(Call& call) {
  const Bytes id = call.args.next();
  expect_arguments_at_most(call, 1);
  const bool with_error = call.args.take("error");
  if (!call.args.done() && !call.args.take("timeout")) refuse(errors::kUnblockReason);

  Client* target = call.server.clients.find(to_integer(id));
  if (target == nullptr || !target->has(Client::kBlocked)) return call.reply.integer(0);
  if (with_error) {
    call.server.blocked_requests.fail(*target, errors::kUnblocked);
  } else {
    call.server.blocked_requests.time_out(*target);
  }
  call.reply.integer(1);
}

// CLIENT PAUSE timeout [WRITE | ALL]
void client_pause(Call& call) {
  const Bytes timeout = call.args.next();
  expect_arguments_at_most(call, 1);
  const bool only_writes = call.args.take("write");
  if (!call.args.done() && !call.args.take("all")) refuse(errors::kPauseMode);
  const Millis duration = to_integer(timeout, errors::kTimeoutNotInteger);
  const Millis deadline = to_wait_deadline(call, duration);
  if (duration > 0) call.server.pause.extend(only_writes ? Pause::Scope::kWrites : Pause::Scope::kAll, deadline);
  call.reply.ok();
}

void client_unpause(Call& call) {
  call.server.pause.end();
  call.reply.ok();
}

// CLIENT REPLY <ON | OFF | SKIP>
void client_reply(Call& call) {
  if (call.args.take("on")) {
    call.client.set(Client::kRepliesOff | Client::kSkipsReply | Client::kSilenced, false);
    return call.reply.ok();
  }
  const bool is_off = call.args.take("off");
  if (!is_off && !call.args.take("skip")) refuse(errors::kSyntax);
  call.client.set(is_off ? Client::kRepliesOff : Client::kSkipsReply, true);
  // EXEC has promised a reply for each of its commands.
  if (call.caller == Caller::kTransaction) call.reply.ok();
}

// CLIENT <NO-EVICT | NO-TOUCH> <ON | OFF>
template <Client::Flag kFlag>
void client_switch(Call& call) {
  const bool on = call.args.take("on");
  if (!on && !call.args.take("off")) refuse(errors::kSyntax);
  call.client.set(kFlag, on);
  call.server.keyspace.usage().set_touching(!call.client.has(Client::kNoTouch));
  call.reply.ok();
}

constexpr uint64_t kOwnConnection = kNoScript | kLoading | kStale;

// clang-format off
constexpr Command kClientSubcommands[] = {
    {.name = "id", .run = client_id, .arity = 2, .flags = kOwnConnection, .summary = "Returns the connection's id."},
    {.name = "getname", .run = client_getname, .arity = 2, .flags = kOwnConnection,
     .summary = "Returns the connection's name."},
    {.name = "setname", .run = client_setname, .arity = 3, .flags = kOwnConnection, .usage = "connection-name",
     .summary = "Names the connection."},
    {.name = "setinfo", .run = client_setinfo, .arity = 4, .flags = kOwnConnection,
     .usage = "<LIB-NAME libname | LIB-VER libver>", .summary = "Records the client library's name or version."},
    {.name = "unblock", .run = client_unblock, .arity = -3, .flags = kOwnConnection | kAdmin,
     .usage = "client-id [TIMEOUT | ERROR]", .summary = "Ends another client's blocking command."},
    {.name = "info", .run = client_info, .arity = 2, .flags = kOwnConnection, .summary = "Describes the connection."},
    {.name = "list", .run = client_list, .arity = -2, .flags = kOwnConnection | kAdmin,
     .usage = "[TYPE <NORMAL | MASTER | REPLICA | PUBSUB>] [ID client-id [client-id ...]]",
     .summary = "Describes the open connections."},
    {.name = "kill", .run = client_kill, .arity = -3, .flags = kOwnConnection | kAdmin,
     .usage = "[ip:port] [ID client-id] [TYPE <NORMAL | MASTER | REPLICA | PUBSUB>] [USER username] [ADDR ip:port] "
              "[LADDR ip:port] [SKIPME <YES | NO>] [MAXAGE maxage]",
     .summary = "Closes the connections that match every filter."},
    {.name = "pause", .run = client_pause, .arity = -3, .flags = kOwnConnection | kAdmin,
     .usage = "timeout [WRITE | ALL]", .summary = "Holds back all commands, or writes, for some milliseconds."},
    {.name = "unpause", .run = client_unpause, .arity = 2, .flags = kOwnConnection | kAdmin,
     .summary = "Ends a pause of writes."},
    {.name = "reply", .run = client_reply, .arity = 3, .flags = kOwnConnection, .usage = "<ON | OFF | SKIP>",
     .summary = "Turns the connection's replies on or off, or skips the next."},
    {.name = "no-evict", .run = client_switch<Client::kNoEvict>, .arity = 3, .flags = kOwnConnection | kAdmin,
     .usage = "<ON | OFF>", .summary = "Exempts the connection from maxmemory-clients."},
    {.name = "no-touch", .run = client_switch<Client::kNoTouch>, .arity = 3, .flags = kOwnConnection,
     .usage = "<ON | OFF>", .summary = "Keeps the connection's commands from counting as uses of their keys."},
    {.name = "tracking", .run = client_tracking, .arity = -3, .flags = kOwnConnection,
     .usage = "<ON | OFF> [REDIRECT client-id] [PREFIX prefix [PREFIX prefix ...]] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]",
     .summary = "Asks to be told when keys that the connection may have cached change."},
    {.name = "caching", .run = client_caching, .arity = 3, .flags = kOwnConnection, .usage = "<YES | NO>",
     .summary = "Says whether the next command's keys are tracked."},
    {.name = "getredir", .run = client_getredir, .arity = 2, .flags = kOwnConnection,
     .summary = "Returns the id of the client that gets this connection's invalidations."},
    {.name = "trackinginfo", .run = client_trackinginfo, .arity = 2, .flags = kOwnConnection,
     .summary = "Describes how the connection is tracked."},
};

constexpr Command kClientCommands[] = {
    {.name = "client", .arity = -2, .summary = "Shows and steers connections.", .subcommands = kClientSubcommands},
};
// clang-format on

}  // namespace

CommandFamily client_commands() { return {"connection", kConnectionCategory, kClientCommands}; }

}  // namespace septet
