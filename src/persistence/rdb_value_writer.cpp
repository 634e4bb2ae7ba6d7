#include "septet/persistence/rdb_value_writer.h"

#include <algorithm>

#include "septet/persistence/rdb_stream_writer.h"
#include "septet/values/hash.h"
#include "septet/values/list.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"
#include "septet/values/string.h"

namespace septet {
namespace {

constexpr size_t kBytesPerWriteStep = 16 * kKiB;

void write_module_number(RdbWriter& out, uint64_t value) {
  out.length(rdb::kModuleUnsigned);
  out.length(value);
}

void write_module_string(RdbWriter& out, Bytes text) {
  out.length(rdb::kModuleString);
  out.string(text);
}

}  // namespace

rdb::ValueType rdb_type_of(const ValkeyObject& object) {
  switch (object.type()) {
    case Type::kString:
      return rdb::kString;
    case Type::kList:
      return rdb::kList;
    case Type::kSet:
      return rdb::kSet;
    case Type::kSortedSet:
      return rdb::kSortedSet;
    case Type::kHash:
      return HashView(object).earliest_deadline() == kNoDeadline ? rdb::kHash : rdb::kExpiringHash;
    case Type::kStream:
      return rdb::kStream2;
    case Type::kExHash:
      break;
  }
  return rdb::kModule;
}

RdbValueWriter::RdbValueWriter(const ValkeyObject& object) : object_(object) {
  if (object.type() == Type::kStream) stream_ = std::make_unique<RdbStreamWriter>(object.structure<Stream>());
}

RdbValueWriter::~RdbValueWriter() = default;

void RdbValueWriter::write_whole(RdbWriter& out, const ValkeyObject& object) {
  if (object.type() == Type::kString) return out.string(StringView(object).bytes());
  for (RdbValueWriter writer(object); !writer.step(out);) {
  }
}

bool RdbValueWriter::step(RdbWriter& out) {
  switch (object_.type()) {
    case Type::kString:
      return step_string(out);
    case Type::kList:
      return step_list(out);
    case Type::kSet:
      return step_set(out);
    case Type::kSortedSet:
      return step_sorted_set(out);
    case Type::kHash:
      return step_hash(out);
    case Type::kStream:
      return stream_->step(out);
    case Type::kExHash:
      break;
  }
  return step_exhash(out);
}

size_t RdbValueWriter::elements_per_step() const {
  constexpr size_t kMostElements = 256;
  if (!object_.is_structure()) return SIZE_MAX;
  const Structure& structure = object_.structure();
  return std::clamp<size_t>(kBytesPerWriteStep * structure.size() / structure.bytes(), 1, kMostElements);
}

bool RdbValueWriter::step_string(RdbWriter& out) {
  const StringView string(object_);
  const Bytes text = string.bytes();
  if (cursor_ == 0) out.length(text.size());
  out.buffer().append(text.substr(cursor_, kBytesPerWriteStep));
  cursor_ += kBytesPerWriteStep;
  return cursor_ >= text.size();
}

bool RdbValueWriter::step_list(RdbWriter& out) {
  const ListView list(object_);
  if (cursor_ == 0) out.length(list.size());
  const size_t count = std::min(elements_per_step(), list.size() - cursor_);
  list.for_each(cursor_, count, [&](Bytes element) { out.string(element); });
  cursor_ += count;
  return cursor_ == list.size();
}

bool RdbValueWriter::step_set(RdbWriter& out) {
  const SetView set(object_);
  if (cursor_ == 0) out.length(set.size());
  cursor_ = set.scan(cursor_, [&](Bytes member) { out.string(member); });
  return cursor_ == 0;
}

bool RdbValueWriter::step_sorted_set(RdbWriter& out) {
  const SortedSetView set(object_);
  const size_t size = set.size();
  if (cursor_ == 0) out.length(size);
  const size_t end = cursor_ + std::min(elements_per_step(), size - cursor_);
  set.for_each({cursor_, end}, Order::kAscending, [&](Bytes member, double score) {
    out.string(member);
    out.fixed(score);
  });
  cursor_ = end;
  return end == size;
}

// With deadlines: | earliest: 8 B | count | 0, or 1 + deadline - earliest | name | value | ...
bool RdbValueWriter::step_hash(RdbWriter& out) {
  const HashView hash(object_);
  const Millis earliest = hash.earliest_deadline();
  if (cursor_ == 0) {
    if (earliest != kNoDeadline) out.fixed(earliest);
    out.length(hash.size());
  }
  cursor_ = hash.scan(cursor_, [&](const Field& field) {
    if (earliest != kNoDeadline) out.length(field.has_deadline() ? uint64_t{1} + (field.deadline - earliest) : 0);
    out.string(field.name);
    out.string(field.value);
  });
  return cursor_ == 0;
}

// As TairHash has it: | module id | count | key | name | version | deadline or 0 | value | ... | end |
bool RdbValueWriter::step_exhash(RdbWriter& out) {
  const HashView hash(object_);
  if (cursor_ == 0) {
    out.length(rdb::kTairHashId);
    write_module_number(out, hash.size());
    write_module_string(out, object_.key());
  }
  cursor_ = hash.scan(cursor_, [&](const Field& field) {
    write_module_string(out, field.name);
    write_module_number(out, field.version);
    write_module_number(out, field.has_deadline() ? std::max<Millis>(field.deadline, 1) : 0);
    write_module_string(out, field.value);
  });
  if (cursor_ == 0) out.length(rdb::kModuleEnd);
  return cursor_ == 0;
}

}  // namespace septet
