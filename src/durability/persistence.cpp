#include "septet/durability/persistence.h"

#include "septet/base/errors/persistence.h"
#include "septet/base/errors/replication.h"
#include "septet/config/config.h"
#include "septet/dispatch/arguments.h"
#include "septet/dispatch/client_modes.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/replication_state.h"
#include "septet/dispatch/script_state.h"
#include "septet/keyspace/evictor.h"
#include "septet/keyspace/keyspace.h"
#include "septet/persistence/snapshot/rdb_loader.h"
#include "septet/session/clients.h"
#include "septet/session/postponed_clients.h"
#include "septet/stats/latency_monitor.h"

namespace septet {
namespace {

// Loads an RDB, and reports its counts at the end.
class DumpLoad : public LoadJob {
 public:
  DumpLoad(std::unique_ptr<RdbLoader> loader, Persistence::LoadRecord& record)
      : loader_(std::move(loader)), record_(record) {}

  bool run(Budget& budget) override {
    if (!loader_->run(budget)) return false;
    const RdbLoader::Counts& counts = loader_->counts();
    record_ = {counts.loaded, counts.expired, loader_->position()};
    log::notice("Keys loaded: {}, expired: {}, empty: {}", counts.loaded, counts.expired, counts.empty);
    return true;
  }
  uint64_t total_bytes() const override { return loader_->total_bytes(); }
  uint64_t loaded_bytes() const override { return loader_->loaded_bytes(); }

 private:
  std::unique_ptr<RdbLoader> loader_;
  Persistence::LoadRecord& record_;
};

// First lets the data that it replaces be freed, so that both are never in memory.
class ReplacingLoad final : public DumpLoad {
 public:
  ReplacingLoad(std::unique_ptr<RdbLoader> loader, Persistence::LoadRecord& record, Services& services)
      : DumpLoad(std::move(loader), record), services_(services) {}

  bool run(Budget& budget) override {
    Snapshots& snapshots = services_.persistence.snapshots;
    Reclaimer& reclaimer = services_.keyspace.reclaimer();
    if (!snapshots.is_running() && reclaimer.pending() == 0) return DumpLoad::run(budget);
    snapshots.is_running() ? snapshots.run(budget) : reclaimer.run(budget);
    return false;
  }

