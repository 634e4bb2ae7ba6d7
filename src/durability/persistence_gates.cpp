// The parts of Persistence that decide whether a request may run.

#include <cstdlib>

#include "septet/durability/errors.h"
#include "septet/durability/persistence.h"

namespace septet {

Verdict Persistence::check_data(const Request& request) const {
  const uint64_t flags = request.flags;
  // A script has passed this gate as a whole, so only its first write is checked.
  if (request.script != nullptr && (request.script->must_finish || (flags & kWrite) == 0)) return {};

  if (loading.is_active() && (flags & kLoading) == 0) return Verdict::rejected(errors::kLoadingData);
  const bool is_about_scripts = (request.command.categories & kScriptingCategory) != 0;
  if (is_void_ && (flags & kLoading) == 0 && ((flags & kStale) == 0 || is_about_scripts)) {
    return Verdict::rejected(errors::kNoDataFromPrimary);
  }

  const bool counts_as_write = (flags & kWrite) != 0 || (request.command.flags & kReportsDiskErrors) != 0;
  if (counts_as_write && saver.refuses_writes()) return Verdict::rejected(errors::kSavesFail);
  // The flags of a script do not say whether it reads.
  const bool may_read = (flags & (kReadOnly | kMayReplicate)) != 0 || (is_about_scripts && (flags & kAllowBusy) == 0);
  if ((counts_as_write && is_aof_failing_) || (may_read && is_data_hidden_)) {
    return Verdict::rejected(fmt::format(errors::kAofFails, aof.error().message()));
  }
  return {};
}

Verdict Persistence::check_snapshot(const Request& request) {
  if (!snapshots.is_running() || !request.may_wait || request.is_queued()) return {};
  snapshots.keep_up();
  if (!snapshots.is_full()) return {};

  Client& client = request.client;
  const bool runs_transaction = client.transaction && (request.command.flags & kRunsTransaction) != 0;
  const bool adds = runs_transaction ? transaction_adds_to_snapshot(client)
                                     : adds_to_snapshot(*client.db, request.command, request.words, request.flags);
  if (!adds) return {};
  parts_.postponed.postpone(client, this, PostponedClients::Wait::kBrief);
  return Verdict::postponed();
}

bool Persistence::transaction_adds_to_snapshot(const Client& client) const {
  Database* db = client.db;
  for (const SavedRequest& request : client.transaction->requests) {
    const Words words = request.words();
    const CommandEntry& command = *parts_.commands.resolve(words);
    if (adds_to_snapshot(*db, command, words, parts_.dispatcher.flags_of(client, command, words))) return true;
    if ((command.flags & kSelectsDatabase) == 0) continue;
    const std::optional<uint64_t> index = parse_unsigned(words[1].text);
    if (index && *index < parts_.keyspace.database_count()) db = &parts_.keyspace.database(*index);
  }
  return false;
}

bool Persistence::adds_to_snapshot(Database& db, const CommandEntry& command, Words words, uint64_t flags) const {
  if ((flags & (kWrite | kMayReplicate)) == 0 || (flags & kReadOnly) != 0) return false;
  // A script can write to any key, and so can eviction.
  if ((command.categories & kScriptingCategory) != 0) return true;
  if ((flags & kDenyOom) != 0 && parts_.evictor.may_evict()) return true;
  bool adds = false;
  for_each_key(command, words, [&](size_t index, uint16_t use) {
    const ValkeyObject* object = (use & kKeyRO) == 0 ? db.find_stored(key_of(words[index])) : nullptr;
    adds |= object != nullptr && (parts_.keyspace.is_unsaved(*object) || object->is_frozen());
  });
  return adds;
}

// Unlike a shutdown, aborting saves nothing and acknowledges nothing, so the files keep data that was still right.
Verdict Persistence::require_working_disk(const Request& request) const {
  if (settings().replication.ignores_disk_errors || (request.command.flags & kWrite) == 0) return {};
  if (!saver.refuses_writes() && !aof.error()) return {};
  log::warning("A write of the primary's cannot be persisted");
  log::warning("Aborting, as replica-ignore-disk-write-errors asks");
  std::abort();
}

}  // namespace septet
