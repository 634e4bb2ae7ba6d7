#include "septet/durability/persistence.h"

#include "septet/persistence/snapshot/rdb_loader.h"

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
  ReplacingLoad(std::unique_ptr<RdbLoader> loader, Persistence::LoadRecord& record, Snapshots& snapshots,
                Reclaimer& reclaimer)
      : DumpLoad(std::move(loader), record), snapshots_(snapshots), reclaimer_(reclaimer) {}

  bool run(Budget& budget) override {
    if (snapshots_.is_running()) {
      snapshots_.run(budget);
    } else if (reclaimer_.pending() != 0) {
      reclaimer_.run(budget);
    } else {
      return DumpLoad::run(budget);
    }
    return false;
  }

 private:
  Snapshots& snapshots_;
  Reclaimer& reclaimer_;
};

}  // namespace

Persistence::Persistence(Parts parts)
    : files(parts.files),
      snapshots(parts.keyspace, parts.config.settings(), parts.functions, [this] { review_clients(); }),
      loading(parts.keyspace, parts.clock, [this] { review_clients(); }),
      saver(parts.keyspace, parts.config.settings(), parts.clock, snapshots, files, io, [this] { review_clients(); }),
      aof(parts.effects, snapshots, files, io, parts.clock, parts.config.settings(), [this] { review_aof(); }),
      parts_(parts) {
  follow_aof_settings();
  parts.config.after_change([this](const Settings& /*before*/) { review_clients(); });
}

RdbLoadOptions Persistence::load_options() const {
  return {.checks_checksum = settings().snapshots.has_checksum,
          .load_function = [this](Bytes code) { parts_.functions.load_library(code); }};
}

// Null if there is no such file.
std::unique_ptr<LoadJob> Persistence::open_dump(RdbLoadOptions options) {
  const std::string path = saver.path();
  std::error_code error;
  std::unique_ptr<File> file = files.open(path, FileSystem::Mode::kRead, error);
  if (error == std::errc::no_such_file_or_directory) return nullptr;
  if (error) throw LoadError(fmt::format("cannot open {}: {}", quote(path), error.message()));
  return std::make_unique<DumpLoad>(
      std::make_unique<RdbLoader>(parts_.keyspace, std::move(file), path, std::move(options)), last_load_);
}

// With `appendonly` on but no AOF yet, the dump file gives the AOF its first contents.
void Persistence::load_at_start(std::function<void()> on_loaded, std::function<void()> on_ready) {
  auto finish = [this, loaded = std::move(on_loaded), ready = std::move(on_ready)] {
    saver.forget_changes();
    loaded();
    aof.open();
    ready();
  };
  std::unique_ptr<LoadJob> job = settings().aof.is_enabled ? open_aof() : nullptr;
  if (job != nullptr) return loading.begin(std::move(job), "the AOF", std::move(finish));
  RdbLoadOptions options = load_options();
  options.resumes_stream = true;
  job = open_dump(std::move(options));
  if (job == nullptr) return finish();
  loading.begin(std::move(job), quote(saver.path()), std::move(finish));
}

void Persistence::reload(ReloadOptions how, FunctionRef<void()> before_change) {
  RdbLoadOptions options = load_options();
  options.replaces_keys = how.replaces_keys;
  // The AOF and replicas must hear of their end.
  options.keeps_expired_keys = parts_.effects.is_on() || settings().replication.primary.has_value();
  const std::unique_ptr<LoadJob> job = open_dump(std::move(options));
  if (job == nullptr) throw LoadError(fmt::format("there is no {}", quote(saver.path())));
  const bool was_saved = saver.unsaved_changes() == 0;
  before_change();
  if (how.flushes) drop_data();
  Budget budget = Budget::unlimited();
  parts_.keyspace.reclaimer().run(budget);
  job->run(budget);
  if (how.flushes || was_saved) saver.forget_changes();
}

void Persistence::drop_data() {
  parts_.keyspace.flush_all();
  parts_.functions.clear_libraries();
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
  options.keeps_expired_keys = true;
  auto loader = std::make_unique<RdbLoader>(parts_.keyspace, std::move(rdb), source, std::move(options));
  const auto on_loaded = [this, on_end] {
    parts_.keyspace.count_change();
    accept_data();
    on_end(true);
    if (!settings().snapshots.rules.empty()) saver.schedule_implicit();
  };
  const auto on_failed = [this, on_end = std::move(on_end)](const LoadError& error) {
    log::warning("The sync has failed, and leaves no data: {}", error.what());
    drop_data();
    on_end(false);
  };
  loading.begin(std::make_unique<ReplacingLoad>(std::move(loader), last_load_, snapshots, parts_.keyspace.reclaimer()),
                std::move(source), on_loaded, on_failed);
}

bool Persistence::prepare_to_stop(const ShutdownOptions& options) {
  if (!aof.finish(!parts_.busy_script.is_active()) && !options.force) {
    log::warning("Not shutting down, since the AOF lacks some writes");
    return false;
  }
  const bool has_rules = !settings().snapshots.rules.empty();
  // Half-loaded or void data must never replace the file.
  const bool saves = !loading.is_active() && !is_void_ && !options.no_save && (options.save || has_rules);
  // Nor may what a script has half done be saved.
  if (saves && (parts_.busy_script.is_active() || !saver.save()) && !options.force) {
    log::warning("Not shutting down, since the data could not be saved");
    return false;
  }
  saver.finish();
  return true;
}

void Persistence::review_clients() {
  const bool is_on =
      loading.is_active() || is_void_ || snapshots.is_running() || saver.refuses_writes() || is_aof_failing_;
  parts_.clients.set_for_all(Client::kUnderPersistence, is_on);
  parts_.postponed.resume(this);
}

Millis Persistence::next_work() const {
  if (loading.is_active()) return 0;
  const Millis now = parts_.clock.now();
  return std::min({snapshots.next_work(now), saver.next_work(), aof.next_work(now)});
}

void Persistence::work(Budget& budget) {
  if (loading.is_active()) return loading.run(budget);
  parts_.latency.time("snapshot-cycle", [&] { snapshots.run(budget); });
  saver.work();
  aof.work();
}

void Persistence::tick() {
  if (loading.is_active() || is_void_) return;
  aof.tick();
  saver.follow_rules();
}

}  // namespace septet
