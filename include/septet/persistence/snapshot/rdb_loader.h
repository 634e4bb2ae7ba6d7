#pragma once

#include <vector>

#include "septet/persistence/io/file_system.h"
#include "septet/persistence/snapshot/loading.h"
#include "septet/persistence/snapshot/rdb_value_loader.h"
#include "septet/persistence/snapshot/stream_position.h"

namespace septet {

class Database;

struct RdbLoadOptions {
  bool keeps_expired_keys = false;  // where later commands may still save them, as after the base of an AOF
  bool resumes_stream = false;  // keeps them if the file has a StreamPosition, since replicas must hear of their end
  bool replaces_keys = false;   // otherwise a key that exists is a fault
  bool checks_checksum = true;
  // Takes the code of a library of functions, and may throw rdb::FormatError. Without it, one stops the load.
  std::function<void(Bytes code)> load_function;
};

// Loads the RDB at the start of a file into the keyspace, unseen by its observers. Once it is done,
// loaded_bytes() is where the RDB ended: an AOF may go on from there.
class RdbLoader final : public LoadJob {
 public:
  struct Counts {
    uint64_t loaded = 0;
    uint64_t expired = 0;
    uint64_t empty = 0;  // collections, which some versions of Redis saved
  };

  // `name` is for messages.
  RdbLoader(Keyspace& keyspace, std::unique_ptr<File> file, std::string name, RdbLoadOptions options = {});

  // Whether a file that starts with these bytes claims to be an RDB. Six are enough.
  static bool has_magic(Bytes start) { return start.starts_with(rdb::kMagic) || start.starts_with(rdb::kValkeyMagic); }

  static constexpr size_t kHeaderSize = 9;
  // Throws rdb::FormatError unless such a file can be loaded.
  static int version_of(Bytes header);

  bool run(Budget& budget) override;
  uint64_t total_bytes() const override { return in_.size(); }
  uint64_t loaded_bytes() const override { return in_.offset(); }

  const Counts& counts() const { return counts_; }
  // Once it is done.
  std::optional<StreamPosition> position() const;

 private:
  // What the opcodes before an entry say of it.
  struct KeyMetadata {
    Millis deadline = kNoDeadline;
    std::optional<uint64_t> idle_seconds;
    std::optional<uint8_t> frequency;
  };

  // An object that waits for the rest of its batch.
  struct Arrival {
    OwnedObject object;
    uint64_t hash;
    uint64_t offset;
  };

  void read_item();
  void read_aux_field();
  void read_end();
  void select_database(uint64_t index);
  void reserve_keys();
  void finish_entry();
  void insert_arrivals();
  [[noreturn]] void fail(uint64_t offset, Bytes cause) const;

  Keyspace& keyspace_;
  std::unique_ptr<File> file_;
  std::string name_;
  RdbLoadOptions options_;
  RdbReader in_{*file_};
  RdbValueLoader value_;
  int version_ = 0;
  Database* db_;
  uint64_t item_offset_ = 0;
  KeyMetadata metadata_;
  Buffer key_;
  bool is_in_value_ = false;
  bool is_done_ = false;
  std::vector<Arrival> arrivals_;
  Counts counts_;
  std::string stream_id_;
  std::optional<uint64_t> stream_offset_;
  std::optional<uint64_t> stream_database_;
  uint64_t reserved_keys_ = 0;
};

}  // namespace septet
