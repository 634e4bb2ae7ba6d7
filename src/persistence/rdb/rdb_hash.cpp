// Hashes in RDB.
//
//   Plain:          | count | name | value | ...
//   With deadlines: | earliest: 8 B | count | 0, or 1 + deadline - earliest | name | value | ...

#include "septet/persistence/rdb/listpack.h"
#include "septet/persistence/rdb/packed_entries.h"
#include "septet/persistence/rdb/rdb_codec.h"
#include "septet/persistence/rdb/rdb_fields.h"
#include "septet/values/frozen_members.h"

namespace septet {
namespace {

void write_hash_listpack(RdbWriter& out, const HashView& hash) {
  ListpackBuilder listpack(out.scratch());
  hash.for_each([&](const Field& field) {
    listpack.string(field.name);
    listpack.string(field.value);
  });
  out.packed(listpack.finish());
}

void write_hash_head(RdbWriter& out, const HashView& hash) {
  if (hash.earliest_deadline() != kNoDeadline) out.fixed(hash.earliest_deadline());
  out.length(hash.size());
}

void write_hash_field(RdbWriter& out, const Field& field, Millis earliest) {
  if (earliest != kNoDeadline) out.length(field.has_deadline() ? uint64_t{1} + (field.deadline - earliest) : 0);
  out.string(field.name);
  out.string(field.value);
}

rdb::ValueType form_of_hash(const ValkeyObject& object) {
  if (HashView(object).earliest_deadline() != kNoDeadline) return rdb::kExpiringHash;
  const auto for_each_text = [&](FunctionRef<void(Bytes)> visit) {
    HashView(object).for_each([&](const Field& field) {
      visit(field.name);
      visit(field.value);
    });
  };
  const bool is_plain = !fits_packed_form(object) || is_shorter_when_plain(object, for_each_text);
  return is_plain ? rdb::kHash : rdb::kHashListpack;
}

void write_hash(RdbWriter& out, const ValkeyObject& object, rdb::ValueType form) {
  const HashView hash(object);
  if (form == rdb::kHashListpack) return write_hash_listpack(out, hash);
  write_hash_head(out, hash);
  const Millis earliest = hash.earliest_deadline();
  hash.for_each([&](const Field& field) { write_hash_field(out, field, earliest); });
}

RdbFrozenValue freeze_hash(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  const HashView hash(object);
  auto frozen = hash.freeze(tally);
  write_hash_head(head, hash);
  const auto write_fields = [&records = *frozen, earliest = hash.earliest_deadline()](RdbWriter& out) {
    return records.read([&](const FieldRecord& record) { write_hash_field(out, record.read(), earliest); });
  };
  return {std::move(frozen), write_fields};
}

constexpr rdb::ValueType kHashForms[] = {
    rdb::kHash,       rdb::kHashListpack, rdb::kExpiringHash,      rdb::kExpiringHashListpack,
    rdb::kHashZipmap, rdb::kHashZiplist,  rdb::kEarlyExpiringHash, rdb::kEarlyExpiringHashListpack};

class HashLoader final : public RdbTypeLoader {
 public:
  using RdbTypeLoader::RdbTypeLoader;

 private:
  bool is_packed() const {
    return type_ != rdb::kHash && type_ != rdb::kExpiringHash && type_ != rdb::kEarlyExpiringHash;
  }

  void read_head() override {
    if (type_ == rdb::kExpiringHash || type_ == rdb::kExpiringHashListpack)
      earliest_field_deadline_ = in_.fixed<uint64_t>();
    begin_collection(Type::kHash, is_packed() ? 1 : in_.length());
  }

  void read_part() override {
    if (is_packed()) return read_packed();
    if (type_ != rdb::kHash) return read_expiring_field();
    in_.string(name_);
    add_field(name_.view(), in_.string(), {});
  }

  void read_expiring_field() {
    if (type_ == rdb::kEarlyExpiringHash && version_ == rdb::kValkeyVersion) {
      // | name | value | deadline: 8 B, -1 for none |
      const size_t name_size = in_.string(name_).size();
      name_.append(in_.string());
      const auto deadline = in_.fixed<Millis>();
      if (deadline < kNoDeadline) throw rdb::FormatError("a field's deadline is out of range");
      return add_field(name_.view().substr(0, name_size), name_.view().substr(name_size), {deadline});
    }
    FieldMetadata metadata{saved_field_deadline(in_.length())};
    if (type_ == rdb::kExpiringHash && metadata.has_deadline() &&
        __builtin_add_overflow(earliest_field_deadline_, metadata.deadline - 1, &metadata.deadline)) {
      throw rdb::FormatError("a field's deadline is out of range");
    }
    in_.string(name_);
    add_field(name_.view(), in_.string(), metadata);
  }

  void read_packed() {
    auto format = PackedEntries::Format::kListpack;
    if (type_ == rdb::kHashZipmap) format = PackedEntries::Format::kZipmap;
    if (type_ == rdb::kHashZiplist) format = PackedEntries::Format::kZiplist;
    const bool has_deadlines = type_ == rdb::kExpiringHashListpack || type_ == rdb::kEarlyExpiringHashListpack;
    for (PackedEntries entries(format, in_.string()); !entries.done();) {
      const Bytes name = entries.next();
      const Bytes value = entries.next();
      add_field(name, value, {has_deadlines ? saved_field_deadline(entries.next_integer()) : kNoDeadline});
    }
  }

  void add_field(Bytes name, Bytes value, FieldMetadata metadata) {
    ++elements_;
    add_saved_field(Hash(*builder_, limits_), name, value, metadata);
  }

  uint64_t earliest_field_deadline_ = 0;
  Buffer name_;
};

}  // namespace

constinit const RdbCodec kHashCodec{
    .form_of = form_of_hash,
    .write = write_hash,
    .freeze = freeze_hash,
    .loaded_forms = kHashForms,
    .make_loader = make_rdb_loader<HashLoader>,
};

}  // namespace septet
