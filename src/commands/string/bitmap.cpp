// Strings as arrays of bits, and of integers of any width.

#include "septet/commands/string/errors.h"
#include "septet/dispatch/errors.h"

#include <vector>

#include "septet/commands/common/index_range.h"
#include "septet/dispatch/call.h"
#include "septet/values/bits.h"
#include "septet/values/string.h"

namespace septet {
namespace {

Bytes bits_of(const std::optional<StringView>& string) { return string ? string->bytes() : Bytes(); }

// With a field's width, "#n" means the nth such field.
uint64_t next_bit_offset(Call& call, unsigned field_width = 0) {
  const Bytes text = call.args.next();
  const bool counts_fields = field_width > 0 && text.starts_with('#');
  int64_t offset = to_integer(text.substr(counts_fields ? 1 : 0), errors::kBadBitOffset);
  const bool overflows = counts_fields && __builtin_mul_overflow(offset, field_width, &offset);
  if (overflows || offset < 0 || static_cast<uint64_t>(offset) / 8 >= call.max_string_size()) {
    refuse(errors::kBadBitOffset);
  }
  return offset;
}

void getbit(Call& call) {
  const Key key = call.args.next_key();
  const uint64_t offset = next_bit_offset(call);
  call.reply.integer(bits::get(bits_of(call.db.read<String>(key)), offset) ? 1 : 0);
}

void setbit(Call& call) {
  const Key key = call.args.next_key();
  const uint64_t offset = next_bit_offset(call);
  const bool bit = call.args.next_integer_between(0, 1, errors::kBadBit) == 1;

  auto string = call.db.write_or_create<String>(key);
  const size_t size = bits::bytes_for(offset + 1);
  const bool grows = !string || string->view().bytes().size() < size;
  const bool old_bit = !grows && bits::get(string->view().bytes(), offset);
  if (grows || bit != old_bit) {
    char* text = string->edit(size - 1, 1);
    if (bit != old_bit) bits::flip(text, offset);
    string.changed("setbit");
  }
  call.reply.integer(old_bit ? 1 : 0);
}

// The range of BITCOUNT or BITPOS as the client gave it. Negative indexes count from the end.
struct BitIndexes {
  std::optional<bits::Range> within(Bytes text) const {
    const IndexRange range = range_of_string(text.size() * 8 / unit, start, end);
    if (range.count == 0) return std::nullopt;
    return bits::Range{range.first * unit, (range.first + range.count) * unit - 1};
  }

  int64_t start = 0;
  int64_t end = -1;
  uint64_t unit = 8;  // in bits
};

// Takes BYTE or BIT, if anything is left.
uint64_t next_bit_unit(Arguments& args) {
  if (args.done() || args.take("byte")) return 8;
  if (args.take("bit")) return 1;
  refuse(errors::kSyntax);
}

void bitcount(Call& call) {
  const Key key = call.args.next_key();
  if (call.args.left() == 1 || call.args.left() > 3) refuse(errors::kSyntax);
  BitIndexes indexes;
  if (!call.args.done()) {
    indexes = {.start = call.args.next_integer(), .end = call.args.next_integer(), .unit = next_bit_unit(call.args)};
  }
  const auto string = call.db.read<String>(key);
  const Bytes text = bits_of(string);
  const auto range = indexes.within(text);
  const bool is_empty = !range || (indexes.start < 0 && indexes.start > indexes.end);
  call.reply.integer(is_empty ? 0 : static_cast<int64_t>(bits::count_ones(text, *range)));
}

void bitpos(Call& call) {
  const Key key = call.args.next_key();
  const int64_t bit = call.args.next_integer();
  if (bit != 0 && bit != 1) refuse(errors::kBitposBadBit);
  if (call.args.left() > 3) refuse(errors::kSyntax);
  BitIndexes indexes;
  if (!call.args.done()) indexes.start = call.args.next_integer();
  const bool has_end = !call.args.done();
  if (has_end) {
    const Bytes end = call.args.next();
    indexes.unit = next_bit_unit(call.args);
    indexes.end = to_integer(end);
  }

  const auto string = call.db.read<String>(key);
  if (!string) return call.reply.integer(bit == 1 ? -1 : 0);
  const Bytes text = string->bytes();
  const auto range = indexes.within(text);
  if (!range) return call.reply.integer(-1);
  std::optional<uint64_t> position = bits::find(text, *range, bit == 1);
  if (!position && bit == 0 && !has_end) position = range->last + 1;  // zeros follow the string
  call.reply.integer(position ? static_cast<int64_t>(*position) : -1);
}

bits::Operation next_bit_operation(Arguments& args) {
  if (args.take("and")) return bits::Operation::kAnd;
  if (args.take("or")) return bits::Operation::kOr;
  if (args.take("xor")) return bits::Operation::kXor;
  if (args.take("not")) return bits::Operation::kNot;
  refuse(errors::kSyntax);
}

void bitop(Call& call) {
  const bits::Operation operation = next_bit_operation(call.args);
  const Key destination_key = call.args.next_key();
  if (operation == bits::Operation::kNot && call.args.left() != 1) refuse(errors::kBitopNotSources);

  std::vector<std::optional<StringView>> strings;
  while (!call.args.done()) strings.push_back(call.db.read<String>(call.args.next_key()));
  std::vector<Bytes> sources;
  size_t size = 0;
  for (const auto& string : strings) size = std::max(size, sources.emplace_back(bits_of(string)).size());

  if (size > 0) {
    ObjectBuilder result;
    bits::combine(operation, sources, {result.assign(Type::kString, Encoding::kRaw, size), size});
    call.db.write(destination_key).store(result.finish(), {kStringEvent, "set"});
  } else if (auto destination = call.db.write(destination_key)) {
    destination.remove();
  }
  call.reply.integer(static_cast<int64_t>(size));
}

struct BitfieldStep {
  enum Action { kGet, kSet, kIncrement };

