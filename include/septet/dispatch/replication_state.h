#pragma once

#include <optional>

#include "septet/dispatch/command.h"
#include "septet/keyspace/common.h"
#include "septet/persistence/snapshot/stream_position.h"

namespace septet {

struct Client;
struct ShutdownOptions;

// What the commands layer asks of the replication layer above it.
class Replicator {
 public:
  // The data on disk has been loaded, and nothing else has touched it.
  virtual void resume(const std::optional<StreamPosition>& position) = 0;
  // The data is about to change in a way that no stream has.
  virtual void disown_stream() = 0;
  // As Engine::run, for a client that has Client::kReplicates.
  virtual size_t receive(Client& client, Bytes input) = 0;
  // For any client that goes.
  virtual void forget(Client& client) = 0;
  // As Engine's.
  virtual void work(Budget& budget) = 0;
  virtual void tick() = 0;

  // How many replicas have the stream up to `offset`, or have synced that much to their AOF.
  virtual int64_t count_confirmed(uint64_t offset, bool on_disk) const = 0;
  // Has them say so soon.
  virtual void ask_for_confirmations() = 0;

  // True if the server must first wait for its replicas. It then stops by itself, unless is_stopping() ends.
  virtual bool put_off_stop(const ShutdownOptions& options) = 0;
  virtual bool is_stopping() const = 0;
  virtual void abort_stop() = 0;

 protected:
  ~Replicator() = default;
};

// What the commands layer knows of replication. The layer above keeps it up to date.
struct ReplicationState {
  // Why a request with these flags may not run, or empty.
  Bytes find_objection(uint64_t flags) const;

  Replicator* layer = nullptr;  // null in an engine that has none
  bool is_replica = false;
  bool ignores_max_memory = false;
  Bytes write_error;           // while writes are refused
  bool is_stale = false;       // the link is down, and so are reads
  uint64_t checked_flags = 0;  // a command that has none of these meets no objection
  uint64_t offset = 0;         // how long the stream is
  Millis next_work = kNever;
  size_t buffer_bytes = 0;
  size_t backlog_bytes = 0;  // the part of those that is the backlog, up to its size
  size_t replica_count = 0;
};

}  // namespace septet
