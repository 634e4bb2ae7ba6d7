#include "septet/persistence/snapshot/rdb_loader.h"

#include <fmt/core.h>

#include <charconv>

#include "septet/base/log.h"
#include "septet/base/numbers.h"
#include "septet/keyspace/keyspace.h"

namespace septet {
namespace {

constexpr size_t kArrivalsPerBatch = 64;
constexpr size_t kLoadedBytesPerStep = 256;

std::string quote_start(Bytes key) { return log::user_data(key.substr(0, 128)); }

}  // namespace

RdbLoader::RdbLoader(Keyspace& keyspace, std::unique_ptr<File> file, std::string name, RdbLoadOptions options)
    : keyspace_(keyspace),
      file_(std::move(file)),
      name_(std::move(name)),
      options_(std::move(options)),
      value_(in_, keyspace.options().packing),
      db_(&keyspace.database(0)) {}

bool RdbLoader::run(Budget& budget) {
  try {
    if (version_ == 0) version_ = version_of(in_.take(kHeaderSize));
    while (!is_done_ && !budget.is_spent()) {
      const uint64_t start = in_.offset();
      if (!is_in_value_) read_item();
      const uint64_t bytes = in_.offset() - start;
      if (is_in_value_ && value_.run(budget)) finish_entry();
      budget.spend(static_cast<int64_t>(1 + bytes / kLoadedBytesPerStep));
    }
  } catch (const rdb::FormatError& error) {
    const std::string key = is_in_value_ ? fmt::format(", in the key {}", quote_start(key_.view())) : "";
    fail(item_offset_, error.what() + key);
  }
  insert_arrivals();
  return is_done_;
}

int RdbLoader::version_of(Bytes header) {
  const bool is_valkey = header.starts_with(rdb::kValkeyMagic);
  const Bytes digits = header.substr(is_valkey ? rdb::kValkeyMagic.size() : rdb::kMagic.size());
  int version = 0;
  if (!has_magic(header) || std::from_chars(digits.begin(), digits.end(), version).ptr != digits.end()) {
    throw rdb::FormatError("it is not an RDB file");
  }
  if (!rdb::is_known_version(version) || is_valkey != (version == rdb::kValkeyVersion)) {
    throw rdb::FormatError(fmt::format("its RDB version is {}; Septet loads Redis's up to {}, and Valkey's {}", version,
                                       rdb::kNewestVersion, rdb::kValkeyVersion));
  }
  return version;
}

std::optional<StreamPosition> RdbLoader::position() const {
  if (!StreamPosition::is_id(stream_id_) || !stream_offset_ || *stream_offset_ > StreamPosition::kHighestOffset)
    return std::nullopt;
  if (!stream_database_ || *stream_database_ >= keyspace_.database_count()) return std::nullopt;
  return StreamPosition{stream_id_, *stream_offset_, *stream_database_};
}

void RdbLoader::read_aux_field() {
  const Bytes name = in_.string(key_);
  const Bytes value = in_.string();
  if (name == StreamPosition::kIdField) stream_id_ = value;
  if (name == StreamPosition::kOffsetField) stream_offset_ = parse_unsigned(value);
  if (name == StreamPosition::kDatabaseField) stream_database_ = parse_unsigned(value);
  options_.keeps_expired_keys |= options_.resumes_stream && position();
}

void RdbLoader::read_item() {
  const auto skip_lengths = [&](uint64_t count) {
    for (; count > 0; --count) in_.length();
  };
  item_offset_ = in_.offset();
  switch (const uint8_t code = in_.byte()) {
    case rdb::kDeadlineMillis:
      metadata_.deadline = std::max<Millis>(in_.fixed<Millis>(), 0);
      return;
    case rdb::kDeadlineSeconds:
      metadata_.deadline = std::max<Millis>(in_.fixed<int32_t>(), 0) * 1000;
      return;
    case rdb::kIdleSeconds:
      metadata_.idle_seconds = in_.length();
      return;
    case rdb::kFrequency:
      metadata_.frequency = in_.byte();
      return;
    case rdb::kSelectDatabase:
      return select_database(in_.length());
    case rdb::kResizeDatabase:
      return reserve_keys();
    case rdb::kSlotInfo:
      return skip_lengths(3);
    case rdb::kSlotImport:
      in_.string();
      for (uint64_t ranges = in_.length(); ranges > 0; --ranges) skip_lengths(2);
      return;
    case rdb::kAux:
      return read_aux_field();
    case rdb::kFunction:
      if (!options_.load_function) throw rdb::FormatError("it holds functions, which this version cannot load");
      return options_.load_function(in_.string());
    case rdb::kEarlyFunction:
      throw rdb::FormatError("it holds functions in the format of a release candidate of Redis 7.0");
    case rdb::kModuleAux:
      throw rdb::FormatError(fmt::format("it holds data of the module {}", module_type_name(in_.length())));
    case rdb::kEnd:
      return read_end();
    default:
      in_.string(key_);
      is_in_value_ = true;
      value_.begin(version_, code, key_.view(), metadata_.deadline);
  }
}

void RdbLoader::read_end() {
  if (version_ >= rdb::kFirstChecksumVersion) {
    const uint64_t actual = in_.checksum();
    const auto stated = in_.fixed<uint64_t>();
    // A file that was saved without a checksum has zero.
    if (options_.checks_checksum && stated != 0 && stated != actual) throw rdb::FormatError("its checksum is wrong");
  }
  is_done_ = true;
}

void RdbLoader::select_database(uint64_t index) {
  if (index >= keyspace_.database_count()) {
    throw rdb::FormatError(
        fmt::format("it has database {}, but the setting 'databases' is {}", index, keyspace_.database_count()));
  }
  insert_arrivals();
  db_ = &keyspace_.database(index);
}

// The counts are only hints. Keys with a deadline may be expired, and all tables together get no more room
// than the size of the file, whatever it declares.
void RdbLoader::reserve_keys() {
  constexpr uint64_t kMostTableBytesPerKey = 20;
  const uint64_t keys = in_.length();
  const uint64_t lasting = keys - std::min(keys, in_.length());
  const uint64_t count = std::min(lasting, in_.size() / kMostTableBytesPerKey - reserved_keys_);
  reserved_keys_ += count;
  db_->reserve(count);
}

void RdbLoader::finish_entry() {
  OwnedObject object = value_.finish();
  const KeyMetadata metadata = std::exchange(metadata_, {});
  is_in_value_ = false;
  if (object == nullptr) {
    ++counts_.empty;
  } else if (!options_.keeps_expired_keys && object->is_expired(db_->now())) {
    ++counts_.expired;
  } else {
    keyspace_.usage().restore(*object, metadata.idle_seconds, metadata.frequency);
    arrivals_.push_back({std::move(object), hash_bytes(key_.view()), item_offset_});
    if (arrivals_.size() == kArrivalsPerBatch) insert_arrivals();
  }
}

void RdbLoader::insert_arrivals() {
  // In a loop of their own, so that the misses in the address translation overlap too.
  for (const Arrival& arrival : arrivals_) db_->prefetch_key(arrival.hash);
  for (Arrival& arrival : arrivals_) {
    const Key key(arrival.object->key(), arrival.hash);
    ValkeyObject* existing = db_->find_stored(key);
    if (existing != nullptr && !options_.replaces_keys) {
      fail(arrival.offset, fmt::format("it has the key {} twice", quote_start(key.name)));
    }
    WriteHandle(*db_, key, existing).adopt(std::move(arrival.object));
  }
  counts_.loaded += arrivals_.size();
  arrivals_.clear();
}

void RdbLoader::fail(uint64_t offset, Bytes cause) const { throw LoadError(name_, offset, cause); }

}  // namespace septet
