#pragma once

#include <array>
#include <list>
#include <map>

#include "septet/session/clients.h"
#include "septet/session/name_table.h"
#include "septet/session/shared_messages.h"

namespace septet {

// What a client can subscribe to. Each kind has names of its own.
enum class Topic : uint8_t { kChannel, kPattern, kShardChannel };

// Who subscribes to what, and the delivery of messages.
class PubSub {
 public:
  explicit PubSub(Clients& clients) : clients_(clients) {}

  // Both return how many subscriptions got the message. They may be called at any time, even in the
  // middle of a reply.
  size_t publish(Bytes channel, Bytes message);
  size_t publish_to_shard(Bytes channel, Bytes message);

  // Repeating either changes nothing.
  void subscribe(Client& client, Topic topic, Bytes name);
  void unsubscribe(Client& client, Topic topic, Bytes name);
  void forget(Client& client);

  std::vector<std::string> subscriptions(const Client& client, Topic topic) const;
  size_t subscription_count(const Client& client, Topic topic) const;

  size_t client_count() const { return subscribers_.size(); }
  // Of names that have a subscriber.
  size_t name_count(Topic topic) const { return table(topic).size(); }
  size_t subscriber_count(Topic topic, Bytes name) const;
  void for_each_name(Topic topic, FunctionRef<void(Bytes)> visit) const;

  // Of large messages that wait in subscribers' outputs. Drop the sent ones a few times a second.
  size_t shared_bytes() const { return shared_messages_.bytes(); }
  void drop_sent_messages() { shared_messages_.drop_sent(); }

 private:
  using Audience = std::list<Client*>;
  using Table = NameTable<Audience>;

  struct Seat {
    Table::Row* row;
    Audience::iterator place;
  };
  // By the name in each seat's row.
  using Seats = std::map<Bytes, Seat>;

  struct Message {
    Bytes text;
    const ValkeyObject* shared = nullptr;  // from a large one's first delivery on
  };

  Table& table(Topic topic) { return tables_[static_cast<size_t>(topic)]; }
  const Table& table(Topic topic) const { return tables_[static_cast<size_t>(topic)]; }
  const Seats* find_seats(const Client& client, Topic topic) const;
  size_t deliver(const Table::Row* row, std::initializer_list<Bytes> head, Message& message);

  Clients& clients_;
  SharedMessages shared_messages_;
  std::array<Table, 3> tables_;
  std::map<const Client*, std::array<Seats, 3>> subscribers_;
};

}  // namespace septet
