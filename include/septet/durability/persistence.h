#pragma once

#include <optional>
#include <vector>

#include "septet/dispatch/services.h"
#include "septet/persistence/aof/aof.h"
#include "septet/persistence/io/io_thread.h"
#include "septet/persistence/snapshot/loading.h"
#include "septet/persistence/snapshot/saver.h"
#include "septet/persistence/snapshot/snapshots.h"
#include "septet/resp/request.h"
#include "septet/session/client.h"

namespace septet {

class FileSystem;
struct CommandEntry;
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

  Persistence(Services& services, FileSystem& file_system);

  // Begins to load the data on disk, and calls `on_ready` once that is done or if there is none. Throws
  // LoadError, as work() does later.
  void load_at_start(std::function<void()> on_ready);
  // Loads the dump file at once. Throws LoadError, before it has flushed anything if there is no such file.
  void reload(bool flushes, bool replaces_keys, bool is_just_saved);
  // Likewise for the AOF. False, with nothing changed, if there is none or it is not up to date.
  bool reload_aof();
  // Begins to load the RDB of a primary in place of all data. If that fails no data is left, and it is void:
  // it is not served, and nothing replaces the files with it, until another load succeeds or accept_data() is called.
  void replace_data(std::unique_ptr<File> rdb, std::string source, std::function<void(bool is_loaded)> on_end);
  bool is_void() const { return is_void_; }
  void accept_data();
  // Saves, if the options or the rules say so. False if the server must go on running.
  bool prepare_to_stop(const ShutdownOptions& options);

  // For Client::kUnderPersistence: why the command may not run, if it may not.
  std::optional<std::string> find_objection(const Client& client, const CommandEntry& command, Words words) const;
  // Likewise, just before it would run. True if it has been postponed, since it would add to a full snapshot.
  bool postpone_for_snapshot(Client& client, const CommandEntry& command, Words words);
  // Call before a client's output is sent. True if it has Client::kAwaitsAof, and will be woken.
  bool hold_for_aof(Client& client) {
    if (aof.writer().holds_reply(client.effect_offset) && !client.has(Client::kAwaitsAof)) await_aof(client);
    return client.has(Client::kAwaitsAof);
  }
  // Sets Client::kUnderPersistence as the present state asks, and lets the postponed try again.
  void review_clients();

  // As Engine's. Every other slice starts with this work, so that neither it nor the rest can starve.
  Millis next_work() const;
  void work_before_others(Budget& budget);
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

  // From the scripting layer: see RdbLoadOptions, and Snapshots::list_functions.
  std::function<void(Bytes code)> load_function;
  std::function<void()> clear_functions = [] {};

 private:
  RdbLoadOptions load_options() const;
  std::unique_ptr<LoadJob> open_dump(RdbLoadOptions options);
  void drop_data();
  void disown_stream();
  bool adds_to_snapshot(Database& db, const CommandEntry& command, Words words) const;

  void follow_aof_settings();
  // Null if there is none.
  std::unique_ptr<LoadJob> open_aof();
  void await_aof(Client& client);
  void release_aof_waiters();
  void review_aof();

  Services& services_;
  LoadRecord last_load_;
  std::vector<uint64_t> aof_waiters_;  // the ids of clients
  bool goes_first_ = false;
  bool is_void_ = false;
  bool is_aof_failing_ = false;  // these two as clients' flags have them
  bool is_data_hidden_ = false;
};

}  // namespace septet
