#include "septet/session/pubsub.h"

#include <algorithm>

#include "septet/base/glob.h"

namespace septet {

size_t PubSub::publish(Bytes channel, Bytes message) {
  Message body{message};
  size_t count = deliver(table(Topic::kChannel).find(channel), {"message", channel}, body);
  table(Topic::kPattern).for_each([&](const Table::Row& row) {
    if (glob_match(row.name, channel)) count += deliver(&row, {"pmessage", row.name, channel}, body);
  });
  return count;
}

size_t PubSub::publish_to_shard(Bytes channel, Bytes message) {
  Message body{message};
  return deliver(table(Topic::kShardChannel).find(channel), {"smessage", channel}, body);
}

size_t PubSub::deliver(const Table::Row* row, std::initializer_list<Bytes> head, Message& message) {
  if (row == nullptr) return 0;
  if (message.shared == nullptr && message.text.size() >= SharedMessages::kSmallest) {
    message.shared = &shared_messages_.add(message.text);
  }
  for (Client* client : row->value) {
    clients_.push(*client, [&](Reply reply) {
      reply.push(head.size() + 1);
      for (const Bytes part : head) reply.bulk(part);
      if (message.shared != nullptr) {
        reply.value(StringView(*message.shared));
      } else {
        reply.bulk(message.text);
      }
    });
  }
  return row->value.size();
}

void PubSub::subscribe(Client& client, Topic topic, Bytes name) {
  Seats& seats = subscribers_[&client][static_cast<size_t>(topic)];
  if (seats.contains(name)) return;
  Table::Row& row = table(topic).find_or_add(name);
  seats.emplace(row.name, Seat{&row, row.value.insert(row.value.end(), &client)});
  client.registered_bytes += Client::registration_bytes(name);
  client.set(Client::kSubscribed, true);
}

void PubSub::unsubscribe(Client& client, Topic topic, Bytes name) {
  const auto subscriber = subscribers_.find(&client);
  if (subscriber == subscribers_.end()) return;
  auto& all_seats = subscriber->second;
  const auto seat = all_seats[static_cast<size_t>(topic)].extract(name);
  if (seat.empty()) return;
  client.registered_bytes -= Client::registration_bytes(name);
  Table::Row& row = *seat.mapped().row;
  row.value.erase(seat.mapped().place);
  if (row.value.empty()) table(topic).erase(row);
  if (std::all_of(all_seats.begin(), all_seats.end(), [](const Seats& seats) { return seats.empty(); })) {
    subscribers_.erase(subscriber);
    client.set(Client::kSubscribed, false);
  }
}

void PubSub::forget(Client& client) {
  for (const Topic topic : {Topic::kChannel, Topic::kPattern, Topic::kShardChannel}) {
    for (const std::string& name : subscriptions(client, topic)) unsubscribe(client, topic, name);
  }
}

std::vector<std::string> PubSub::subscriptions(const Client& client, Topic topic) const {
  std::vector<std::string> names;
  if (const Seats* seats = find_seats(client, topic)) {
    for (const auto& [name, seat] : *seats) names.emplace_back(name);
  }
  return names;
}

size_t PubSub::subscription_count(const Client& client, Topic topic) const {
  const Seats* seats = find_seats(client, topic);
  return seats == nullptr ? 0 : seats->size();
}

size_t PubSub::subscriber_count(Topic topic, Bytes name) const {
  const Table::Row* row = table(topic).find(name);
  return row == nullptr ? 0 : row->value.size();
}

void PubSub::for_each_name(Topic topic, FunctionRef<void(Bytes)> visit) const {
  table(topic).for_each([&](const Table::Row& row) { visit(row.name); });
}

const PubSub::Seats* PubSub::find_seats(const Client& client, Topic topic) const {
  const auto found = subscribers_.find(&client);
  return found == subscribers_.end() ? nullptr : &found->second[static_cast<size_t>(topic)];
}

}  // namespace septet
