// CLIENT INFO, LIST and KILL.

#include "septet/acl/users.h"
#include "septet/base/errors/client.h"
#include "septet/commands/connection/client_state.h"
#include "septet/commands/connection/client_subcommands.h"
#include "septet/dispatch/call.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/pubsub.h"
#include "septet/session/tracking.h"
#include "septet/session/watches.h"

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

std::string client_flag_letters(Services& services, const Client& client) {
  const Tracker* tracker = services.tracking.find(client);
  const std::pair<char, bool> letters[] = {
      {'O', client.has(Client::kMonitor)},
      {'S', client.has(Client::kReplica)},
      {'M', client.has(Client::kPrimary)},
      {'P', client.has(Client::kSubscribed)},
      {'x', client.has(Client::kInTransaction)},
      {'b', client.has(Client::kBlocked | Client::kPostponed)},
      {'t', tracker != nullptr},
      {'R', tracker != nullptr && tracker->has_broken_redirect},
      {'B', tracker != nullptr && tracker->is_broadcast},
      {'d', services.watches.is_broken(client)},
      {'c', client.has(Client::kCloseAfterReply)},
      {'A', client.has(Client::kCloseNow)},
      {'U', client.peer.is_unix},
      {'e', client.has(Client::kNoEvict)},
      {'T', client.has(Client::kNoTouch)},
  };
  std::string text;
  for (const auto& [letter, is_set] : letters) {
    if (is_set) text += letter;
  }
  return text.empty() ? "N" : text;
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
    &client == &call.client ? client.set(Client::kCloseAfterReply, true) : call.server.clients.drop(client);
  });
  return count;
}

}  // namespace

// Exactly Redis's fields, since some client libraries reject others.
std::string describe_client(Services& services, const Client& client) {
  const Millis now = services.clock.now();
  const auto subscriptions = [&](Topic topic) { return services.pubsub.subscription_count(client, topic); };
  const Transaction* transaction = client.transaction.get();
  const size_t input = client.link.input_size();
  const Output::Shape output = client.output.shape();
  const size_t saved_request = services.blocked.request_bytes(client);
  return fmt::format(
      "id={} addr={} laddr={} fd={} name={} age={} idle={} flags={} db={} sub={} psub={} ssub={} multi={} watch={} "
      "qbuf={} qbuf-free={} argv-mem={} multi-mem={} rbs={} rbp={} obl={} oll={} omem={} tot-mem={} events={} cmd={} "
      "user={} redir={} resp={} lib-name={} lib-ver={}",
      client.id, client.peer.address, client.peer.local_address, client.peer.descriptor, client.name,
      (now - client.connected_at) / 1000, (now - client.last_active) / 1000, client_flag_letters(services, client),
      client.db->index(), subscriptions(Topic::kChannel), subscriptions(Topic::kPattern),
      subscriptions(Topic::kShardChannel), transaction != nullptr ? std::ssize(transaction->requests) : -1,
      services.watches.key_count(client), input, std::max(client.link.input_capacity(), input) - input, saved_request,
      transaction != nullptr ? transaction->bytes : 0, output.tail_capacity, output.tail_filled, output.tail_unsent,
      output.piece_count, output.piece_bytes + (client.feed != nullptr ? client.feed->waiting_bytes() : 0),
      sizeof(Client) + client.held_bytes() + saved_request, client.link.is_waiting_to_write() ? "rw" : "r",
      client.last_command.empty() ? "NULL" : client.last_command, client.user->name(),
      services.tracking.redirect_of(client), static_cast<int>(client.protocol), client.library_name,
      client.library_version);
}

void client_info(Call& call) { call.reply.verbatim(describe_client(call.server, call.client) + "\n"); }

// CLIENT LIST [TYPE type | ID client-id [client-id ...]]
void client_list(Call& call) {
  ClientFilter filter;
  std::string text;
  const auto add = [&](const Client& client) {
    if (filter.matches(client, call.now())) text.append(describe_client(call.server, client)).append("\n");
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
