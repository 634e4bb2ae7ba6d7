// CLIENT INFO, LIST and KILL.

#include "septet/acl/users.h"
#include "septet/commands/connection/client_subcommands.h"
#include "septet/commands/connection/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/session/client_describer.h"
#include "septet/session/clients.h"

namespace septet {
namespace {

// Which clients LIST or KILL means. What is not set matches all.
struct ClientFilter {
  bool matches(const Client& client, Millis now) const {
    return !client.has(Client::kCloseNow) && &client != skipped && has_type(client) && (!id || client.id == *id) &&
           (!address || client.peer.address == *address) &&
           (!local_address || client.peer.local_address == *local_address) && (!user || client.user->name() == *user) &&
           (!age || (now - client.connected_at) / 1000 >= *age);
  }

  bool has_type(const Client& client) const {
    if (client.has(Client::kPrimary)) return !client_class;
    return !wants_primary && (!client_class || client.client_class() == *client_class);
  }

  void set_type(Bytes name) {
    wants_primary = is_word(name, "master");
    client_class = find_client_class(name);
    if (!client_class && !wants_primary) refuse(errors::kUnknownClientType, name);
  }

  std::optional<uint64_t> id;
  std::optional<ClientClass> client_class;
  bool wants_primary = false;
  std::optional<Bytes> address;
  std::optional<Bytes> local_address;
  std::optional<Bytes> user;
  std::optional<int64_t> age;  // in seconds, at least
  const Client* skipped = nullptr;
};

std::string describe_client(const Call& call, const Client& client) {
  return call.server.describer.describe(client, client.user->name()) + "\n";
}

ClientFilter next_kill_filter(Call& call) {
  ClientFilter filter{.skipped = &call.client};
  while (!call.args.done()) {
    const Bytes name = call.args.next();
    const Bytes value = call.args.next();
    if (is_word(name, "id")) {
      const int64_t id = to_integer(value, errors::kClientIdNotPositive);
      if (id <= 0) refuse(errors::kClientIdNotPositive);
      filter.id = id;
    } else if (is_word(name, "maxage")) {
      filter.age = to_integer(value, errors::kMaxAgeNotInteger);
      if (*filter.age <= 0) refuse(errors::kMaxAgeNotPositive);
    } else if (is_word(name, "type")) {
      filter.set_type(value);
    } else if (is_word(name, "addr")) {
      filter.address = value;
    } else if (is_word(name, "laddr")) {
      filter.local_address = value;
    } else if (is_word(name, "user")) {
      if (call.server.users.find(value) == nullptr) refuse(errors::kNoUserToKill, value);
      filter.user = value;
    } else if (is_word(name, "skipme") && (is_word(value, "yes") || is_word(value, "no"))) {
      filter.skipped = is_word(value, "yes") ? &call.client : nullptr;
    } else {
      refuse(errors::kSyntax);
    }
  }
  return filter;
}

int64_t kill_clients(Call& call, const ClientFilter& filter) {
  int64_t count = 0;
  call.server.clients.for_each([&](Client& client) {
    if (!filter.matches(client, call.now())) return;
    ++count;
    if (&client == &call.client) {
      client.set(Client::kCloseAfterReply, true);
    } else {
      call.server.clients.drop(client);
    }
  });
  return count;
}

}  // namespace

void client_info(Call& call) { call.reply.verbatim(describe_client(call, call.client)); }

// CLIENT LIST [TYPE type | ID client-id [client-id ...]]
void client_list(Call& call) {
  ClientFilter filter;
  std::string text;
  const auto add = [&](const Client& client) {
    if (filter.matches(client, call.now())) text += describe_client(call, client);
  };
  if (call.args.left() > 1 && call.args.take("id")) {
    while (!call.args.done()) {
      if (const Client* client = call.server.clients.find(call.args.next_integer(errors::kInvalidClientId)))
        add(*client);
    }
  } else {
    if (call.args.left() == 2 && call.args.take("type")) filter.set_type(call.args.next());
    call.args.expect_done();
    call.server.clients.for_each(add);
  }
  call.reply.verbatim(text);
}

// CLIENT KILL <ip:port | filter value [filter value ...]>
void client_kill(Call& call) {
  if (call.args.left() > 1) return call.reply.integer(kill_clients(call, next_kill_filter(call)));
  if (kill_clients(call, {.address = call.args.next()}) == 0) refuse(errors::kNoSuchClient);
  call.reply.ok();
}

}  // namespace septet
