#include "septet/dispatch/call.h"

#include <cmath>

#include "septet/config/config.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/resp/limits.h"
#include "septet/session/blocked_clients.h"
#include "septet/stats/server_stats.h"

namespace septet {

Bytes Call::name() const { return command.full_name; }

size_t Call::max_string_size() const {
  if (client.has(Client::kPrimary)) return kNoBulkLimit;
  const int64_t limit = server.config.settings().max_bulk_length;
  // The setting may have been lowered since the command was recorded.
  return db.is_replaying() ? std::max(limit, RequestLimits().max_bulk_length) : limit;
}

void Call::fail(Bytes text) {
  server.stats.count_error(text);
  fail_with_counted(text);
}

void Call::fail_with_counted(Bytes text) {
  reply.error(text);
  has_failed = true;
  ++command.stats.failed_calls;
}

// Under the command's own name, since whoever replays it may have other rename-command lines.
void Call::emit_request(Audience audience) {
  if (effects == nullptr) return;
  has_emitted = true;
  const CommandEntry& named = command.parent != nullptr ? *command.parent : command;
  const Bytes name = same_bytes(named.spelling, named.name) ? args.words()[0].text : named.name;
  effects->emit(db.index(), {name, args.words().subspan(1)}, audience);
}

Millis Call::next_timeout() {
  const long double millis = std::ceil(to_long_double(args.next(), errors::kTimeoutNotFloat) * 1000);
  if (millis < 0) refuse(errors::kTimeoutNegative);
  if (millis > static_cast<long double>(INT64_MAX - now())) refuse(errors::kTimeoutOutOfRange);
  return millis == 0 ? kNever : now() + static_cast<Millis>(millis);
}

bool Call::block_on(Words keys, Type type, Millis deadline) {
  return block_as(args.words(), keys, type, deadline, false);
}

bool Call::block_as(Words request, Words keys, Type type, Millis deadline, bool needs_keys) {
  if (caller == Caller::kClient) server.blocked.block(client, request, keys, type, deadline, needs_keys);
  is_waiting = caller == Caller::kClient || caller == Caller::kRetry;
  return is_waiting;
}

}  // namespace septet
