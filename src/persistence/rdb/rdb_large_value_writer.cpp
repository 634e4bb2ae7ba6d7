#include "septet/persistence/rdb/rdb_large_value_writer.h"

#include "septet/persistence/rdb/rdb_stream_writer.h"
#include "septet/persistence/rdb/rdb_value_writer.h"
#include "septet/values/frozen_list.h"
#include "septet/values/frozen_members.h"
#include "septet/values/frozen_string.h"
#include "septet/values/hash.h"
#include "septet/values/list.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"

namespace septet {

static_assert(RdbWriter::kLongestAtOnce >= FrozenMembers<SetMember>::kLargestUnpinned,
              "a string that is written later must stay readable");

bool RdbLargeValueWriter::is_worth_freezing(const ValkeyObject& object) {
  constexpr size_t kLargestAtOnce = 128 * kKiB;
  if (object.is_structure()) return object.total_bytes() > kLargestAtOnce;
  // Any change to a packed collection takes time in proportion to its size too.
  return object.type() == Type::kString && object.payload().size() >= SharedBytes::kSmallest;
}

RdbLargeValueWriter::RdbLargeValueWriter(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  switch (object.type()) {
    case Type::kString:
      freeze_string(object, tally);
      break;
    case Type::kList:
      freeze_list(object, tally, head);
      break;
    case Type::kSet:
      freeze_set(object, tally, head);
      break;
    case Type::kSortedSet:
      freeze_sorted_set(object, tally, head);
      break;
    case Type::kHash:
    case Type::kExHash:
      freeze_hash(object, tally, head);
      break;
    case Type::kStream:
      freeze_stream(object, tally, head);
      break;
  }
}

template <typename Frozen>
Frozen& RdbLargeValueWriter::own(std::unique_ptr<Frozen> frozen) {
  Frozen& typed = *frozen;
  frozen_ = std::move(frozen);
  return typed;
}

void RdbLargeValueWriter::freeze_string(const ValkeyObject& object, FrozenTally& tally) {
  FrozenString& string = own(std::make_unique<FrozenString>(object.share_payload(), tally));
  string_ = std::make_unique<RdbLongString>(
      string.size(), [&string](size_t offset, size_t size) { return string.read(offset, size); });
  has_elements_left_ = false;
}

void RdbLargeValueWriter::freeze_list(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  FrozenList& list = own(std::make_unique<FrozenList>(ListView(object).chunks(), tally));
  head.length(list.chunk_count());
  write_elements_ = [&list](RdbWriter& out) {
    const std::optional<ListRun> run = list.read();
    if (run) write_list_node(out, *run);
    return !run;
  };
}

void RdbLargeValueWriter::freeze_set(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  auto& members = own(SetView(object).freeze(tally));
  head.length(members.size());
  write_elements_ = [&members](RdbWriter& out) {
    return members.read([&](const SetMember& member) { out.string(member.key()); });
  };
}

void RdbLargeValueWriter::freeze_sorted_set(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  auto& members = own(SortedSetView(object).freeze(tally));
  head.length(members.size());
  write_elements_ = [&members](RdbWriter& out) {
    return members.read([&](const ScoredMember& member) { write_scored_member(out, member.key(), member.score); });
  };
}

void RdbLargeValueWriter::freeze_hash(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  auto& records = own(HashView(object).freeze(tally));
  write_elements_ = [&records, fields = RdbFieldWriter(head, object)](RdbWriter& out) {
    const bool is_done = records.read([&](const FieldRecord& record) { fields.write(out, record.read()); });
    if (is_done) fields.finish(out);
    return is_done;
  };
}

void RdbLargeValueWriter::freeze_stream(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  FrozenStream& stream = own(std::make_unique<FrozenStream>(object.structure<Stream>(), tally));
  write_elements_ = [writer = RdbStreamWriter(head, stream)](RdbWriter& out) mutable { return writer.step(out); };
}

bool RdbLargeValueWriter::step(RdbWriter& out, Budget& budget) {
  if (string_ == nullptr) {
    write_some(out);
    budget.spend(Budget::kStepsPerSystemCall);
  } else if (string_->step(out, budget)) {
    go_on_after_long_string(out);
  }
  return string_ == nullptr && !has_elements_left_;
}

std::unique_ptr<Disposable> RdbLargeValueWriter::finish() {
  frozen_->thaw();
  return std::move(frozen_);
}

void RdbLargeValueWriter::write_some(RdbWriter& out) {
  long_strings_.clear();
  strings_done_ = 0;
  out.set_aside_long_strings(&long_strings_);
  has_elements_left_ = !write_elements_(out);
  out.set_aside_long_strings(nullptr);
  if (long_strings_.empty()) return;

  const size_t start = long_strings_.front().offset;
  rest_.clear();
  rest_.append(out.buffer().view().substr(start));
  out.buffer().truncate(start);
  for (RdbWriter::LongString& string : long_strings_) string.offset -= start;
  begin_long_string();
}

void RdbLargeValueWriter::go_on_after_long_string(RdbWriter& out) {
  string_.reset();
  if (long_strings_.empty()) return;
  const size_t from = long_strings_[strings_done_++].offset;
  const bool is_last = strings_done_ == long_strings_.size();
  const size_t to = is_last ? rest_.size() : long_strings_[strings_done_].offset;
  out.buffer().append(rest_.view().substr(from, to - from));
  if (!is_last) begin_long_string();
}

void RdbLargeValueWriter::begin_long_string() {
  const Bytes text = long_strings_[strings_done_].text;
  string_ = std::make_unique<RdbLongString>(text.size(),
                                            [text](size_t offset, size_t size) { return text.substr(offset, size); });
}

}  // namespace septet
