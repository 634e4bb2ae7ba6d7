#include "septet/persistence/rdb/rdb_value_loader.h"

#include <fmt/core.h>

#include <cmath>

#include "septet/persistence/rdb/rdb_stream_loader.h"
#include "septet/values/hash.h"
#include "septet/values/list.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"
#include "septet/values/string.h"

namespace septet {
namespace {

constexpr size_t kStringPiece = 64 * kKiB;
constexpr size_t kBytesPerLoadStep = 256;

double parse_saved_score(Bytes text) {
  const std::optional<double> score = parse_double(text);
  if (!score) throw rdb::FormatError("a score is not a number");
  return *score;
}

// From the spelling in which 0 means none.
Millis saved_field_deadline(uint64_t deadline) {
  if (deadline > INT64_MAX) throw rdb::FormatError("a field's deadline is out of range");
  return deadline == 0 ? kNoDeadline : static_cast<Millis>(deadline);
}

}  // namespace

std::string module_type_name(uint64_t id) {
  std::string name;
  for (int shift = 58; shift >= rdb::kModuleVersionBits; shift -= 6) name += rdb::kModuleLetters[id >> shift & 63];
  return fmt::format("'{}' (version {})", name, id % (1 << rdb::kModuleVersionBits));
}

RdbValueLoader::RdbValueLoader(RdbReader& in, const PackingLimits& limits) : in_(in), limits_(limits) {}

RdbValueLoader::~RdbValueLoader() = default;

void RdbValueLoader::begin(int version, uint8_t type, Bytes key, Millis deadline) {
  version_ = version;
  type_ = type;
  deadline_ = deadline;
  parts_left_ = elements_ = 0;
  stream_.reset();
  builder_.emplace(key);
  if (deadline != kNoDeadline) builder_->expect_deadline();
  switch (type) {
    case rdb::kString:
      return begin_string();
    case rdb::kList:
    case rdb::kListOfZiplists:
    case rdb::kListOfListpacks:
      return begin_collection(Type::kList, in_.length());
    case rdb::kListZiplist:
      return begin_collection(Type::kList, 1);
    case rdb::kSet:
      return begin_collection(Type::kSet, in_.length());
    case rdb::kSetIntset:
    case rdb::kSetListpack:
      return begin_collection(Type::kSet, 1);
    case rdb::kSortedSetOfText:
    case rdb::kSortedSet:
      return begin_collection(Type::kSortedSet, in_.length());
    case rdb::kSortedSetZiplist:
    case rdb::kSortedSetListpack:
      return begin_collection(Type::kSortedSet, 1);
    case rdb::kExpiringHash:
      earliest_field_deadline_ = in_.fixed<uint64_t>();
      [[fallthrough]];
    case rdb::kHash:
    case rdb::kEarlyExpiringHash:
      return begin_collection(Type::kHash, in_.length());
    case rdb::kExpiringHashListpack:
      in_.fixed<uint64_t>();  // the earliest deadline, which the fields repeat
      [[fallthrough]];
    case rdb::kHashZipmap:
    case rdb::kHashZiplist:
    case rdb::kHashListpack:
    case rdb::kEarlyExpiringHashListpack:
      return begin_collection(Type::kHash, 1);
    case rdb::kModule:
      return begin_module();
    case rdb::kStream:
    case rdb::kStream2:
    case rdb::kStream3:
      elements_ = 1;  // an empty stream is a value too
      stream_ = std::make_unique<RdbStreamLoader>(in_, type, limits_);
      return;
    default:
      throw rdb::FormatError(fmt::format("{} is no known type or opcode", type));
  }
}

bool RdbValueLoader::run(Budget& budget) {
  if (stream_) return stream_->run(budget);
  for (; parts_left_ > 0 && !budget.is_spent(); --parts_left_) {
    const uint64_t elements_before = elements_;
    const uint64_t start = in_.offset();
    read_part();
    budget.spend(static_cast<int64_t>(1 + elements_ - elements_before + (in_.offset() - start) / kBytesPerLoadStep));
  }
  return parts_left_ == 0;
}

OwnedObject RdbValueLoader::finish() {
  if (stream_) builder_->assign(Type::kStream, stream_->finish());
  if (type_ == rdb::kModule) expect_module_item(rdb::kModuleEnd);
  if (deadline_ != kNoDeadline) builder_->store_deadline(deadline_);
  OwnedObject object = builder_->finish();
  if (elements_ == 0) object.reset();
  return object;
}

void RdbValueLoader::begin_string() {
  elements_ = 1;
  const RdbReader::StringHead head = in_.string_head();
  if (head.is_encoded || head.size <= kStringPiece) return String(*builder_).set(in_.finish_string(head));
  in_.expect(head.size);
  builder_->assign(Type::kString, Encoding::kRaw, head.size);
  parts_left_ = (head.size + kStringPiece - 1) / kStringPiece;
}

void RdbValueLoader::begin_collection(Type type, uint64_t parts) {
  in_.expect(parts);
  parts_left_ = parts;
  builder_->assign(type, Encoding::kPacked, Bytes());
}

void RdbValueLoader::begin_module() {
  if (const uint64_t id = in_.length(); id != rdb::kTairHashId) {
    throw rdb::FormatError(fmt::format("it holds a value of the module type {}", module_type_name(id)));
  }
  const uint64_t count = read_module_number();
  expect_module_item(rdb::kModuleString);
  in_.string();  // the key once more
  begin_collection(Type::kExHash, count);
}

void RdbValueLoader::read_part() {
  switch (type_) {
    case rdb::kString:
      return read_string_piece();
    case rdb::kList:
    case rdb::kSet:
      return add_element(in_.string());
    case rdb::kSortedSetOfText:
    case rdb::kSortedSet:
      in_.string(name_);
      return add_scored(name_.view(), type_ == rdb::kSortedSet ? in_.fixed<double>() : read_text_score());
    case rdb::kHash:
      in_.string(name_);
      return add_field(name_.view(), in_.string());
    case rdb::kEarlyExpiringHash:
    case rdb::kExpiringHash:
      return read_expiring_field();
    case rdb::kModule:
      return read_exhash_field();
    case rdb::kListOfListpacks:
      return read_list_node();
    case rdb::kHashZipmap:
      return read_packed(Format::kZipmap);
    case rdb::kSetIntset:
      return read_packed(Format::kIntset);
    case rdb::kListZiplist:
    case rdb::kListOfZiplists:
    case rdb::kSortedSetZiplist:
    case rdb::kHashZiplist:
      return read_packed(Format::kZiplist);
    default:
      return read_packed(Format::kListpack);
  }
}

// The first piece is the short one.
void RdbValueLoader::read_string_piece() {
  const size_t size = builder_->object().payload().size();
  const size_t end = size - (parts_left_ - 1) * kStringPiece;
  const size_t start = end - std::min(end, kStringPiece);
  copy_bytes(builder_->splice(start, end - start, end - start), in_.take(end - start));
}

void RdbValueLoader::read_list_node() {
  const uint64_t kind = in_.length();
  if (kind == rdb::kOneElementNode) return add_element(in_.string());
  if (kind != rdb::kListpackNode) throw rdb::FormatError("a list's node is of no known kind");
  read_packed(Format::kListpack);
}

void RdbValueLoader::read_expiring_field() {
  if (type_ == rdb::kEarlyExpiringHash && version_ == rdb::kValkeyVersion) {
    // | name | value | deadline: 8 B, -1 for none |
    const size_t name_size = in_.string(name_).size();
    name_.append(in_.string());
    const auto deadline = in_.fixed<Millis>();
    if (deadline < kNoDeadline) throw rdb::FormatError("a field's deadline is out of range");
    return add_field(name_.view().substr(0, name_size), name_.view().substr(name_size), {deadline});
  }
  FieldMarks marks{saved_field_deadline(in_.length())};
  if (type_ == rdb::kExpiringHash && marks.has_deadline() &&
      __builtin_add_overflow(earliest_field_deadline_, marks.deadline - 1, &marks.deadline)) {
    throw rdb::FormatError("a field's deadline is out of range");
  }
  in_.string(name_);
  add_field(name_.view(), in_.string(), marks);
}

void RdbValueLoader::read_exhash_field() {
  expect_module_item(rdb::kModuleString);
  in_.string(name_);
  FieldMarks marks;
  marks.version = static_cast<int64_t>(std::min<uint64_t>(read_module_number(), INT64_MAX));
  marks.deadline = saved_field_deadline(read_module_number());
  expect_module_item(rdb::kModuleString);
  add_field(name_.view(), in_.string(), marks);
}

void RdbValueLoader::read_packed(Format format) {
  const Type type = builder_->object().type();
  const bool has_deadlines = type_ == rdb::kExpiringHashListpack || type_ == rdb::kEarlyExpiringHashListpack;
  for (PackedEntries entries(format, in_.string()); !entries.done();) {
    const Bytes first = entries.next();
    if (type == Type::kSortedSet) {
      add_scored(first, parse_saved_score(entries.next()));
    } else if (type == Type::kHash) {
      const Bytes value = entries.next();
      add_field(first, value, {has_deadlines ? saved_field_deadline(entries.next_integer()) : kNoDeadline});
    } else {
      add_element(first);
    }
  }
}

double RdbValueLoader::read_text_score() {
  switch (const uint8_t size = in_.byte()) {
    case 253:
      return NAN;
    case 254:
      return INFINITY;
    case 255:
      return -INFINITY;
    default:
      return parse_saved_score(in_.take(size));
  }
}

uint64_t RdbValueLoader::read_module_number() {
  expect_module_item(rdb::kModuleUnsigned);
  return in_.length();
}

void RdbValueLoader::expect_module_item(rdb::ModuleItem item) {
  if (in_.length() != item) throw rdb::FormatError("a TairHash value is corrupt");
}

void RdbValueLoader::add_element(Bytes text) {
  ++elements_;
  if (builder_->object().type() == Type::kList) return List(*builder_, limits_).push(ListEnd::kRight, text);
  if (!Set(*builder_, limits_).add(text)) throw rdb::FormatError("a set has a member twice");
}

void RdbValueLoader::add_scored(Bytes member, double score) {
  ++elements_;
  if (std::isnan(score)) throw rdb::FormatError("a score is not a number");
  if (SortedSet(*builder_, limits_).set(member, score) != SortedSet::Outcome::kAdded) {
    throw rdb::FormatError("a sorted set has a member twice");
  }
}

void RdbValueLoader::add_field(Bytes name, Bytes value, FieldMarks marks) {
  ++elements_;
  if (!Hash(*builder_, limits_).set(name, value, marks)) throw rdb::FormatError("a hash has a field twice");
}

}  // namespace septet
