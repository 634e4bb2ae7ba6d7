#include "septet/session/client_describer.h"

#include <fmt/format.h>

#include "septet/keyspace/database.h"

namespace septet {

std::string ClientDescriber::flag_letters(const Client& client) const {
  const Tracker* tracker = parts_.tracking.find(client);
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
      {'d', parts_.watches.is_broken(client)},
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

// Exactly Redis's fields, since some client libraries reject others.
std::string ClientDescriber::describe(const Client& client, Bytes user_name) const {
  const Millis now = parts_.clock.now();
  const auto subscriptions = [&](Topic topic) { return parts_.pubsub.subscription_count(client, topic); };
  const Transaction* transaction = client.transaction.get();
  const size_t input = client.link.input_size();
  const Output::Shape output = client.output.shape();
  const size_t saved_request = parts_.blocked.request_bytes(client);
  return fmt::format(
      "id={} addr={} laddr={} fd={} name={} age={} idle={} flags={} db={} sub={} psub={} ssub={} multi={} watch={} "
      "qbuf={} qbuf-free={} argv-mem={} multi-mem={} rbs={} rbp={} obl={} oll={} omem={} tot-mem={} events={} cmd={} "
      "user={} redir={} resp={} lib-name={} lib-ver={}",
      client.id, client.peer.address, client.peer.local_address, client.peer.descriptor, client.name,
      (now - client.connected_at) / 1000, (now - client.last_active) / 1000, flag_letters(client), client.db->index(),
      subscriptions(Topic::kChannel), subscriptions(Topic::kPattern), subscriptions(Topic::kShardChannel),
      transaction != nullptr ? std::ssize(transaction->requests) : -1, parts_.watches.key_count(client), input,
      std::max(client.link.input_capacity(), input) - input, saved_request,
      transaction != nullptr ? transaction->bytes : 0, output.tail_capacity, output.tail_filled, output.tail_unsent,
      output.piece_count, output.piece_bytes + (client.feed != nullptr ? client.feed->waiting_bytes() : 0),
      sizeof(Client) + client.held_bytes() + saved_request, client.link.is_waiting_to_write() ? "rw" : "r",
      client.last_command.empty() ? "NULL" : client.last_command, user_name, parts_.tracking.redirect_of(client),
      static_cast<int>(client.protocol), client.library_name, client.library_version);
}

}  // namespace septet