  Action action;
  bits::Field field;
  bits::Overflow overflow;
  int64_t operand = 0;
};

struct BitfieldPlan {
  std::vector<BitfieldStep> steps;
  size_t written_size = 0;  // the bytes that its writes reach; 0 if it only reads
};

bits::Overflow next_bitfield_overflow(Arguments& args) {
  if (args.take("wrap")) return bits::Overflow::kWrap;
  if (args.take("sat")) return bits::Overflow::kSaturate;
  if (args.take("fail")) return bits::Overflow::kFail;
  refuse(args.done() ? errors::kSyntax : errors::kBadOverflowType);
}

BitfieldStep::Action next_bitfield_action(Arguments& args) {
  if (args.left() >= 3 && args.take("get")) return BitfieldStep::kGet;
  if (args.left() >= 4 && args.take("set")) return BitfieldStep::kSet;
  if (args.left() >= 4 && args.take("incrby")) return BitfieldStep::kIncrement;
  refuse(errors::kSyntax);
}

// A type such as i16 or u8, then an offset.
bits::Field next_bit_field(Call& call) {
  const Bytes type = call.args.next();
  const bool is_signed = type.starts_with('i');
  if (!is_signed && !type.starts_with('u')) refuse(errors::kBadBitfieldType);
  const int64_t width = to_integer(type.substr(1), errors::kBadBitfieldType);
  if (width < 1 || width > (is_signed ? 64 : 63)) refuse(errors::kBadBitfieldType);
  return {next_bit_offset(call, width), static_cast<unsigned>(width), is_signed};
}

BitfieldPlan next_bitfield_plan(Call& call) {
  BitfieldPlan plan;
  bits::Overflow overflow = bits::Overflow::kWrap;
  while (!call.args.done()) {
    if (call.args.take("overflow")) {
      overflow = next_bitfield_overflow(call.args);
      continue;
    }
    BitfieldStep step{.action = next_bitfield_action(call.args), .field = next_bit_field(call), .overflow = overflow};
    if (step.action != BitfieldStep::kGet) {
      step.operand = call.args.next_integer();
      plan.written_size = std::max(plan.written_size, bits::bytes_for(step.field.offset + step.field.width));
    }
    plan.steps.push_back(step);
  }
  return plan;
}

void read_bit_fields(Call& call, const Key& key, const BitfieldPlan& plan) {
  const auto string = call.db.read<String>(key);
  const Bytes text = bits_of(string);
  call.reply.array(plan.steps.size());
  for (const BitfieldStep& step : plan.steps) call.reply.integer(step.field.read(text));
}

// Nothing if the step overflows and must fail.
std::optional<int64_t> bit_field_after(const BitfieldStep& step, int64_t old) {
  if (step.action == BitfieldStep::kGet) return old;
  if (step.action == BitfieldStep::kIncrement) return step.field.fit(__int128_t{old} + step.operand, step.overflow);
  // As in Redis, a negative value overflows an unsigned field upwards.
  if (!step.field.is_signed) return step.field.fit(static_cast<uint64_t>(step.operand), step.overflow);
  return step.field.fit(step.operand, step.overflow);
}

void bitfield(Call& call) {
  const Key key = call.args.next_key();
  const BitfieldPlan plan = next_bitfield_plan(call);
  if (plan.written_size == 0) return read_bit_fields(call, key, plan);

  auto string = call.db.write_or_create<String>(key);
  const size_t old_size = string ? string->view().bytes().size() : 0;
  const size_t size = std::max(old_size, plan.written_size);
  if (size > old_size) string->extend(size);
  uint64_t changes = 0;
  call.reply.array(plan.steps.size());
  for (const BitfieldStep& step : plan.steps) {
    const int64_t old = step.field.read(string->view().bytes());
    const std::optional<int64_t> value = bit_field_after(step, old);
    if (!value) {
      call.reply.null();
      continue;
    }
    if (*value != old) {
      const size_t first = step.field.offset / 8;
      step.field.write(string->edit(first, bits::bytes_for(step.field.offset + step.field.width) - first), *value);
      ++changes;
    }
    call.reply.integer(step.action == BitfieldStep::kSet ? old : *value);
  }
  if (changes > 0 || size > old_size) string.changed("setbit", std::max<uint64_t>(changes, 1));
}

void bitfield_ro(Call& call) {
  const Key key = call.args.next_key();
  const BitfieldPlan plan = next_bitfield_plan(call);
  if (plan.written_size > 0) refuse(errors::kBitfieldReadOnly);
  read_bit_fields(call, key, plan);
}

// BITFIELD needs only read access while all its steps are well-formed reads.
void find_bitfield_key(Words words, KeyVisitor visit) {
  size_t index = 2;
  while (index < words.size()) {
    const bool is_get = is_word(words[index].text, "get");
    if (!is_get && !is_word(words[index].text, "overflow")) break;
    index += is_get ? 3 : 2;
  }
  visit(1, index == words.size() ? kReads : kReadsAndUpdates);
}

// clang-format off
constexpr Command kBitmapCommands[] = {
    {.name = "getbit", .run = getbit, .arity = 3, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .usage = "key offset", .summary = "Returns one bit of a string."},
    {.name = "setbit", .run = setbit, .arity = 4, .flags = kWrite | kDenyOom, .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key offset value", .summary = "Sets one bit of a string, and returns what it was."},
    {.name = "bitcount", .run = bitcount, .arity = -2, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key [start end [BYTE | BIT]]", .summary = "Counts the bits that are set."},
    {.name = "bitpos", .run = bitpos, .arity = -3, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key bit [start [end [BYTE | BIT]]]", .summary = "Finds the first bit that is set, or clear."},
    {.name = "bitop", .run = bitop, .arity = -4, .flags = kWrite | kDenyOom,
     .keys = {key_at(2, kOverwrites), keys_from(3, kReads)},
     .usage = "<AND | OR | XOR | NOT> destkey key [key ...]",
     .summary = "Combines strings bit by bit, and stores the result."},
    {.name = "bitfield", .run = bitfield, .arity = -2, .flags = kWrite | kDenyOom,
     .keys = {key_at(1, kReadsAndUpdates)}, .find_keys = find_bitfield_key,
     .usage = "key [GET encoding offset | [OVERFLOW <WRAP | SAT | FAIL>] "
              "<SET encoding offset value | INCRBY encoding offset increment> ...]",
     .summary = "Reads and changes integers of any width inside a string."},
    {.name = "bitfield_ro", .run = bitfield_ro, .arity = -2, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .usage = "key [GET encoding offset [GET encoding offset ...]]",
     .summary = "Reads integers of any width inside a string."},
};
// clang-format on

}  // namespace

CommandFamily bitmap_commands() { return {"bitmap", kBitmapCategory, kBitmapCommands}; }

}  // namespace septet
