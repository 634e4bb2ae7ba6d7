// CLIENT and its subcommands.

#include "septet/base/errors/connection.h"
#include "septet/commands/call.h"
#include "septet/commands/client_state.h"
#include "septet/commands/command_table.h"
#include "septet/commands/server_stats.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"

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
  if (call.args.left() > 1) refuse(errors::kSubcommandSyntax, call.args.words()[1].text, "CLIENT");
  const bool with_error = call.args.take("error");
  if (!call.args.done() && !call.args.take("timeout")) refuse(errors::kUnblockReason);

  Client* target = call.server.clients.find(to_integer(id));
  if (target == nullptr || !target->has(Client::kBlocked)) return call.reply.integer(0);
  if (with_error) {
    target->reply().error(errors::kUnblocked);
    call.server.stats.count_error(errors::kUnblocked);
    call.server.blocked.release(*target);
  } else {
    call.server.blocked.time_out(*target);
  }
  call.reply.integer(1);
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
};

constexpr Command kClientCommands[] = {
    {.name = "client", .arity = -2, .summary = "Shows and steers connections.", .subcommands = kClientSubcommands},
};
// clang-format on

}  // namespace

CommandFamily client_commands() { return {"connection", kConnectionCategory, kClientCommands}; }

}  // namespace septet
