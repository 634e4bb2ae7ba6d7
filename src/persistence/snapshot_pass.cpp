#include "septet/persistence/snapshot_pass.h"

#include <climits>

#include "septet/base/prefetch.h"
#include "septet/base/version.h"
#include "septet/config/settings.h"
#include "septet/memory/allocator.h"
#include "septet/persistence/crc64.h"

namespace septet {
namespace {

constexpr size_t kLargeValueBytes = 128 * kKiB;
constexpr size_t kChunkBytes = 256 * kKiB;
constexpr size_t kSavedBytesPerStep = 256;

// As unwritten output grows, first the walker waits, then writers of owed keys, and at last the whole loop.
constexpr size_t kBacklogThatCongests = 8 * kMiB;
constexpr size_t kBacklogThatBlocks = 16 * kMiB;

bool is_large_value(const ValkeyObject& object) {
  return !object.is_embedded() && object.total_bytes() > kLargeValueBytes;
}

int rdb_version_for(const Keyspace& keyspace) {
  for (size_t index = 0; index < keyspace.database_count(); ++index) {
    if (keyspace.database(index).tables().hashes.has_plain_hash()) return rdb::kFieldDeadlinesVersion;
  }
  return rdb::kUsualVersion;
}

}  // namespace

SnapshotPass::SnapshotPass(Keyspace& keyspace, const Settings& settings, SnapshotTarget& target,
                           const std::vector<std::string>& functions)
    : keyspace_(keyspace),
      target_(&target),
      has_checksum_(settings.snapshots.has_checksum),
      main_(settings.snapshots.compresses),
      side_(settings.snapshots.compresses) {
  write_head(functions);
  keyspace_.begin_snapshot(*this);
}

SnapshotPass::~SnapshotPass() { keyspace_.end_snapshot(); }

void SnapshotPass::write_head(const std::vector<std::string>& functions) {
  RdbWriter& out = main_.out;
  const auto write_aux = [&](Bytes name, const auto& value) {
    out.byte(rdb::kAux);
    out.string(name);
    out.string(fmt::format("{}", value));
  };
  out.header(rdb_version_for(keyspace_));
  write_aux("redis-ver", kRedisVersion);
  write_aux("septet-ver", kVersion);
  write_aux("redis-bits", sizeof(void*) * CHAR_BIT);
  write_aux("ctime", keyspace_.database(0).now() / 1000);
  write_aux("used-mem", memory::used());
  for (const auto& field : target_->aux_fields) write_aux(field.first, field.second);
  for (const std::string& code : functions) out.function(code);
  // All sizes come first, since writers may bring a key of any database at any time.
  for (size_t index = 0; index < keyspace_.database_count(); ++index) {
    const KeyTables& tables = keyspace_.database(index).tables();
    if (tables.keys.empty()) continue;
    total_keys_ += tables.keys.size();
    main_.db = static_cast<int>(index);
    out.byte(rdb::kSelectDatabase);
    out.length(index);
    out.byte(rdb::kResizeDatabase);
    out.length(tables.keys.size());
    out.length(tables.deadlines.size());
  }
}

bool SnapshotPass::run(Budget& budget) {
  const auto is_done = [&] { return large_values_.empty() && db_ == keyspace_.database_count(); };
  is_stalled_ = false;
  while (!is_done() && !budget.is_spent()) {
    is_stalled_ = target_ != nullptr && target_->backlog() >= SnapshotTarget::kBacklogThatStalls;
    if (is_stalled_) break;
    if (large_values_.empty()) {
      walk(budget);
    } else {
      write_large_value(budget);
    }
  }
  review_congestion();
  return is_done();
}

void SnapshotPass::run_to_end() {
  for (Budget budget = Budget::unlimited(); !run(budget);) {
    if (target_->wait()) continue;
    if (large_values_.empty()) {
      walk(budget);
    } else {
      write_large_value_now();
    }
  }
}

void SnapshotPass::end() {
  if (target_ == nullptr) return;
  main_.out.byte(rdb::kEnd);
  main_.out.fixed(has_checksum_ ? crc64(checksum_, main_.out.buffer().view()) : 0);
  target_->write(main_.out.buffer());
  target_->end();
}

void SnapshotPass::cancel() {
  target_ = nullptr;
  while (!large_values_.empty()) drop_large_value();
  main_.out.buffer() = Buffer();
  side_.out.buffer() = Buffer();
  is_stalled_ = false;
  review_congestion();
}

bool SnapshotPass::should_wait(Database& db, const Key& key) {
  const ValkeyObject* object = db.tables().keys.get(key);
  if (object == nullptr || !keyspace_.is_owed(*object)) return false;
  if (!is_congested_ && !save_later(db.tables().saved_as, *object)) return false;
  has_waiters_ = true;
  return true;
}

size_t SnapshotPass::held_bytes() const {
  size_t bytes = main_.out.buffer().capacity() + side_.out.buffer().capacity();
  for (const LargeValue& value : large_values_) bytes += value.object->refcount() == 1 ? value.bytes : 0;
  return bytes;
}

void SnapshotPass::save(int db, const ValkeyObject& object) {
  if (target_ == nullptr) return;
  if (save_later(db, object)) {
    // A shared payload is copied by whoever changes it. A structure is not, so it cannot wait.
    while (object.is_structure() && keyspace_.is_owed(object)) write_large_value_now();
    return;
  }
  if (side_.out.buffer().size() >= kBacklogThatBlocks) write_large_value_now();
  write_entry(db, object);
  if (is_congested_) wait_while_above(kBacklogThatBlocks);
}

bool SnapshotPass::save_later(int db, const ValkeyObject& object) {
  if (target_ == nullptr || !is_large_value(object)) return false;
  if (is_queued(object)) return true;
  SharedObject shared = object.share();
  if (shared == nullptr) return false;
  large_values_.push_back({db, std::move(shared), object.total_bytes(), object.deadline()});
  return true;
}

bool SnapshotPass::is_queued(const ValkeyObject& object) const {
  return object.refcount() > 1 && std::any_of(large_values_.begin(), large_values_.end(),
                                              [&](const LargeValue& value) { return value.object.get() == &object; });
}

inline void SnapshotPass::write_entry_head(Stream& stream, int db, const ValkeyObject& object, Millis deadline) {
  RdbWriter& out = stream.out;
  if (std::exchange(stream.db, db) != db) {
    out.byte(rdb::kSelectDatabase);
    out.length(db);
  }
  if (deadline != kNoDeadline) {
    out.byte(rdb::kDeadlineMillis);
    out.fixed(deadline);
  }
  if (keyspace_.options().counts_frequency()) {
    out.byte(rdb::kFrequency);
    out.byte(keyspace_.usage().frequency(object));
  } else if (keyspace_.options().evicts_by_recency()) {
    out.byte(rdb::kIdleSeconds);
    out.length(keyspace_.usage().idle_seconds(object));
  }
  out.byte(rdb_type_of(object));
  out.plain_string(object.key());
  ++saved_keys_;
}

void SnapshotPass::write_entry(int db, const ValkeyObject& object) {
  Stream& stream = large_writer_ ? side_ : main_;
  if (!large_writer_) make_room(object.is_embedded() ? 0 : object.total_bytes());
  write_entry_head(stream, db, object, object.deadline());
  RdbValueWriter::write_whole(stream.out, object);
  if (large_writer_) review_congestion();
}

void SnapshotPass::walk(Budget& budget) {
  constexpr size_t kBatch = 64;
  constexpr size_t kLookAhead = 8;
  const KeyTables* tables = keyspace_.tables_to_save(db_);
  // Tables that FLUSHALL has detached are freed from here on, so their large values are written first.
  if (is_db_walked_ || tables->keys.empty()) {
    keyspace_.finish_saving(db_++);
    is_db_walked_ = false;
    return budget.spend();
  }

  // Keys of one block lie far apart, so a whole batch is fetched before any of it is read. What is left
  // of a batch when the budget ends is met again by the next call.
  batch_.clear();
  uint64_t next = cursor_;
  size_t blocks = 0;
  do {
    next = tables->keys.scan(next, [&](KeyTable::Slot slot) { prefetch_line(batch_.emplace_back(slot.get())); });
  } while (next != 0 && batch_.size() < kBatch && ++blocks < kBatch);

  const auto db = static_cast<int>(db_);
  const auto fetch_value = [&](size_t index) {
    if (index >= batch_.size() || target_ == nullptr || !keyspace_.is_owed(*batch_[index])) return;
    Database::prefetch_value(*batch_[index]);
    prefetch_line(reinterpret_cast<const char*>(batch_[index]) + memory::kCacheLine);
  };
  for (size_t index = 0; index < kLookAhead; ++index) fetch_value(index);
  for (size_t index = 0; index < batch_.size(); ++index) {
    fetch_value(index + kLookAhead);
    ValkeyObject& object = *batch_[index];
    if (!keyspace_.is_owed(object) || save_later(db, object)) continue;
    if (target_ != nullptr) write_entry(db, object);
    keyspace_.mark_saved(object);
    if (object.is_embedded()) continue;
    budget.spend(static_cast<int64_t>(object.total_bytes() / kSavedBytesPerStep));
    if (budget.is_spent()) return;
  }
  budget.spend(static_cast<int64_t>(batch_.size()) + 1);
  cursor_ = next;
  is_db_walked_ = next == 0;
}

void SnapshotPass::write_large_value(Budget& budget) {
  constexpr int64_t kLeastSteps = 4;
  if (!large_writer_) {
    const LargeValue& value = large_values_.front();
    write_entry_head(main_, value.db, *value.object, value.deadline);
    large_writer_.emplace(*value.object);
  }
  make_room(kChunkBytes / 8);
  const size_t before = main_.out.buffer().size();
  const bool is_complete = large_writer_->step(main_.out);
  budget.spend(kLeastSteps + static_cast<int64_t>((main_.out.buffer().size() - before) / kSavedBytesPerStep));
  if (!is_complete) return;

  drop_large_value();
  if (side_.out.buffer().empty()) return;
  send(main_.out.buffer());
  send(side_.out.buffer());
  side_.out.buffer() = Buffer();
  main_.db = std::exchange(side_.db, -1);
}

void SnapshotPass::write_large_value_now() {
  Budget budget = Budget::unlimited();
  for (const size_t count = large_values_.size(); large_values_.size() == count;) {
    write_large_value(budget);
    wait_while_above(kBacklogThatCongests);
  }
}

void SnapshotPass::drop_large_value() {
  large_writer_.reset();
  keyspace_.release_saved(std::move(large_values_.front().object));
  large_values_.pop_front();
  has_relief_ = true;
}

void SnapshotPass::send(Buffer& chunk) {
  if (chunk.empty()) return;
  if (has_checksum_) checksum_ = crc64(checksum_, chunk.view());
  target_->write(chunk);
}

// Sends the chunk unless an embedded object and `bytes` more would fit, so that its buffer seldom grows.
void SnapshotPass::make_room(size_t bytes) {
  if (main_.out.buffer().size() + bytes < kChunkBytes - 2 * memory::kLargestSmall) return;
  send(main_.out.buffer());
  main_.out.buffer().reserve(kChunkBytes);
  review_congestion();
}

void SnapshotPass::wait_while_above(size_t backlog) {
  while (target_->backlog() > backlog && target_->wait()) {
  }
}

void SnapshotPass::review_congestion() {
  const bool is_congested =
      target_ != nullptr && std::max(target_->backlog(), side_.out.buffer().size()) >= kBacklogThatCongests;
  if (std::exchange(is_congested_, is_congested) && !is_congested) has_relief_ = true;
  keyspace_.hold_expiry(is_congested);
}

}  // namespace septet
