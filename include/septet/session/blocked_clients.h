#pragma once

#include <deque>
#include <functional>
#include <map>
#include <set>
#include <unordered_map>
#include <vector>

#include "septet/base/function_ref.h"
#include "septet/keyspace/keyspace.h"
#include "septet/session/client.h"
#include "septet/session/key_lists.h"

namespace septet {

// Clients that wait for a key to get a value of some type. Each key serves them in arrival order,
// by running their requests again.
class BlockedClients final : public KeyspaceObserver {
 public:
  // Runs a request again. False if it must go on waiting, in which case it keeps its place.
  using Retry = FunctionRef<bool(Client&, Words)>;

  // Writes the reply and returns true, if the wait is over or `must_answer` says that its time is.
  using Answer = std::function<bool(Reply, bool must_answer)>;

  explicit BlockedClients(Keyspace& keyspace) : KeyspaceObserver(keyspace.observers()), keyspace_(keyspace) {}

  // `deadline` may be kNever. With `needs_keys` the request also runs again if a key goes or changes its type.
  void block(Client& client, Words request, Words keys, Type type, Millis deadline, bool needs_keys);
  // For a wait that is for no key.
  void block_until(Client& client, Words request, Millis deadline, Answer answer);
  // Asks each such wait whether it is over, and tells of each client that it releases.
  void review_answers(FunctionRef<void(const Client&)> tell);
  // Lets the client go on. The caller has written its reply.
  void release(Client& client);
  // Answers as a timeout does, and releases.
  void time_out(Client& client);

  bool has_ready_keys() const { return !ready_.empty(); }
  void serve_ready_keys(Retry retry);

  Millis next_deadline() const { return deadlines_.empty() ? kNever : deadlines_.begin()->first; }
  // Tells of each client just before it times out.
  void time_out_until(Millis now, FunctionRef<void(const Client&)> tell);

  size_t client_count() const { return waits_.size(); }
  size_t timed_client_count() const { return deadlines_.size(); }
  size_t key_count() const { return waiters_.size(); }
  // Of those, the keys whose loss would end a wait.
  size_t needed_key_count() const { return needers_.size(); }
  // Of the request that the client waits with, or 0.
  size_t request_bytes(const Client& client) const;

 private:
  using Waiters = KeyLists<Client*>;

  struct Wait {
    SavedRequest request;
    Type type;
    std::vector<Waiters::Ticket> keys;
    std::vector<Waiters::Ticket> needed_keys;
    std::multimap<Millis, Client*>::iterator deadline;
    Answer answer;
  };

  void key_changed(Database& db, const Key& key, Event event) override;
  void replacing(Database& db, const Database* incoming) override;
  bool answer(Client& client, bool must_answer);
  void add_ready_key(const Waiters::Name& name);
  void serve(const Waiters::Name& name, Retry retry);

  Keyspace& keyspace_;
  Waiters waiters_;
  Waiters needers_;  // the waiters that need their keys
  std::unordered_map<const Client*, Wait> waits_;
  std::multimap<Millis, Client*> deadlines_;
  std::set<Client*> keyless_;
  std::deque<Waiters::Name> ready_;
};

}  // namespace septet
