#include "septet/persistence/rdb/rdb_value_writer.h"

#include <algorithm>

#include "septet/persistence/rdb/listpack.h"
#include "septet/persistence/rdb/rdb_stream_writer.h"
#include "septet/values/hash.h"
#include "septet/values/list.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"
#include "septet/values/string.h"

namespace septet {
namespace {

// Only raised limits let a packed collection grow beyond this.
constexpr size_t kLargestPackedForm = kMiB;
// A longer element of a list is not copied into a listpack.
constexpr size_t kLargestListNode = 64 * kKiB;

// The plain form spells out an integer of more than 32 bits.
bool is_wide_integer(Bytes text) {
  constexpr size_t kFewestDigits = 10;
  return text.size() >= kFewestDigits && parse_integer(text).has_value();
}

// Whether a packed collection is so small that the header of Redis's packed form would cost more than that saves.
bool is_shorter_when_plain(const ValkeyObject& object) {
  constexpr size_t kSmallestListpack = 32;
  constexpr size_t kFewestInIntset = 8;
  if (object.type() == Type::kSortedSet) return false;  // a plain score takes 8 bytes
  if (object.type() == Type::kSet) {
    const SetView set(object);
    return set.size() < kFewestInIntset && set.integer_width() <= sizeof(int32_t);
  }
  if (object.payload().size() >= kSmallestListpack) return false;
  bool has_wide_integer = false;
  const auto note = [&](Bytes text) { has_wide_integer |= is_wide_integer(text); };
  if (object.type() == Type::kList) {
    ListView(object).for_each(note);
  } else {
    HashView(object).for_each([&](const Field& field) {
      note(field.name);
      note(field.value);
    });
  }
  return !has_wide_integer;
}

bool takes_packed_form(const ValkeyObject& object) {
  return !object.is_structure() && object.payload().size() <= kLargestPackedForm && !is_shorter_when_plain(object);
}

void write_module_number(RdbWriter& out, uint64_t value) {
  out.length(rdb::kModuleUnsigned);
  out.length(value);
}

void write_module_string(RdbWriter& out, Bytes text) {
  out.length(rdb::kModuleString);
  out.string(text);
}

void write_list_nodes(RdbWriter& out, const ValkeyObject& object) {
  const ListView list(object);
  if (!object.is_structure()) {
    out.length(1);
    return write_list_node(out, list.packed());
  }
  out.length(list.chunks().chunk_count());
  for (const ListChunk* chunk = list.chunks().first_chunk(); chunk != nullptr; chunk = chunk->next) {
    write_list_node(out, chunk->run());
  }
}

// | width: 4 B | count: 4 B | integers of 2, 4 or 8 bytes, rising |
void write_intset(RdbWriter& out, const SetView& set) {
  const uint32_t width = std::max<uint32_t>(2, std::bit_ceil(set.integer_width()));
  Buffer& bytes = out.scratch();
  bytes.clear();
  const auto append = [&](int64_t number, size_t size) { bytes.append({reinterpret_cast<char*>(&number), size}); };
  append(width, sizeof(uint32_t));
  append(static_cast<int64_t>(set.size()), sizeof(uint32_t));
  set.for_each_integer([&](int64_t number) { append(number, width); });
  out.packed(bytes.view());
}

void write_sorted_set_listpack(RdbWriter& out, const SortedSetView& set) {
  ListpackBuilder listpack(out.scratch());
  set.for_each([&](Bytes member, double score) {
    listpack.string(member);
    listpack.string(NumberText(score).view());
  });
  out.packed(listpack.finish());
}

void write_hash_listpack(RdbWriter& out, const HashView& hash) {
  ListpackBuilder listpack(out.scratch());
  hash.for_each([&](const Field& field) {
    listpack.string(field.name);
    listpack.string(field.value);
  });
  out.packed(listpack.finish());
}

void write_fields(RdbWriter& out, const ValkeyObject& object) {
  const RdbFieldWriter fields(out, object);
  HashView(object).for_each([&](const Field& field) { fields.write(out, field); });
  fields.finish(out);
}

}  // namespace

rdb::ValueType rdb_type_of(const ValkeyObject& object) {
  switch (object.type()) {
    case Type::kString:
      return rdb::kString;
    case Type::kList:
      return object.is_structure() || takes_packed_form(object) ? rdb::kListOfListpacks : rdb::kList;
    case Type::kSet:
      return object.encoding() == Encoding::kPackedIntegers && takes_packed_form(object) ? rdb::kSetIntset : rdb::kSet;
    case Type::kSortedSet:
      return takes_packed_form(object) ? rdb::kSortedSetListpack : rdb::kSortedSet;
    case Type::kHash:
      if (HashView(object).earliest_deadline() != kNoDeadline) return rdb::kExpiringHash;
      return takes_packed_form(object) ? rdb::kHashListpack : rdb::kHash;
    case Type::kStream:
      return rdb::kStream2;
    case Type::kExHash:
      break;
  }
  return rdb::kModule;
}

void write_rdb_value(RdbWriter& out, const ValkeyObject& object) {
  const auto write_string = [&](Bytes text) { out.string(text); };
  switch (rdb_type_of(object)) {
    case rdb::kString:
      return out.string(StringView(object).bytes());
    case rdb::kList:
      out.length(ListView(object).size());
      return ListView(object).for_each(write_string);
    case rdb::kListOfListpacks:
      return write_list_nodes(out, object);
    case rdb::kSet:
      out.length(SetView(object).size());
      return SetView(object).for_each(write_string);
    case rdb::kSetIntset:
      return write_intset(out, SetView(object));
    case rdb::kSortedSet:
      out.length(SortedSetView(object).size());
      return SortedSetView(object).for_each(
          [&](Bytes member, double score) { write_scored_member(out, member, score); });
    case rdb::kSortedSetListpack:
      return write_sorted_set_listpack(out, SortedSetView(object));
    case rdb::kHashListpack:
      return write_hash_listpack(out, HashView(object));
    case rdb::kStream2:
      return write_rdb_stream(out, object.structure<Stream>());
    default:
      return write_fields(out, object);
  }
}

void write_list_node(RdbWriter& out, ListRun run) {
  NumberText digits;
  if (run.count == 1 && run.bytes() > kLargestListNode) {
    out.length(rdb::kOneElementNode);
    return out.string(list_entry::read(run.begin, digits));
  }
  ListpackBuilder listpack(out.scratch());
  for (const char* entry = run.begin; entry != run.end; entry = list_entry::next(entry)) {
    listpack.string(list_entry::read(entry, digits));
  }
  out.length(rdb::kListpackNode);
  out.packed(listpack.finish());
}

void write_scored_member(RdbWriter& out, Bytes member, double score) {
  out.string(member);
  out.fixed(score);
}

// Plain:              | count | name | value | ...
// With deadlines:     | earliest: 8 B | count | 0, or 1 + deadline - earliest | name | value | ...
// As TairHash has it: | module id | count | key | name | version | deadline or 0 | value | ... | end |
RdbFieldWriter::RdbFieldWriter(RdbWriter& out, const ValkeyObject& hash)
    : has_versions_(hash.type() == Type::kExHash), earliest_(HashView(hash).earliest_deadline()) {
  if (has_versions_) {
    out.length(rdb::kTairHashId);
    write_module_number(out, HashView(hash).size());
    write_module_string(out, hash.key());
    return;
  }
  if (earliest_ != kNoDeadline) out.fixed(earliest_);
  out.length(HashView(hash).size());
}

void RdbFieldWriter::write(RdbWriter& out, const Field& field) const {
  if (has_versions_) {
    write_module_string(out, field.name);
    write_module_number(out, field.version);
    write_module_number(out, field.has_deadline() ? std::max<Millis>(field.deadline, 1) : 0);
    write_module_string(out, field.value);
    return;
  }
  if (earliest_ != kNoDeadline) out.length(field.has_deadline() ? uint64_t{1} + (field.deadline - earliest_) : 0);
  out.string(field.name);
  out.string(field.value);
}

void RdbFieldWriter::finish(RdbWriter& out) const {
  if (has_versions_) out.length(rdb::kModuleEnd);
}

}  // namespace septet
