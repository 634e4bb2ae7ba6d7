#pragma once

#include <optional>
#include <vector>

#include "septet/acl/users.h"
#include "septet/dispatch/blocked_requests.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/persistence/aof/aof.h"
#include "septet/persistence/io/io_thread.h"
#include "septet/persistence/snapshot/loading.h"
#include "septet/persistence/snapshot/saver.h"
#include "septet/persistence/snapshot/snapshots.h"
#include "septet/persistence/snapshot/stream_position.h"
#include "septet/session/postponed_clients.h"

namespace septet {

struct RdbLoadOptions;
struct ShutdownOptions;

// Owns the parts of the persistence layer, and decides what they mean for requests.
class Persistence {
 public:
  // Of the last load of an RDB.
  struct LoadRecord {
    uint64_t loaded = 0;
    uint64_t expired = 0;
    std::optional<StreamPosition> position;
  };

  struct Parts {
    Clock& clock;
    Config& config;
    FileSystem& files;
    LatencyMonitor& latency;
    Keyspace& keyspace;
    EffectStream& effects;
    const Evictor& evictor;
    Clients& clients;
    PostponedClients& postponed;
    const BusyScript& busy_script;
    const CommandTable& commands;
    Dispatcher& dispatcher;
    BlockedRequests& blocked_requests;
    const Users& users;
    FunctionStorage& functions;
  };

  struct ReloadOptions {
    bool flushes = true;
    bool replaces_keys = false;  // otherwise a key that is here already fails the load
  };

  explicit Persistence(Parts parts);

  // Begins to load the data on disk. Once that is done, or if there is none, it calls `on_loaded`, opens the AOF, and
  // calls `on_ready`. Throws LoadError, as work() does later.
  void load_at_start(std::function<void()> on_loaded, std::function<void()> on_ready);
  // Loads the dump file at once, and calls `before_change` before it touches the data. Throws LoadError, with nothing
  // changed if there is no such file.
  void reload(ReloadOptions how, FunctionRef<void()> before_change);
  // Loads the AOF in the same way. False, with nothing changed, if there is none or it is not up to date.
  bool reload_aof(FunctionRef<void()> before_change);
  // Begins to load the RDB of a primary in place of all data. If that fails no data is left, and it is void:
  // it is not served, and nothing replaces the files with it, until another load succeeds or accept_data() is called.
  void replace_data(std::unique_ptr<File> rdb, std::string source, std::function<void(bool is_loaded)> on_end);
  bool is_void() const { return is_void_; }
  void accept_data();
  // Saves, if the options or the rules say so. False if the server must go on running.
  bool prepare_to_stop(const ShutdownOptions& options);

  // These three are gates, and only a client with Client::kUnderPersistence meets them.
  // Rejects a request during a load, on void data, or while the disk fails.
  Verdict check_data(const Request& request) const;
  // Postpones a write that would add to a snapshot whose buffers are full.
  Verdict check_snapshot(const Request& request);
  // Aborts the process on a primary's write that cannot be persisted, unless replica-ignore-disk-write-errors is set.
  Verdict require_working_disk(const Request& request) const;

  // Call before a client's output is sent. True if it has Client::kAwaitsAof, and will be woken.
  bool hold_for_aof(Client& client) {
    if (aof.writer().holds_reply(client.effect_offset) && !client.has(Client::kAwaitsAof)) await_aof(client);
    return client.has(Client::kAwaitsAof);
  }
  // Sets Client::kUnderPersistence as the present state asks, and lets the postponed try again.
  void review_clients();

  // The background job.
  Millis next_work() const;
  void work(Budget& budget);
  void tick();

  // Memory that eviction should not make room for.
  size_t held_bytes() const { return snapshots.held_bytes() + aof.writer().buffer_bytes(); }
  const LoadRecord& last_load() const { return last_load_; }

  FileSystem& files;
  IoThread io;
  Snapshots snapshots;
  Loading loading;
  Saver saver;
  Aof aof;

 private:
  RdbLoadOptions load_options() const;
  std::unique_ptr<LoadJob> open_dump(RdbLoadOptions options);
  void drop_data();
  const Settings& settings() const { return parts_.config.settings(); }
  bool transaction_adds_to_snapshot(const Client& client) const;
  bool adds_to_snapshot(Database& db, const CommandEntry& command, Words words, uint64_t flags) const;

  void follow_aof_settings();
  // Null if there is none.
  std::unique_ptr<LoadJob> open_aof();
  void await_aof(Client& client);
  void release_aof_waiters();
  void review_aof();

  Parts parts_;
  LoadRecord last_load_;
  std::vector<uint64_t> aof_waiters_;  // the ids of clients
  bool is_void_ = false;
  // The AOF's state when clients' flags were last set from it.
  bool is_aof_failing_ = false;
  bool is_data_hidden_ = false;
};

}  // namespace septet
