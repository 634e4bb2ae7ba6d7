// Lists as queues: pops and moves, with their blocking forms.

#include "septet/commands/common/multi_pop.h"
#include "septet/dispatch/errors.h"
#include "septet/values/list.h"

namespace septet {
namespace {

ListEnd next_list_end(Arguments& args) {
  if (args.take("left")) return ListEnd::kLeft;
  if (args.take("right")) return ListEnd::kRight;
  refuse(errors::kSyntax);
}

Bytes list_end_word(ListEnd side) { return side == ListEnd::kLeft ? "LEFT" : "RIGHT"; }

Bytes list_pop_event(ListEnd side) { return side == ListEnd::kLeft ? "lpop" : "rpop"; }

// Replies with a bare element, or with an array if there is a count.
void pop_into_reply(Call& call, Writer<List>& list, ListEnd side, std::optional<size_t> wanted) {
  const size_t count = std::min(wanted.value_or(1), list->view().size());
  if (wanted) call.reply.array(count);
  if (count == 0) return;
  list->view().for_each_from(side, 0, count, [&](Bytes element) { call.reply.bulk(element); });
  list->pop(side, count);
  list.changed(list_pop_event(side), count);
}

void pop_from_list(Call& call, ListEnd side) {
  const Key key = call.args.next_key();
  if (call.args.left() > 1) refuse(errors::kWrongArity, call.name());
  std::optional<size_t> count;
  if (!call.args.done()) count = call.args.next_count();
  if (auto list = call.db.write<List>(key)) return pop_into_reply(call, list, side, count);
  if (count) {
    call.reply.null_array();
  } else {
    call.reply.null();
  }
}

void lpop(Call& call) { pop_from_list(call, ListEnd::kLeft); }

void rpop(Call& call) { pop_from_list(call, ListEnd::kRight); }

// Replies with the first key that exists and what it gave. False, with no reply, if there is none.
bool pop_from_first_list(Call& call, Words keys, ListEnd side, std::optional<size_t> count) {
  for (const Word& key : keys) {
    auto list = call.db.write<List>(key_of(key));
    if (!list) continue;
    call.reply.array(2);
    call.reply.bulk(key.text);
    pop_into_reply(call, list, side, count);
    if (count) {
      call.emit(list_pop_event(side), key, *count);
    } else {
      call.emit(list_pop_event(side), key);
    }
    return true;
  }
  return false;
}

void pop_from_list_or_wait(Call& call, ListEnd side) {
  const Words keys = call.args.next_words(call.args.left() - 1);
  const Millis deadline = call.next_timeout();
  if (pop_from_first_list(call, keys, side, std::nullopt)) return;
  if (!call.block_on(keys, Type::kList, deadline)) call.reply.null_array();
}

void blpop(Call& call) { pop_from_list_or_wait(call, ListEnd::kLeft); }

void brpop(Call& call) { pop_from_list_or_wait(call, ListEnd::kRight); }

void lmpop(Call& call) {
  const auto pop = next_multi_pop(call.args, next_list_end);
  if (!pop_from_first_list(call, pop.keys, pop.end, pop.count)) call.reply.null_array();
}

void blmpop(Call& call) {
  const auto pop = next_blocking_multi_pop(call, next_list_end);
  if (pop_from_first_list(call, pop.keys, pop.end, pop.count)) return;
  if (!call.block_on(pop.keys, Type::kList, pop.deadline)) call.reply.null_array();
}

struct ListMove {
  Words keys;  // the source, then the destination
  ListEnd from = ListEnd::kRight;
  ListEnd to = ListEnd::kLeft;
};

ListMove next_list_move(Arguments& args) {
  return {.keys = args.next_words(2), .from = next_list_end(args), .to = next_list_end(args)};
}

// False, with no reply, if the source does not exist.
bool move_between_lists(Call& call, const ListMove& move) {
  auto source = call.db.write<List>(key_of(move.keys[0]));
  if (!source) return false;
  const auto push_onto = [&](Writer<List>& destination, Bytes element) {
    destination->push(move.to, element);
    destination.changed(move.to == ListEnd::kLeft ? "lpush" : "rpush", 0);  // the pop counts for both
    call.reply.bulk(element);
  };
  if (move.keys[0].text == move.keys[1].text) {
    const std::string element(source->view().at(move.from));
    source->pop(move.from);
    push_onto(source, element);
  } else {
    auto destination = call.db.write_or_create<List>(key_of(move.keys[1]));
    push_onto(destination, source->view().at(move.from));
    source->pop(move.from);
  }
  source.changed(list_pop_event(move.from));
  call.emit("LMOVE", move.keys, list_end_word(move.from), list_end_word(move.to));
  return true;
}

void lmove(Call& call) {
  if (!move_between_lists(call, next_list_move(call.args))) call.reply.null();
}

void rpoplpush(Call& call) {
  if (!move_between_lists(call, {.keys = call.args.next_words(2)})) call.reply.null();
}

void move_between_lists_or_wait(Call& call, const ListMove& move) {
  const Millis deadline = call.next_timeout();
  if (move_between_lists(call, move)) return;
  if (!call.block_on(move.keys.first(1), Type::kList, deadline)) call.reply.null();
}

void blmove(Call& call) { move_between_lists_or_wait(call, next_list_move(call.args)); }

void brpoplpush(Call& call) { move_between_lists_or_wait(call, {.keys = call.args.next_words(2)}); }

constexpr std::array<KeyRange, 2> kListMoveKeys = {key_at(1, kReadsAndDeletes), key_at(2, kInserts)};

// clang-format off
constexpr Command kListPopCommands[] = {
    {.name = "lpop", .run = lpop, .arity = -2, .flags = kWrite | kFast, .keys = {key_at(1, kReadsAndDeletes)},
     .usage = "key [count]", .summary = "Takes elements from the head of a list."},
    {.name = "rpop", .run = rpop, .arity = -2, .flags = kWrite | kFast, .keys = {key_at(1, kReadsAndDeletes)},
     .usage = "key [count]", .summary = "Takes elements from the tail of a list."},
    {.name = "blpop", .run = blpop, .arity = -3, .flags = kWrite | kBlocking,
     .keys = {keys_from(1, kReadsAndDeletes, -2)},
     .usage = "key [key ...] timeout", .summary = "Takes the head of the first list that exists, or waits for one."},
    {.name = "brpop", .run = brpop, .arity = -3, .flags = kWrite | kBlocking,
     .keys = {keys_from(1, kReadsAndDeletes, -2)},
     .usage = "key [key ...] timeout", .summary = "Takes the tail of the first list that exists, or waits for one."},
    {.name = "lmpop", .run = lmpop, .arity = -4, .flags = kWrite, .keys = {counted_keys(1, kReadsAndDeletes)},
     .usage = "numkeys key [key ...] <LEFT | RIGHT> [COUNT count]",
     .summary = "Takes elements from the first list that exists."},
    {.name = "blmpop", .run = blmpop, .arity = -5, .flags = kWrite | kBlocking,
     .keys = {counted_keys(2, kReadsAndDeletes)},
     .usage = "timeout numkeys key [key ...] <LEFT | RIGHT> [COUNT count]",
     .summary = "Takes elements from the first list that exists, or waits for one."},
    {.name = "lmove", .run = lmove, .arity = 5, .flags = kWrite | kDenyOom, .keys = kListMoveKeys,
     .usage = "source destination <LEFT | RIGHT> <LEFT | RIGHT>",
     .summary = "Moves an element from an end of one list to an end of another."},
    {.name = "blmove", .run = blmove, .arity = 6, .flags = kWrite | kDenyOom | kBlocking, .keys = kListMoveKeys,
     .usage = "source destination <LEFT | RIGHT> <LEFT | RIGHT> timeout",
     .summary = "Moves an element from an end of one list to an end of another, or waits for one."},
    {.name = "rpoplpush", .run = rpoplpush, .arity = 3, .flags = kWrite | kDenyOom, .keys = kListMoveKeys,
     .usage = "source destination", .summary = "Moves the tail of one list to the head of another."},
    {.name = "brpoplpush", .run = brpoplpush, .arity = 4, .flags = kWrite | kDenyOom | kBlocking, .keys = kListMoveKeys,
     .usage = "source destination timeout",
     .summary = "Moves the tail of one list to the head of another, or waits for one."},
};
// clang-format on

}  // namespace

CommandFamily list_pop_commands() { return {"list", kListCategory, kListPopCommands}; }

}  // namespace septet
