// The section of INFO on loading and saving.

#include "septet/commands/info/info_sections.h"
#include "septet/durability/persistence.h"
#include "septet/persistence/snapshot/snapshot_pass.h"

namespace septet {
namespace {

void write_load_progress(InfoText& info, const Loading& loading, Millis now) {
  const uint64_t total = loading.job().total_bytes();
  const uint64_t loaded = loading.job().loaded_bytes();
  const double seconds = static_cast<double>(std::max<Millis>(now - loading.started_at(), 0)) / 1000;
  const double left = static_cast<double>(total - std::min(total, loaded)) / static_cast<double>(loaded + 1);
  info.field("loading_start_time", loading.started_at() / 1000);
  info.field("loading_total_bytes", total);
  info.field("loading_loaded_bytes", loaded);
  info.real("loading_loaded_perc", loading.percent());
  info.field("loading_eta_seconds", loaded == 0 ? 1 : static_cast<int64_t>(seconds * left));
}

void write_aof_fields(InfoText& info, const Aof& aof, Millis now) {
  const Aof::Stats& stats = aof.stats();
  const Millis rewrite_millis = std::max<Millis>(now - stats.rewrite_began_at, 0);
  info.field("aof_enabled", aof.is_enabled() ? 1 : 0);
  info.field("aof_rewrite_in_progress", aof.is_rewriting() ? 1 : 0);
  info.field("aof_rewrite_scheduled", aof.is_rewrite_scheduled() ? 1 : 0);
  info.field("aof_last_rewrite_time_sec", stats.last_rewrite_millis < 0 ? -1 : stats.last_rewrite_millis / 1000);
  info.field("aof_current_rewrite_time_sec", aof.is_rewriting() ? rewrite_millis / 1000 : -1);
  info.field("aof_last_bgrewrite_status", stats.has_last_rewrite_failed ? "err" : "ok");
  info.field("aof_rewrites", stats.rewrites);
  info.field("aof_rewrites_consecutive_failures", stats.failures_in_a_row);
  info.field("aof_last_write_status", aof.error() ? "err" : "ok");
  if (!aof.is_enabled()) return;
  info.field("aof_current_size", aof.total_bytes());
  info.field("aof_base_size", stats.base_bytes);
  info.field("aof_pending_rewrite", aof.is_rewrite_scheduled() ? 1 : 0);
  info.field("aof_buffer_length", aof.writer().buffer_length());
  info.field("aof_pending_bio_fsync", aof.writer().is_syncing() ? 1 : 0);
  info.field("aof_delayed_fsync", aof.writer().delayed_syncs());
}

}  // namespace

void info_sections::persistence(InfoText& info, Services& services) {
  const Persistence& persistence = services.persistence;
  const Saver& saver = persistence.saver;
  const Saver::Record& record = saver.record();
  const Millis now = services.clock.now();
  const SnapshotPass* pass = persistence.snapshots.pass();
  const uint64_t total_keys = pass != nullptr ? pass->total_keys() : 0;
  const uint64_t saved_keys = pass != nullptr ? pass->saved_keys() : 0;

  info.field("loading", persistence.loading.is_active() ? 1 : 0);
  info.field("async_loading", 0);
  info.field("current_save_keys_processed", saved_keys);
  info.field("current_save_keys_total", total_keys);
  info.field("rdb_changes_since_last_save", saver.unsaved_changes());
  info.field("rdb_bgsave_in_progress", saver.is_saving() ? 1 : 0);
  info.field("rdb_last_save_time", record.succeeded_at / 1000);
  info.field("rdb_last_bgsave_status", record.has_failed ? "err" : "ok");
  info.field("rdb_last_bgsave_time_sec", record.last_duration < 0 ? -1 : record.last_duration / 1000);
  info.field("rdb_current_bgsave_time_sec", saver.is_saving() ? std::max<Millis>(now - record.tried_at, 0) / 1000 : -1);
  info.field("rdb_saves", record.saves);
  info.field("rdb_last_load_keys_expired", persistence.last_load().expired);
  info.field("rdb_last_load_keys_loaded", persistence.last_load().loaded);
  write_aof_fields(info, persistence.aof, now);
  if (persistence.loading.is_active()) write_load_progress(info, persistence.loading, now);
}

}  // namespace septet
