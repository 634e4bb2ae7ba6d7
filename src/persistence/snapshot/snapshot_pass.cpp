#include "septet/persistence/snapshot/snapshot_pass.h"

#include <climits>

#include "septet/base/check.h"
#include "septet/base/prefetch.h"
#include "septet/base/version.h"
#include "septet/config/settings.h"
#include "septet/memory/allocator.h"
#include "septet/persistence/rdb/crc64.h"

namespace septet {
namespace {

constexpr size_t kChunkBytes = 256 * kKiB;
constexpr size_t kSavedBytesPerStep = 256;

// Whether an embedded object and `bytes` more would still fit a chunk, so that its buffer seldom grows.
bool chunk_has_room(const Buffer& chunk, size_t bytes) {
  return chunk.size() + bytes < kChunkBytes - 2 * memory::kLargestSmall;
}

int rdb_version_for(const Keyspace& keyspace) {
  for (size_t index = 0; index < keyspace.database_count(); ++index) {
    if (keyspace.database(index).has_plain_field_deadlines()) return rdb::kFieldDeadlinesVersion;
  }
  return rdb::kUsualVersion;
}

}  // namespace

SnapshotPass::SnapshotPass(Keyspace& keyspace, const Settings& settings, SnapshotTarget& target,
                           const std::vector<std::string>& functions)
    : keyspace_(keyspace),
      settings_(settings.snapshots),
      target_(&target),
      has_checksum_(settings.snapshots.has_checksum),
      memory_at_start_(memory::used()),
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
  write_aux("used-mem", memory_at_start_);
  for (const auto& field : target_->aux_fields) write_aux(field.first, field.second);
  for (const std::string& code : functions) out.function(code);
  // All sizes come first, since writers may bring a key of any database at any time.
  for (size_t index = 0; index < keyspace_.database_count(); ++index) {
    const DatabaseStats db = keyspace_.database(index).stats();
    if (db.keys == 0) continue;
    total_keys_ += db.keys;
    main_.db = static_cast<int>(index);
    out.byte(rdb::kSelectDatabase);
    out.length(index);
    out.byte(rdb::kResizeDatabase);
    out.length(db.keys);
    out.length(db.keys_with_deadlines);
  }
}

bool SnapshotPass::run(Budget& budget) {
  is_stalled_ = false;
  while (!is_done() && !budget.is_spent()) {
    // The side output takes the same memory here as in the target.
    is_stalled_ =
        target_ != nullptr && stage_ != Stage::kSendingSide && target_->backlog() >= SnapshotTarget::kBacklogThatStalls;
    if (is_stalled_) break;
    step(budget);
  }
  review_memory();
  return is_done();
}

void SnapshotPass::run_to_end() {
  for (Budget budget = Budget::unlimited(); !run(budget);) {
    if (!target_->wait()) step(budget);
  }
}

void SnapshotPass::end() {
  SEPTET_CHECK(keyspace_.unsaved_count() == 0, "a snapshot ends with objects unsaved");
  if (target_ == nullptr) return;
  SEPTET_CHECK(saved_keys_ == total_keys_, "a snapshot has not written each key once");
  main_.out.byte(rdb::kEnd);
  main_.out.fixed(has_checksum_ ? crc64(checksum_, main_.out.buffer().view()) : 0);
  target_->write(main_.out.buffer());
  target_->end();
}

void SnapshotPass::cancel() {
  target_ = nullptr;
  while (!large_values_.empty()) drop_large_value();
  stage_ = Stage::kBetweenEntries;
  main_.out.buffer() = Buffer();
  side_.out.buffer() = Buffer();
  side_chunks_.clear();
  side_chunk_bytes_ = 0;
  is_stalled_ = false;
  review_memory();
}

size_t SnapshotPass::held_bytes() const {
  const size_t buffers = main_.out.held_bytes() + side_.out.held_bytes() + side_chunk_bytes_;
  const size_t compressed = large_values_.empty() ? 0 : large_values_.front().writer.held_bytes();
  return buffers + compressed + large_record_bytes_ + frozen_.bytes;
}

void SnapshotPass::Entries::select(int index) {
  if (std::exchange(db, index) == index) return;
  out.byte(rdb::kSelectDatabase);
  out.length(index);
}

void SnapshotPass::save(int db, const ValkeyObject& object) {
  if (target_ != nullptr) save_object(db, object);
}

inline void SnapshotPass::write_entry_head(RdbWriter& out, const ValkeyObject& object, rdb::ValueType form) {
  if (object.has_deadline()) {
    out.byte(rdb::kDeadlineMillis);
    out.fixed(object.deadline());
  }
  if (keyspace_.options().counts_frequency()) {
    out.byte(rdb::kFrequency);
    out.byte(keyspace_.usage().frequency(object));
  } else if (keyspace_.options().evicts_by_recency()) {
    out.byte(rdb::kIdleSeconds);
    out.length(keyspace_.usage().idle_seconds(object));
  }
  out.byte(form);
  out.key(object.key());
}

void SnapshotPass::save_object(int db, const ValkeyObject& object) {
  if (RdbLargeValueWriter::is_large(object)) return freeze(db, object);
  const size_t bytes = object.is_embedded() ? 0 : object.total_bytes();
  const bool goes_aside = stage_ != Stage::kBetweenEntries;
  if (goes_aside) {
    make_side_room(bytes);
  } else {
    make_room(bytes);
  }
  Entries& entries = goes_aside ? side_ : main_;
  entries.select(db);
  const RdbCodec& codec = *value_type(object.type()).rdb;
  const rdb::ValueType form = codec.form_of(object);
  write_entry_head(entries.out, object, form);
  codec.write(entries.out, object, form);
  ++saved_keys_;
}

