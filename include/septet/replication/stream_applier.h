#pragma once

#include <optional>
#include <vector>

#include "septet/dispatch/dispatcher.h"
#include "septet/dispatch/pipeline.h"
#include "septet/memory/rope.h"
#include "septet/replication/replicas.h"

namespace septet {

// The database that a stream has selected. Nothing if that is beyond the setting `databases`: its writes are skipped.
using StreamDatabase = std::optional<size_t>;

// Runs the stream of a primary on one connection, and passes it on. The history grows by whole transactions
// only, so wherever the link is cut, the data is that of its offset.
class StreamApplier {
 public:
  struct Parts {
    Clock& clock;
    const Settings& settings;
    ServerStats& stats;
    Keyspace& keyspace;
    EffectStream& effects;
    Clients& clients;
    const CommandTable& commands;
    Dispatcher& dispatcher;
    Pipeline& pipeline;
    Replicas& replicas;
  };

  // It keeps `database` up to date.
  StreamApplier(Parts parts, Client& client, StreamDatabase& database);

  // Returns how much it has used, or null if the stream is malformed. It may postpone the client.
  std::optional<size_t> run(Bytes input);
  // From here on nothing postpones the client, since its connection is about to go.
  void stop_waiting() { may_wait_ = false; }
  // Whether the primary has asked for an acknowledgement since the last call.
  bool take_acknowledgement_request() { return std::exchange(is_asked_, false); }
  // Of a transaction that has yet to end.
  size_t open_bytes() const { return open_bytes_.size(); }

 private:
  struct QueuedEffect {
    const CommandEntry* command;
    SavedRequest request;
    Verdict verdict;
  };

  // These two return false if the client has been postponed.
  bool take(const CommandEntry* command, Words words);
  bool end_transaction();
  Verdict admit(const CommandEntry* command, Words words) const;
  void keep_with_long_arguments(Bytes request);
  void apply(const CommandEntry* command, Words words, const Verdict& verdict);
  // Aborts the process if propagation-error-behavior says so.
  void report_failure(const CommandEntry* command, Words words, Bytes cause);

  Parts parts_;
  Client& client_;
  StreamDatabase& database_;
  Output reply_;
  std::optional<std::vector<QueuedEffect>> transaction_;
  Rope open_bytes_;
  bool may_wait_ = true;
  bool is_asked_ = false;
  Millis warned_at_ = 0;
};

}  // namespace septet
