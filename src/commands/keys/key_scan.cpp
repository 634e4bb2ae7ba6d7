// Finding keys without their names.

#include <vector>

#include "septet/base/prefetch.h"
#include "septet/commands/common/scanning.h"

namespace septet {
namespace {

void list_keys(Call& call) {
  const Bytes pattern = call.args.next();
  const Reply::Start start = call.reply.start();
  size_t count = 0;
  const auto offer = [&](const ValkeyObject* object) {
    if (object == nullptr || object->is_expired(call.now()) || !glob_match(pattern, object->key())) return;
    call.reply.bulk(object->key());
    ++count;
  };
  if (is_literal_glob(pattern)) {
    offer(call.db.find_stored(pattern));
  } else {
    call.db.for_each_stored(offer);
  }
  call.reply.end_array(start, count);
}

void scan_keys(Call& call) {
  const uint64_t start = next_cursor(call.args);
  const ScanOptions options = next_scan_options(call.args, ScanOf::kKeys);

  std::vector<const ValkeyObject*> found;
  const uint64_t cursor = scan_steps(start, options.count, [&](uint64_t at, size_t& seen) {
    return call.db.scan_stored(at, [&](const ValkeyObject* object) {
      prefetch_line(found.emplace_back(object));
      ++seen;
    });
  });
  std::erase_if(found, [&](const ValkeyObject* object) {
    if (!options.matches(object->key())) return true;
    if (object->is_expired(call.now())) return call.db.peek(object->key()) == nullptr;
    return options.type && !is_word(*options.type, value_type(object->type()).name);
  });
  reply_scan_head(call.reply, cursor, found.size());
  for (const ValkeyObject* object : found) call.reply.bulk(object->key());
}

void randomkey(Call& call) {
  const ValkeyObject* object = call.db.random_key();
  if (object == nullptr) return call.reply.null();
  call.reply.bulk(object->key());
}

// clang-format off
constexpr Command kKeyScanCommands[] = {
    {.name = "keys", .run = list_keys, .arity = 2, .flags = kReadOnly, .categories = kDangerousCategory,
     .usage = "pattern", .summary = "Returns all keys that match a pattern."},
    {.name = "scan", .run = scan_keys, .arity = -2, .flags = kReadOnly,
     .usage = "cursor [MATCH pattern] [COUNT count] [TYPE type]",
     .summary = "Walks the keys in steps. Each key that lasts is returned exactly once."},
    {.name = "randomkey", .run = randomkey, .arity = 1, .flags = kReadOnly, .summary = "Returns a random key."},
};
// clang-format on

}  // namespace

CommandFamily key_scan_commands() { return {"generic", kKeyspaceCategory, kKeyScanCommands}; }

}  // namespace septet
