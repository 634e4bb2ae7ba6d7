// The handshake, and other commands on the connection itself.

#include "septet/commands/connection/errors.h"
#include "septet/dispatch/errors.h"

#include "septet/acl/access.h"
#include "septet/acl/users.h"
#include "septet/base/version.h"
#include "septet/commands/common/database_index.h"
#include "septet/commands/connection/client_state.h"
#include "septet/dispatch/redaction.h"
#include "septet/replication/replication.h"

namespace septet {
namespace {

void ping(Call& call) {
  if (call.args.left() > 1) refuse(errors::kWrongArity, call.name());
  if (call.client.has(Client::kSubscribed) && !call.reply.is_resp3()) {
    return call.reply.bulks(std::array<Bytes, 2>{"pong", call.args.peek()});
  }
  if (call.args.done()) return call.reply.simple("PONG");
  call.reply.bulk(call.args.next());
}

void echo(Call& call) { call.reply.bulk(call.args.next()); }

void select_database(Call& call) {
  call.client.db = &database_at(call, next_database_index(call.args));
  call.reply.ok();
}

void quit(Call& call) {
  call.client.set(Client::kCloseAfterReply, true);
  call.reply.ok();
}

void reset_connection(Call& call) {
  reset_client(call.server, call.client);
  call.reply.simple("RESET");
}

void auth(Call& call) {
  if (call.args.left() == 1 && call.server.users.default_user().needs_no_password()) refuse(errors::kNoPasswordSet);
  const Bytes user = call.args.left() > 1 ? call.args.next() : kDefaultUser;
  const Bytes password = call.args.next();
  call.args.expect_done();
  call.server.access.authenticate(call, user, password);
  call.reply.ok();
}

void reply_with_greeting(Client& client, const char* role) {
  Reply reply = client.reply();
  reply.map(7);
  for (const Bytes text : {Bytes("server"), Bytes("redis"), Bytes("version"), kRedisVersion}) reply.bulk(text);
  reply.bulk("proto");
  reply.integer(static_cast<int64_t>(client.protocol));
  reply.bulk("id");
  reply.integer(static_cast<int64_t>(client.id));
  for (const Bytes text : {"mode", "standalone", "role", role, "modules"}) reply.bulk(text);
  reply.array(0);
}

void hello(Call& call) {
  Protocol protocol = call.client.protocol;
  if (!call.args.done()) {
    const int64_t version = call.args.next_integer(errors::kProtocolNotInteger);
    if (version != 2 && version != 3) refuse(errors::kUnsupportedProtocol);
    protocol = static_cast<Protocol>(version);
  }
  Words credentials;
  std::optional<Bytes> name;
  while (!call.args.done()) {
    if (call.args.left() >= 3 && call.args.take("auth")) {
      credentials = call.args.next_words(2);
    } else if (call.args.left() >= 2 && call.args.take("setname")) {
      name = call.args.next();
      if (!is_plain_client_text(*name)) refuse(errors::kBadClientName);
    } else {
      refuse(errors::kHelloOption, call.args.next());
    }
  }
  if (!credentials.empty()) call.server.access.authenticate(call, credentials[0].text, credentials[1].text);
  if (!call.client.has(Client::kLoggedIn)) refuse(errors::kHelloWithoutAuth);
  if (name) call.client.name = *name;
  call.client.protocol = protocol;
  reply_with_greeting(call.client, call.server.replication.is_replica() ? "replica" : "master");
}

std::span<Bytes> hide_hello_credentials(std::span<Bytes> words) {
  for (size_t at = 1; at < words.size(); ++at) {
    if (is_word(words[at], "setname")) {
      ++at;
    } else if (is_word(words[at], "auth")) {
      hide_words(words, at + 1, 2);
    }
  }
  return {};
}

constexpr uint64_t kAlwaysAllowed = kNoScript | kLoading | kStale | kFast | kNoAuth | kAllowBusy;

// clang-format off
constexpr Command kConnectionCommands[] = {
    {.name = "ping", .run = ping, .arity = -1, .flags = kFast | kAllowSubscribed | kReportsDiskErrors | kEffect | kNoDatabase,
     .usage = "[message]", .summary = "Answers PONG, or the message."},
    {.name = "echo", .run = echo, .arity = 2, .flags = kLoading | kStale | kFast, .usage = "message",
     .summary = "Answers with the message."},
    {.name = "select", .run = select_database, .arity = 2, .flags = kLoading | kStale | kFast | kEffect | kSelectsDatabase,
     .usage = "index", .summary = "Changes the connection's database."},
    {.name = "quit", .run = quit, .arity = -1, .flags = kAlwaysAllowed | kNotQueued | kAllowSubscribed,
     .summary = "Closes the connection."},
    {.name = "reset", .run = reset_connection, .arity = 1, .flags = kAlwaysAllowed | kNotQueued | kAllowSubscribed,
     .summary = "Gives the connection the state of a new one."},
    {.name = "auth", .run = auth, .arity = -2, .flags = kAlwaysAllowed,
     .hide_secrets = hide_words_from<1>, .usage = "[username] password",
     .summary = "Authenticates the connection."},
    {.name = "hello", .run = hello, .arity = -1, .flags = kAlwaysAllowed,
     .hide_secrets = hide_hello_credentials,
     .usage = "[protover [AUTH username password] [SETNAME clientname]]",
     .summary = "Chooses the protocol, and describes the server."},
};
// clang-format on

}  // namespace

CommandFamily connection_commands() { return {"connection", kConnectionCategory, kConnectionCommands}; }

}  // namespace septet