 private:
  Services& services_;
};

bool is_exec_of_transaction(const Client& client, const CommandEntry& command) {
  return client.transaction && command.full_name == "exec";
}

}  // namespace

Persistence::Persistence(Services& services, FileSystem& file_system)
    : files(file_system),
      snapshots(services.keyspace, services.config.settings(), [this] { review_clients(); }),
      loading(services.keyspace, services.clock, [this] { review_clients(); }),
      saver(services.keyspace, services.config.settings(), services.clock, snapshots, files, io,
            [this] { review_clients(); }),
      aof(services.effects, snapshots, files, io, services.clock, services.config.settings(), [this] { review_aof(); }),
      services_(services) {
  follow_aof_settings();
  services.config.after_change([this](const Settings& /*before*/) { review_clients(); });
}

RdbLoadOptions Persistence::load_options() const {
  return {.checks_checksum = services_.config.settings().snapshots.has_checksum, .load_function = load_function};
}

// Null if there is no such file.
std::unique_ptr<LoadJob> Persistence::open_dump(RdbLoadOptions options) {
  const std::string path = saver.path();
  std::error_code error;
  std::unique_ptr<File> file = files.open(path, FileSystem::Mode::kRead, error);
  if (error == std::errc::no_such_file_or_directory) return nullptr;
  if (error) throw LoadError(fmt::format("cannot open {}: {}", quote(path), error.message()));
  return std::make_unique<DumpLoad>(
      std::make_unique<RdbLoader>(services_.keyspace, std::move(file), path, std::move(options)), last_load_);
}

// With `appendonly` on but no AOF yet, the dump file gives the AOF its first contents.
void Persistence::load_at_start(std::function<void()> on_ready) {
  auto on_loaded = [this, ready = std::move(on_ready)] {
    saver.forget_changes();
    if (Replicator* layer = services_.replication.layer) layer->resume(last_load_.position);
    aof.open();
    ready();
  };
  std::unique_ptr<LoadJob> job = services_.config.settings().aof.is_enabled ? open_aof() : nullptr;
  if (job != nullptr) return loading.begin(std::move(job), "the AOF", std::move(on_loaded));
  RdbLoadOptions options = load_options();
  options.resumes_stream = true;
  job = open_dump(std::move(options));
  if (job == nullptr) return on_loaded();
  loading.begin(std::move(job), quote(saver.path()), std::move(on_loaded));
}

void Persistence::reload(bool flushes, bool replaces_keys, bool is_just_saved) {
  RdbLoadOptions options = load_options();
  options.replaces_keys = replaces_keys;
  // The AOF and replicas must hear of their end.
  options.keeps_due_keys = services_.effects.is_on() || services_.replication.is_replica;
  const std::unique_ptr<LoadJob> job = open_dump(std::move(options));
  if (job == nullptr) throw LoadError(fmt::format("there is no {}", quote(saver.path())));
  const bool was_saved = saver.unsaved_changes() == 0;
  if (!is_just_saved) disown_stream();
  if (flushes) drop_data();
  Budget budget = Budget::unlimited();
  services_.keyspace.reclaimer().run(budget);
  job->run(budget);
  if (flushes || was_saved) saver.forget_changes();
}

void Persistence::drop_data() {
  services_.keyspace.flush_all();
  clear_functions();
}

void Persistence::disown_stream() {
  if (Replicator* layer = services_.replication.layer) layer->disown_stream();
}

void Persistence::accept_data() {
  if (!std::exchange(is_void_, false)) return;
  aof.follow_settings();
  review_clients();
}

void Persistence::replace_data(std::unique_ptr<File> rdb, std::string source, std::function<void(bool)> on_end) {
  saver.abandon();
  aof.stop();
  is_void_ = true;
  drop_data();
  RdbLoadOptions options = load_options();
  options.keeps_due_keys = true;
  auto loader = std::make_unique<RdbLoader>(services_.keyspace, std::move(rdb), source, std::move(options));
  const auto on_loaded = [this, on_end] {
    services_.keyspace.count_change();
    accept_data();
    on_end(true);
    if (!services_.config.settings().snapshots.rules.empty()) saver.schedule_unasked();
  };
  const auto on_failed = [this, on_end = std::move(on_end)](const LoadError& error) {
    log::warning("The sync has failed, and leaves no data: {}", error.what());
    drop_data();
    on_end(false);
  };
  loading.begin(std::make_unique<ReplacingLoad>(std::move(loader), last_load_, services_), std::move(source), on_loaded,
                on_failed);
}

bool Persistence::prepare_to_stop(const ShutdownOptions& options) {
  if (!aof.finish(!services_.script.is_busy()) && !options.force) {
    log::warning("Not shutting down, since the AOF lacks some writes");
    return false;
  }
  const bool has_rules = !services_.config.settings().snapshots.rules.empty();
  // Half-loaded or void data must never replace the file.
  const bool saves = !loading.is_active() && !is_void_ && !options.no_save && (options.save || has_rules);
  // Nor may what a script has half done be saved.
  if (saves && (services_.script.is_busy() || !saver.save()) && !options.force) {
    log::warning("Not shutting down, since the data could not be saved");
    return false;
  }
  saver.finish();
  return true;
}

std::optional<std::string> Persistence::find_objection(const Client& client, const CommandEntry& command,
                                                       Words words) const {
  const uint64_t flags = request_flags(services_, client, command, words);
  if (loading.is_active() && (flags & kLoading) == 0) return std::string(errors::kLoadingData);
  const bool is_about_scripts = (command.categories & kScriptingCategory) != 0;
  if (is_void_ && (flags & kLoading) == 0 && ((flags & kStale) == 0 || is_about_scripts)) {
    return std::string(errors::kNoDataFromPrimary);
  }
  const bool counts_as_write = (flags & kWrite) != 0 || command.full_name == "ping";
  if (counts_as_write && saver.refuses_writes()) return std::string(errors::kSavesFail);
  // The flags of a script do not say whether it reads.
  const bool may_read = (flags & (kReadOnly | kMayReplicate)) != 0 || (is_about_scripts && (flags & kAllowBusy) == 0);
  if ((counts_as_write && is_aof_failing_) || (may_read && is_data_hidden_)) {
    return fmt::format(errors::kAofFails, aof.error().message());
  }
  return std::nullopt;
}

bool Persistence::postpone_for_snapshot(Client& client, const CommandEntry& command, Words words) {
  if (!snapshots.is_running()) return false;
  snapshots.keep_up();
  if (!snapshots.is_full()) return false;
  bool waits = adds_to_snapshot(*client.db, command, words);
  if (is_exec_of_transaction(client, command)) {
    Database* db = client.db;
    for (const SavedRequest& request : client.transaction->requests) {
      const CommandEntry& queued = *services_.commands.resolve(request.words());
      waits = waits || adds_to_snapshot(*db, queued, request.words());
      if (queued.full_name != "select") continue;
      const std::optional<uint64_t> index = parse_unsigned(request.words()[1].text);
      if (index && *index < services_.keyspace.database_count()) db = &services_.keyspace.database(*index);
    }
  }
  if (waits) services_.postponed.postpone(client, this, PostponedClients::Wait::kBrief);
  return waits;
}

bool Persistence::adds_to_snapshot(Database& db, const CommandEntry& command, Words words) const {
  const uint64_t flags =
      command.find_flags != nullptr ? command.find_flags(services_, words, command.flags) : command.flags;
  if ((flags & (kWrite | kMayReplicate)) == 0 || (flags & kReadOnly) != 0) return false;
  // A script can write to any key, and so can eviction.
  if ((command.categories & kScriptingCategory) != 0) return true;
  if ((flags & kDenyOom) != 0 && services_.evictor.may_evict()) return true;
  bool adds = false;
  for_each_key(command, words, [&](size_t index, uint16_t use) {
    const ValkeyObject* object = (use & kKeyRO) == 0 ? db.tables().keys.get(key_of(words[index])) : nullptr;
    adds |= object != nullptr && (services_.keyspace.is_unsaved(*object) || object->is_frozen());
  });
  return adds;
}

void Persistence::review_clients() {
  const bool is_on =
      loading.is_active() || is_void_ || snapshots.is_running() || saver.refuses_writes() || is_aof_failing_;
  services_.clients.set_for_all(Client::kUnderPersistence, is_on);
  services_.postponed.resume(this);
}

Millis Persistence::next_work() const {
  if (loading.is_active()) return 0;
  const Millis now = services_.clock.now();
  return std::min({snapshots.next_work(now), saver.next_work(), aof.next_work(now)});
}

void Persistence::work_before_others(Budget& budget) {
  goes_first_ = !goes_first_;
  if (goes_first_) work(budget);
}

void Persistence::work(Budget& budget) {
  if (loading.is_active()) return loading.run(budget);
  services_.latency.time("snapshot-cycle", [&] { snapshots.run(budget); });
  saver.work();
  aof.work();
}

void Persistence::tick() {
  if (loading.is_active() || is_void_) return;
  aof.tick();
  saver.follow_rules();
}

}  // namespace septet