void SnapshotPass::freeze(int db, const ValkeyObject& object) {
  RdbWriter head(main_.out.compressor() != nullptr);
  write_entry_head(head, object, value_type(object.type()).rdb->form_of(object));
  RdbLargeValueWriter writer(object, frozen_, head);
  large_values_.push_back({db, std::move(head.buffer()), std::move(writer)});
  large_record_bytes_ += large_values_.back().record_bytes();
}

bool SnapshotPass::is_done() const {
  return stage_ == Stage::kBetweenEntries && large_values_.empty() && db_ == keyspace_.database_count();
}

void SnapshotPass::step(Budget& budget) {
  if (stage_ == Stage::kSendingSide) return send_side(budget);
  if (!large_values_.empty()) return write_large_value(budget);
  walk(budget);
}

void SnapshotPass::walk(Budget& budget) {
  constexpr size_t kBatch = 64;
  constexpr size_t kLookAhead = 8;
  if (is_db_walked_ || !keyspace_.has_keys_to_save(db_)) {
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
    next = keyspace_.scan_to_save(db_, next, [&](ValkeyObject* object) { prefetch_line(batch_.emplace_back(object)); });
  } while (next != 0 && batch_.size() < kBatch && ++blocks < kBatch);

  const auto db = static_cast<int>(db_);
  const auto fetch_value = [&](size_t index) {
    if (index >= batch_.size() || target_ == nullptr || !keyspace_.is_unsaved(*batch_[index])) return;
    Database::prefetch_value(*batch_[index]);
    prefetch_line(reinterpret_cast<const char*>(batch_[index]) + memory::kCacheLine);
  };
  for (size_t index = 0; index < kLookAhead; ++index) fetch_value(index);
  for (size_t index = 0; index < batch_.size(); ++index) {
    fetch_value(index + kLookAhead);
    ValkeyObject& object = *batch_[index];
    if (!keyspace_.is_unsaved(object)) continue;
    save(db, object);
    keyspace_.set_saved(object);
    if (object.is_embedded()) continue;
    budget.spend(static_cast<int64_t>(std::min(object.total_bytes(), kChunkBytes) / kSavedBytesPerStep));
    if (budget.is_spent()) return;
  }
  budget.spend(static_cast<int64_t>(batch_.size()) + 1);
  cursor_ = next;
  is_db_walked_ = next == 0;
}

void SnapshotPass::write_large_value(Budget& budget) {
  LargeValue& value = large_values_.front();
  make_room(kChunkBytes / 2);
  if (stage_ == Stage::kBetweenEntries) {
    stage_ = Stage::kInLargeValue;
    main_.select(value.db);
    main_.out.buffer().append(value.head.view());
  }
  if (!value.writer.step(main_.out, budget)) return;

  ++saved_keys_;
  drop_large_value();
  if (side_.out.buffer().empty()) {
    stage_ = Stage::kBetweenEntries;
    return;
  }
  send(main_.out.buffer());
  stage_ = Stage::kSendingSide;
}

void SnapshotPass::drop_large_value() {
  large_record_bytes_ -= large_values_.front().record_bytes();
  keyspace_.reclaimer().add(large_values_.front().writer.finish());
  large_values_.pop_front();
  // A stream's node is as large as its largest entry.
  if (main_.out.scratch().capacity() > kChunkBytes) main_.out.scratch() = Buffer();
}

void SnapshotPass::send_side(Budget& budget) {
  budget.spend(Budget::kStepsPerSystemCall);
  if (side_chunks_.empty()) {
    send(side_.out.buffer());
    side_.out.buffer() = Buffer();
    main_.db = std::exchange(side_.db, -1);
    stage_ = Stage::kBetweenEntries;
    return;
  }
  Buffer chunk = std::move(side_chunks_.front());
  side_chunks_.pop_front();
  side_chunk_bytes_ -= chunk.capacity();
  send(chunk);
}

void SnapshotPass::send(Buffer& chunk) {
  if (chunk.empty()) return;
  if (has_checksum_) checksum_ = crc64(checksum_, chunk.view());
  target_->write(chunk);
}

void SnapshotPass::make_room(size_t bytes) {
  if (chunk_has_room(main_.out.buffer(), bytes)) return;
  send(main_.out.buffer());
  main_.out.buffer().reserve(kChunkBytes);
  review_memory();
}

void SnapshotPass::make_side_room(size_t bytes) {
  Buffer& chunk = side_.out.buffer();
  if (chunk.empty() || chunk_has_room(chunk, bytes)) return;
  side_chunk_bytes_ += chunk.capacity();
  side_chunks_.push_back(std::exchange(chunk, Buffer()));
  chunk.reserve(kChunkBytes);
  review_memory();
}

void SnapshotPass::review_memory() {
  // What the walker sends before it stalls is no writer's doing. Nor is one deleted value a cause to hold back
  // writers: it may be most of the data, and it takes no more memory than it did.
  const size_t backlog = target_ != nullptr ? target_->backlog() : 0;
  const size_t extra = std::max(backlog, SnapshotTarget::kBacklogThatStalls + kChunkBytes) -
                       (SnapshotTarget::kBacklogThatStalls + kChunkBytes) + side_chunk_bytes_ +
                       (frozen_.bytes - frozen_.largest_value());
  const size_t limit =
      std::max<size_t>(settings_.buffer_floor_bytes, memory_at_start_ * settings_.buffer_percent / 100);
  is_full_ = extra > limit;
  is_half_full_ = extra > limit / 2;
  keyspace_.hold_background_deletion(is_full_);
}

}  // namespace septet
